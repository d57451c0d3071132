//! The way round the cache, for a model that takes less time than a look-up.

use futures_util::{StreamExt, stream};

use super::caller::too_late;
use super::pool::Pooled;
use super::{Caller, Evaluator, Pace, Request, Score};
use crate::model::{Failure, Outcome, Run, Solution};

/// A model with no cache in front of it. Solutions must be within their bounds.
pub struct BareModel<'a>(pub(super) &'a Pooled);

impl BareModel<'_> {
    /// How many threads may simulate at once.
    pub(crate) fn workers(&self) -> usize {
        self.0.workers()
    }

    /// On the calling thread.
    pub(crate) fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        self.0.runner.simulate(solution, run)
    }

    /// Gives the scores of [`Evaluator::evaluate`], for requests that have the same settings. One
    /// worker runs all replications of a solution in a row.
    pub(crate) async fn evaluate(
        &self,
        caller: &Caller,
        batch: &[Request],
    ) -> Vec<Result<Score, Failure>> {
        let singles = batch.first().and_then(|it| it.settings.singles(self.0.description()).ok());
        let replications = singles.map_or(1, |singles| singles.len());
        let Pace { chunk, window } = self.0.pace(batch.len() * replications);
        let chunks = batch.chunks((chunk / replications).max(1));
        let jobs: Vec<_> = chunks.map(|chunk| self.0.finish(caller, chunk, Vec::new())).collect();
        let in_time = stream::iter(jobs).buffered(window).take_until(caller.gives_up());
        let mut results = in_time.concat().await;
        results.resize(batch.len(), Err(too_late()));
        results
    }
}
