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
    /// Adds the schedule's cuts that matter above `lower`, and returns how many are new.
    fn add_cuts(&mut self, schedule: &Schedule, lower: Ticks) -> usize;

    /// Whether its cuts are so few that those of every traced schedule are worth adding.
    fn has_few_cuts(&self) -> bool {
        false
    }

    /// Builds a much smaller program, which gives a bound but no decisions.
    fn build_relaxed(&self, _lower: Ticks, _best: &Schedule) -> Option<MakespanMilp> {
        None
    }

    fn build(&self, lower: Ticks, best: &Schedule) -> (MakespanMilp, Decoder);
}

/// Reads the decisions from a program's solution.
pub(super) type Decoder = Box<dyn FnOnce(&[f64]) -> Plan + Send>;
