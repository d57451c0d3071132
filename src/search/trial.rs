use crate::evaluation::Score;
use crate::model::{Failure, Solution};

/// One solution that the algorithm has asked for, with its result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// Trials are numbered from 0 in the order in which the algorithm asked for them. A resumed
    /// search reports the trials since its checkpoint's last whole batch again, with the same ids.
    pub id: u64,
    /// The solution that was evaluated.
    pub solution: Solution,
    /// A failure here is the solution's own, such as a crash of the simulator on these inputs.
    pub result: Result<Score, Failure>,
}

/// A trial that has not been recorded yet. A batch is recorded only when all its trials have
/// results, so a resumed search records them in the same order as an unbroken one.
pub(super) struct PendingTrial {
    pub solution: Solution,
    pub result: Option<Result<Score, Failure>>,
}

pub(super) fn answered(batch: &[PendingTrial]) -> u64 {
    batch.iter().filter(|trial| trial.result.is_some()).count() as u64
}
