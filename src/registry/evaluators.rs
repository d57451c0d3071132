//! Gets the details of a result that its remotes or its first evaluation did not deliver.

use std::sync::Arc;

use crate::evaluation::{Caller, Evaluator, Request, Score, Settings, score_one};
use crate::model::{Description, Failure, Outcome, Solution, Trace};

/// A chart of the spread shows at most this many replications.
const MAX_SAMPLES: u32 = 1000;

#[derive(Clone, Copy)]
pub(crate) struct Evaluators<'a> {
    pub main: &'a dyn Evaluator,
    /// The same built-in model in this process, if the main evaluator's remotes send only objectives.
    pub local_copy: Option<&'a dyn Evaluator>,
}

impl Evaluators<'_> {
    /// Makes the local copy the main evaluator, if there is one.
    pub fn preferring_local_copy(self) -> Self {
        Self { main: self.local_copy.unwrap_or(self.main), local_copy: None }
    }

    /// Adds indicators, margins and a trace to a remote's score, by simulating once more on the
    /// local copy. If that gives other objectives, it adds nothing and returns `false`.
    pub async fn complete(self, solution: &Solution, score: &mut Score, trace: bool) -> bool {
        let Some(model) = self.local_copy else { return false };
        let Description { steady_cost, stochastic, .. } = *model.description();
        if !(steady_cost || stochastic || trace) {
            return false;
        }
        // A simeval server answers tcp:// and http:// with the default settings.
        let settings = Settings { trace, ..Settings::default() };
        let Ok(here) = score_one(model, &Caller::new(), solution, settings).await else {
            return false;
        };
        let (remote, local) = (score.outcome.objectives(), here.outcome.objectives());
        if remote != local {
            tracing::warn!(
                "the remote scores this solution {remote:?}, but the model here {local:?}: do they have the same instance?"
            );
            return false;
        }
        *score = Score { simulations: score.simulations, elapsed: score.elapsed, ..here };
        true
    }

    /// The trace of the first replication of a score that had these settings.
    pub async fn trace(
        self,
        solution: &Solution,
        score: &Score,
        settings: Settings,
    ) -> Result<Option<Arc<Trace>>, Failure> {
        if score.outcome.trace().is_some() || self.local_copy.is_some() {
            return Ok(score.outcome.shared_trace());
        }
        let settings = Settings { trace: true, replications: Some(1), ..settings };
        Ok(score_one(self.main, &Caller::new(), solution, settings).await?.outcome.shared_trace())
    }

    /// The single replications behind a score. The cache usually still has them.
    pub async fn samples(
        self,
        solution: &Solution,
        score: &Score,
        settings: Settings,
    ) -> Vec<Outcome> {
        let first = settings.first_replication;
        let settings = if self.local_copy.is_some() { Settings::default() } else { settings };
        let request = |number: u32| {
            let first_replication = first.wrapping_add(number);
            Request::new(
                solution.clone(),
                Settings { replications: Some(1), first_replication, ..settings },
            )
        };
        let batch: Vec<_> = (0..score.replications.min(MAX_SAMPLES)).map(request).collect();
        let scores = self.preferring_local_copy().main.evaluate(&Caller::new(), &batch).await;
        scores.into_iter().flatten().map(|score| score.outcome).collect()
    }
}
