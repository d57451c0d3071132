//! Runs an embedder's [`Optimizer`] on the loop that a [`Search`](super::Search) uses.

use std::time::Duration;

use super::front::Ranking;
use super::runner::Runner;
use super::{End, Report, SearchEvent};
use crate::evaluation::{Evaluator, Settings};
use crate::model::{OptionError, Options};
use crate::optimizers::{Algorithm, Optimizer, OptimizerAdapter, entry_named};

/// Runs an [`Optimizer`] against an [`Evaluator`], within a budget. For a built-in algorithm,
/// [`Search`](crate::Search) offers more, such as checkpoints and `benders`.
pub struct Driver<'a> {
    runner: Runner<'a>,
    on_progress: Box<dyn FnMut(&Report) + Send + 'a>,
}

impl<'a> Driver<'a> {
    /// Creates a driver with no limits, which evaluates every solution with these settings.
    pub fn new(evaluator: &'a dyn Evaluator, settings: Settings) -> Self {
        Self { runner: Runner::on(evaluator, settings), on_progress: Box::new(|_| ()) }
    }

    /// Ends the search after this many evaluations. The result is then the same on every machine.
    pub fn evaluations(mut self, evaluations: u64) -> Self {
        self.runner.limits.evaluations = Some(evaluations);
        self
    }

    /// Ends the search after this time, even in the middle of a batch.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.runner.limits.time_limit = Some(limit);
        self
    }

    /// Calls this function after every batch.
    pub fn on_progress(self, on_progress: impl FnMut(&Report) + Send + 'a) -> Self {
        Self { on_progress: Box::new(on_progress), ..self }
    }

    /// Creates a built-in optimizer other than `benders`, with the names and parameters of the
    /// command line. Set the driver's limits first, because the optimizer adapts to them.
    pub fn algorithm(
        &self,
        name: &str,
        parameters: &[(&str, &str)],
    ) -> Result<Algorithm, OptionError> {
        // An `Optimizer` is told only costs, and a decomposition needs traces.
        if entry_named(name).is_some_and(|entry| entry.decomposes) {
            return Err(OptionError(format!("{name} runs only in a `Search`, not in a `Driver`")));
        }
        Algorithm::new(name, &self.runner.setup(), Options::of(parameters))
    }

    /// Searches until a limit is reached or `stop` completes. For a stochastic model, it then scores
    /// the best solutions again on new seeds: see [`Report::rescoring`].
    pub async fn run(
        self,
        optimizer: &mut dyn Optimizer,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> (Report, End) {
        let Self { mut runner, mut on_progress } = self;
        let on_event = &mut |event: SearchEvent<'_>| {
            if let SearchEvent::Progress(report) = event {
                on_progress(report);
            }
        };
        match optimizer.as_built_in() {
            Some(algorithm) => {
                runner.variables.clone_from(&algorithm.variables);
                runner.capabilities = algorithm.capabilities.clone();
                runner.report.ranking = Ranking::of(algorithm);
                runner.run(&mut *algorithm.inner, on_event, stop).await
            }
            None => runner.run(&mut OptimizerAdapter::new(optimizer), on_event, stop).await,
        }
    }
}
