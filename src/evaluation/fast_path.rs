//! The shortcuts for models that take microseconds. The stages know nothing of them, and this file
//! reaches past the stages where one would cost more than the simulation.

use std::slice;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, stream};

use super::cache::Cached;
use super::caller::{Progress, timed_out};
use super::chunked::Chunked;
use super::pool::Pooled;
use super::replication::Replicated;
use super::{BatchHint, Caller, Evaluations, Evaluator, FastPath, Request, Score, UncachedModel};
use crate::model::{Capabilities, Description, Failure, Outcome, Run, Solution};

/// Up to this simulation time, the cache and a hand-off would add much to a search's time.
const MAX_UNCACHED_COST: Duration = Duration::from_micros(100);

/// All stages of one model, as an [`Engine`](super::Engine) hands them out.
pub(super) struct Pipeline {
    pub stages: Replicated<Chunked<Arc<Cached>>>,
    /// The last stage, if the model runs in this process.
    pub local: Option<Arc<Pooled>>,
}

impl Evaluator for Pipeline {
    fn description(&self) -> &Description {
        self.stages.description()
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        self.stages.evaluate(caller, batch)
    }

    fn batch_hint(&self, batch_size: usize) -> BatchHint {
        self.stages.batch_hint(batch_size)
    }

    fn fast_path(&self) -> Option<&dyn FastPath> {
        Some(self)
    }

    fn capabilities(&self) -> Capabilities {
        self.local.as_ref().map(|local| local.runner.model.capabilities()).unwrap_or_default()
    }
}

impl FastPath for Pipeline {
    fn evaluate_now(&self, request: &Request) -> Option<Result<Score, Failure>> {
        let mut singles = self.stages.expand(request, true).ok().filter(|it| it.len() == 1)?;
        let single = singles.next()?;
        let result = self.stages.inner.0.get_or_simulate(&single, || {
            let runner = &self.local.as_ref()?.runner;
            runner.runs_inline(1).then(|| runner.run(slice::from_ref(&single)).pop())?
        });
        result.inspect(|result| self.stages.count(request, result))
    }

    fn uncached(&self) -> Option<&dyn UncachedModel> {
        let local = self.local.as_deref().filter(|_| self.stages.inner.0.store.is_none())?;
        local.runner.is_always_within(MAX_UNCACHED_COST).then_some(local)
    }
}

impl UncachedModel for Pooled {
    fn workers(&self) -> usize {
        self.pool.workers
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        self.runner.simulate(solution, run)
    }

    fn evaluate_whole<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        let singles = batch.first().and_then(|it| it.settings.singles(self.description()).ok());
        let replications = singles.map_or(1, |singles| singles.len());
        let BatchHint { chunk, window } = self.batch_hint(batch.len() * replications);
        let chunks = batch.chunks((chunk / replications).max(1));
        let jobs: Vec<_> = chunks.map(|chunk| self.finish(caller, chunk, Vec::new())).collect();
        Box::pin(async move {
            let in_time = stream::iter(jobs).buffered(window).take_until(caller.gives_up());
            let mut results = in_time.concat().await;
            // It is not known which of these have started.
            results.resize(batch.len(), Err(timed_out(Progress::StartedLate)));
            results
        })
    }
}
