//! The loop of a search: ask the algorithm, evaluate its trials, and tell it the results.

use std::pin::pin;
use std::time::{Duration, Instant};

use futures_util::future::select;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::budget::{Budget, Limits};
use super::checkpoint::Checkpoint;
use super::fast_path;
use super::rescoring::{Rescorer, is_solutions_fault, settings_under};
use super::trial::{PendingTrial, Trial, answered};
use super::{End, Report, SearchEvent};
use crate::evaluation::{Caller, Evaluator, Request, Settings};
use crate::model::{Capabilities, Failure, Numbers, Variable};
use crate::optimizers::{Ask, Candidate, Conditions, Context, SearchAlgorithm, Setup};
use crate::registry::Evaluators;

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(5);
/// After a stop, the rescoring may take this long.
const STOP_GRACE: Duration = Duration::from_secs(2);

type OnEvent<'a> = dyn FnMut(SearchEvent<'_>) + Send + 'a;

pub(crate) struct Runner<'a> {
    pub(super) evaluators: Evaluators<'a>,
    pub(super) capabilities: Capabilities,
    pub(super) variables: Vec<Variable>,
    pub(super) settings: Settings,
    pub limits: Limits,
    pub(super) checkpoint: Option<Checkpoint>,
    /// The search is aborted if this many trials fail before the first success.
    pub(super) max_initial_failures: u64,
    pub(super) reports_trials: bool,
    pub(super) report: Report,
    pub(super) batch: Vec<PendingTrial>,
    batch_needs_traces: bool,
}

impl<'a> Runner<'a> {
    pub fn new(evaluators: Evaluators<'a>, capabilities: Capabilities, settings: Settings) -> Self {
        Self {
            evaluators,
            capabilities,
            variables: evaluators.main.description().variables.clone(),
            settings,
            limits: Limits::default(),
            checkpoint: None,
            max_initial_failures: u64::MAX,
            reports_trials: false,
            report: Report::default(),
            batch: Vec::new(),
            batch_needs_traces: false,
        }
    }

    pub fn on(main: &'a dyn Evaluator, settings: Settings) -> Self {
        Self::new(Evaluators { main, local_copy: None }, main.capabilities(), settings)
    }

