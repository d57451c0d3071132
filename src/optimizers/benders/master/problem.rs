use super::milp::Frame;
use crate::kernel::Ticks;
use crate::model::shop::Plan;
use crate::optimizers::benders::executed::Executed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cuts {
    Strong,
    /// One big-M cut from each critical path, and no other bound.
    Paper,
    /// Only the bounds on loads.
    Off,
}

pub(crate) trait Master: Send + Sync {
    /// Takes the cuts that matter above this bound, and returns how many of them are new.
    fn learn(&mut self, executed: &Executed, lower: Ticks) -> usize;

    /// Whether its cuts are so few that any schedule is worth learning from.
    fn has_few_cuts(&self) -> bool {
        false
    }

    /// A much smaller program that is good only for a bound.
    fn sketch(&self, _lower: Ticks, _best: &Executed) -> Option<Frame> {
        None
    }

    fn pose(&self, lower: Ticks, best: &Executed) -> (Frame, Decoder);
}

/// Reads the decisions from a program's solution.
pub(super) type Decoder = Box<dyn FnOnce(&[f64]) -> Plan + Send>;
