use super::milp::MakespanMilp;
use crate::kernel::Ticks;
use crate::model::shop::Plan;
use crate::optimizers::benders::schedule::Schedule;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CutMode {
    Strong,
    /// One big-M cut from each critical path, and no other bound.
    Paper,
    /// Only the bounds on loads.
    Off,
}

pub(crate) trait Master: Send + Sync {
    /// Takes the cuts that matter above this bound, and returns how many of them are new.
    fn add_cuts(&mut self, schedule: &Schedule, lower: Ticks) -> usize;

    /// Whether its cuts are so few that any schedule is worth learning from.
    fn has_few_cuts(&self) -> bool {
        false
    }

    /// A much smaller program that is good only for a bound.
    fn build_relaxed(&self, _lower: Ticks, _best: &Schedule) -> Option<MakespanMilp> {
        None
    }

    fn build(&self, lower: Ticks, best: &Schedule) -> (MakespanMilp, Decoder);
}

/// Reads the decisions from a program's solution.
pub(super) type Decoder = Box<dyn FnOnce(&[f64]) -> Plan + Send>;