    pub fn setup(&self) -> Setup<'_> {
        Setup {
            description: self.evaluators.main.description(),
            capabilities: &self.capabilities,
            is_noisy: self.rescorer().is_some(),
            evaluations: self.limits.evaluations,
            time_limit: self.limits.time_limit,
            workers: self.evaluators.main.batch_hint(1).window / 2,
            seed: self.settings.seed,
        }
    }

    fn rescorer(&self) -> Option<Rescorer<'a>> {
        Rescorer::if_noisy(self.evaluators, self.settings)
    }

    pub async fn run(
        mut self,
        algorithm: &mut dyn SearchAlgorithm,
        on_event: &mut OnEvent<'_>,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> (Report, End) {
        let budget =
            Budget { limits: self.limits, start: Instant::now(), earlier: self.report.elapsed };
        // A stop ends the search at once, and then each of the rescoring's two rounds in turn.
        let stops = [(); 3].map(|()| CancellationToken::new());
        let [search_stop, selection_stop, final_stop] = stops.clone();
        let _watcher = AbortOnDropHandle::new(tokio::spawn(async move {
            stop.await;
            for token in stops {
                token.cancel();
                tokio::time::sleep(STOP_GRACE / 2).await;
            }
        }));

        let caller = Caller::new();
        let end = self.search(algorithm, on_event, &budget, &caller, &search_stop).await;
        self.report.elapsed = budget.elapsed();
        self.save_checkpoint(algorithm);
        let has_unrecorded = answered(&self.batch) > 0;
        if has_unrecorded {
            self.record_batch(algorithm, on_event);
        }
        self.report.proof = algorithm.proof(&self.context(&budget));
        self.report.record_progress(algorithm.lower_bound(), budget.elapsed());
        if has_unrecorded {
            on_event(SearchEvent::Progress(&self.report));
        }

        if let Some(rescorer) = self.rescorer().filter(|_| !matches!(end, End::Aborted(_))) {
            let callers = [(0.5, selection_stop), (1.0, final_stop)]
                .map(|(share, stop)| limited(&caller, budget.rescoring_deadline(share), &stop));
            let favourites = algorithm.favourites(&self.variables);
            rescorer.run(callers, &mut self.report, favourites).await;
            self.report.elapsed = budget.elapsed();
        }
        (self.report, end)
    }

    async fn search(
        &mut self,
        algorithm: &mut dyn SearchAlgorithm,
        on_event: &mut OnEvent<'_>,
        budget: &Budget,
        caller: &Caller,
        stop: &CancellationToken,
    ) -> End {
        let mut last_saved = self.report.elapsed;
        loop {
            let reserve = self.rescorer().map(|it| it.duration(&self.report)).unwrap_or_default();
            let caller = limited(caller, budget.deadline(reserve), stop);
            let limit = budget.evaluations_left(self.report.evaluations + answered(&self.batch));
            if limit == 0 {
                return End::Evaluations;
            } else if caller.has_given_up() {
                return if stop.is_cancelled() { End::Interrupted } else { End::TimeLimit };
            }

            let progress = budget.progress(self.report.evaluations);
            if self.batch.is_empty()
                && let Err(end) = self.ask(algorithm, budget, &caller).await
            {
                return end;
            }
            if !self.batch.is_empty() {
                if let Err(failure) = self.evaluate(algorithm.conditions(), &caller, limit).await {
                    return End::Aborted(failure);
                } else if answered(&self.batch) < self.batch.len() as u64 {
                    continue;
                }
                let recorded = self.record_batch(algorithm, on_event);
                let mut context =
                    Context { progress, pending: recorded.len(), ..self.context(budget) };
                for (Trial { id, solution, result }, costs) in recorded {
                    context.pending -= 1;
                    let outcome = result.as_ref().ok().map(|score| &score.outcome);
                    algorithm.tell(&context, id, Candidate { solution, costs }, outcome);
                }
            }

            self.report.record_progress(algorithm.lower_bound(), budget.elapsed());
            on_event(SearchEvent::Progress(&self.report));
            let Report { failures, elapsed, .. } = self.report;
            if failures >= self.max_initial_failures && self.report.best().is_none() {
                let cause = format!("all of the first {failures} candidates failed");
                return End::Aborted(Failure::simulator_failed(cause));
            } else if elapsed - last_saved >= CHECKPOINT_INTERVAL {
                self.save_checkpoint(algorithm);
                last_saved = budget.elapsed();
            }
            tokio::task::coop::consume_budget().await;
        }
    }

    fn context(&self, budget: &Budget) -> Context<'_> {
        let done = self.report.evaluations;
        Context {
            neighbourhoods: self.capabilities.neighbourhoods.as_deref(),
            elapsed: self.report.elapsed,
            next_id: done,
            evaluations_left: budget.evaluations_left(done),
            best: self.report.best().map(|best| (&best.solution, &best.score.outcome)),
            ..Context::new(&self.variables, budget.progress(done))
        }
    }

    /// Fills the batch, unless the algorithm waits or runs on the fast path.
    async fn ask(
        &mut self,
        algorithm: &mut dyn SearchAlgorithm,
        budget: &Budget,
        caller: &Caller,
    ) -> Result<(), End> {
        let threads = fast_path::Threads::offered(self.evaluators.main, self.settings, self.limits);
        let threads = threads.filter(|_| !self.reports_trials);
        let context =
            Context { threads: threads.as_ref().map(|it| it.count()), ..self.context(budget) };
        let (solutions, needs_traces, log) = match algorithm.ask(&context) {
            Ask::Trials(solutions) => (solutions, false, None),
            Ask::TracedTrials(solutions) => (solutions, true, None),
            Ask::Subsearches(parts) => {
                (Vec::new(), false, threads.map(|it| it.run(parts, &self.report)))
            }
            Ask::Wait(ready) => {
                select(ready, pin!(caller.gives_up())).await;
                return Ok(());
            }
        };
        if let Some(log) = log {
            // The subsearches have blocked this thread for some milliseconds.
            tokio::task::yield_now().await;
            return log.record_in(&mut self.report).map_err(End::Aborted);
        }
        let pending = |solution| PendingTrial { solution, result: None };
        self.batch.extend(solutions.into_iter().map(pending));
        self.batch_needs_traces = needs_traces;
        if self.batch.is_empty() { Err(End::Finished) } else { Ok(()) }
    }

    /// The evaluator and the settings for trials under these conditions.
    fn evaluator_for(&self, conditions: Conditions) -> (&'a dyn Evaluator, Settings) {
        let mut settings = settings_under(conditions, self.settings, self.evaluators.main);
        settings.trace |= self.batch_needs_traces;
        // A remote that takes no seeds cannot be asked for expected values either.
        let local_copy = self.evaluators.local_copy.filter(|_| settings.expected_values);
        (local_copy.unwrap_or(self.evaluators.main), settings)
    }

    /// Evaluates up to `limit` pending trials. It fails if one gets no result before the deadline.
    async fn evaluate(
        &mut self,
        conditions: Conditions,
        caller: &Caller,
        limit: usize,
    ) -> Result<(), Failure> {
        let (evaluator, settings) = self.evaluator_for(conditions);
        let open = self.batch.iter_mut().filter(|trial| trial.result.is_none());
        let open: Vec<_> = open.take(limit).collect();
        let requests =
            Vec::from_iter(open.iter().map(|it| Request::new(it.solution.clone(), settings)));
        let results = fast_path::evaluate(evaluator, caller, &requests, self.limits).await;
        let (mut results, mut fault) = (results.into_iter(), None);
        for trial in open {
            match results.next().unwrap_or_else(|| Err(Failure::unavailable("a result is missing")))
            {
                Err(failure) if !is_solutions_fault(&failure, caller) => fault = Some(failure),
                result => trial.result = Some(result),
            }
        }
        fault.filter(|_| !caller.has_given_up()).map_or(Ok(()), Err)
    }

    /// Empties the batch into the report. Returns the trials that had results, with their costs.
    fn record_batch(
        &mut self,
        algorithm: &dyn SearchAlgorithm,
        on_event: &mut OnEvent<'_>,
    ) -> Vec<(Trial, Numbers)> {
        let conditions = algorithm.conditions();
        let description = self.evaluator_for(conditions).0.description();
        self.report.set_conditions(conditions);
        let source_figures =
            self.report.has_expected_values().then(|| description.source_figures());
        let first_id = self.report.evaluations;
        let record = |(id, PendingTrial { solution, result })| {
            let trial = Trial { id, solution, result: result? };
            let costs =
                self.report.record(&description.objectives, source_figures.as_deref(), &trial);
            if self.reports_trials {
                on_event(SearchEvent::Trial(&trial));
            }
            Some((trial, costs))
        };
        let mut recorded = Vec::with_capacity(self.batch.len());
        recorded.extend((first_id..).zip(self.batch.drain(..)).filter_map(record));
        recorded
    }

    fn save_checkpoint(&self, algorithm: &dyn SearchAlgorithm) {
        let written =
            self.checkpoint.as_ref().map(|it| it.write(&self.report, &self.batch, algorithm));
        if let Some(Err(error)) = written {
            tracing::error!("{error}. The file keeps an earlier state");
        }
    }
}

fn limited(caller: &Caller, deadline: Option<Instant>, stop: &CancellationToken) -> Caller {
    deadline.into_iter().fold(caller.clone().with_stop(stop.clone()), Caller::with_deadline)
}
