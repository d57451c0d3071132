//! The loop around an optimizer: its budget, progress, stop and checkpoints.

mod budget;
mod checkpoint;
mod finals;
mod front;
mod lanes;
mod report;
mod saved;
mod scoring;

use std::any::Any;
use std::sync::Arc;
use std::time::{Duration, Instant};

use budget::Budget;
pub(crate) use checkpoint::{Checkpoint, CheckpointError};
use finals::Finals;
use front::Ranking;
pub use report::{End, Found, Report, Rescoring};
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::algorithm::Task;
use super::benders::Benders;
use super::{Algorithm, Candidate, Optimizer};
use crate::evaluation::{Caller, Evaluator, Score, Settings};
use crate::model::{Failure, FailureKind, OptionError, Options, Solution};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(5);
/// How long a stop waits for the finalists' fresh scores.
const STOP_GRACE: Duration = Duration::from_secs(2);
/// A smaller search is over in moments anyway, and always uses the cache.
const MIN_EVALUATIONS_FOR_LANES: u64 = 1_000_000;

/// Runs an [`Optimizer`] against an [`Evaluator`], and owns the budget, the progress and the stop.
pub struct Driver<'a> {
    evaluator: &'a dyn Evaluator,
    understudy: Option<&'a dyn Evaluator>,
    instance: Option<Arc<dyn Any + Send + Sync>>,
    settings: Settings,
    evaluations: Option<u64>,
    time_limit: Option<Duration>,
    on_progress: Box<dyn FnMut(&Report) + Send + 'a>,
    checkpoint: Option<Checkpoint>,
    hopeless_failures: u64,
}

/// A proposed solution, and its result once there is one. A batch enters the report only when it is
/// whole, so a search that is cut and resumed enters everything in the order of an unbroken one.
#[derive(Clone)]
struct Slot {
    solution: Solution,
    result: Option<Result<Score, Failure>>,
}

impl<'a> Driver<'a> {
    /// A search with no limits yet, which evaluates every solution with these settings.
    pub fn new(evaluator: &'a dyn Evaluator, settings: Settings) -> Self {
        let on_progress = Box::new(|_: &Report| ());
        Self {
            evaluator,
            understudy: None,
            instance: None,
            settings,
            evaluations: None,
            time_limit: None,
            on_progress,
            checkpoint: None,
            hopeless_failures: u64::MAX,
        }
    }

    /// Ends after this many candidates. The result then depends on no machine's speed.
    pub fn evaluations(self, evaluations: u64) -> Self {
        Self { evaluations: Some(evaluations), ..self }
    }

    /// Ends after this long, even in the middle of a batch.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Calls this after every batch.
    pub fn on_progress(self, on_progress: impl FnMut(&Report) + Send + 'a) -> Self {
        Self { on_progress: Box::new(on_progress), ..self }
    }

    pub(crate) fn checkpoint(self, checkpoint: Checkpoint) -> Self {
        Self { checkpoint: Some(checkpoint), ..self }
    }

    /// Aborts once this many candidates have failed, if none has had a score.
    pub(crate) fn give_up_after(self, hopeless_failures: u64) -> Self {
        Self { hopeless_failures, ..self }
    }

    /// The model itself, for an evaluator that cannot be given seeds. It scores the finalists, if it
    /// agrees with that evaluator on the search's best.
    pub(crate) fn understudy(self, model: &'a dyn Evaluator) -> Self {
        Self { understudy: Some(model), ..self }
    }

    /// The data for an algorithm that reads them, in place of the evaluator's. A remote has none.
    pub(crate) fn instance(self, instance: Option<Arc<dyn Any + Send + Sync>>) -> Self {
        Self { instance, ..self }
    }

    /// A built-in optimizer, such as `auto`, with the names and parameters of the command line. It
    /// is set up for this driver's model, seed and limits, so give those first. `benders` is not
    /// among them.
    pub fn algorithm(
        &self,
        name: &str,
        parameters: &[(&str, &str)],
    ) -> Result<Algorithm, OptionError> {
        Algorithm::new(name, &self.task(), Options::of(parameters))
    }

    /// It needs the [`instance`](Self::instance) of a model that has a critical path.
    pub(crate) fn benders(&self, parameters: &[(&str, &str)]) -> Result<Benders, OptionError> {
        Benders::new(&self.task(), Options::of(parameters))
    }

    fn task(&self) -> Task<'a> {
        Task {
            description: self.evaluator.description(),
            instance: self.instance.clone().or_else(|| self.evaluator.instance()),
            is_noisy: self.is_noisy(),
            evaluations: self.evaluations,
            time_limit: self.time_limit,
            workers: self.evaluator.pace(1).window / 2,
            seed: self.settings.seed,
        }
    }

    fn is_noisy(&self) -> bool {
        self.finals().is_some()
    }

    fn finals(&self) -> Option<Finals<'a>> {
        let (evaluator, settings) = (self.understudy.unwrap_or(self.evaluator), self.settings);
        let is_understudy = self.understudy.is_some();
        settings.samples(evaluator.description()).then_some(Finals {
            evaluator,
            settings,
            is_understudy,
        })
    }

    /// Searches until a limit is reached or `stop` completes. With a stochastic model, the finalists
    /// are then scored again: see [`Report::rescoring`].
    pub async fn run(
        mut self,
        optimizer: &mut dyn Optimizer,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> (Report, End) {
        let resumed = self.checkpoint.as_mut().and_then(|checkpoint| checkpoint.resumed.take());
        let (mut report, mut batch) = resumed.unwrap_or_default();
        report.ranking = if optimizer.ranks_by_sum() { Ranking::BySum } else { Ranking::InOrder };
        let (evaluations, time_limit) = (self.evaluations, self.time_limit);
        let budget =
            Budget { evaluations, time_limit, start: Instant::now(), earlier: report.elapsed };
        let tokens = [(); 3].map(|()| CancellationToken::new());
        let [stopped, half_of_grace, grace] = tokens.clone();
        let _watcher = AbortOnDropHandle::new(tokio::spawn(async move {
            stop.await;
            for token in tokens {
                token.cancel();
                tokio::time::sleep(STOP_GRACE / 2).await;
            }
        }));

        let caller = Caller::new();
        let end = self.search(optimizer, &mut report, &mut batch, &budget, &caller, &stopped).await;
        report.elapsed = budget.elapsed();
        self.save(&report, &batch, optimizer);
        if answered(&batch) > 0 {
            self.enter(&mut report, &mut batch, optimizer);
            (self.on_progress)(&report);
        }

        if let Some(finals) = self.finals().filter(|_| !matches!(end, End::Aborted(_))) {
            let callers = [(0.5, half_of_grace), (1.0, grace)]
                .map(|(share, stop)| limited(&caller, budget.deadline_of_finals(share), &stop));
            finals.run(callers, &mut report, optimizer.favourites()).await;
            report.elapsed = budget.elapsed();
        }
        (report, end)
    }

    async fn search(
        &mut self,
        optimizer: &mut dyn Optimizer,
        report: &mut Report,
        batch: &mut Vec<Slot>,
        budget: &Budget,
        caller: &Caller,
        stopped: &CancellationToken,
    ) -> End {
        let mut last_saved = report.elapsed;
        loop {
            let reserve = self.finals().map(|finals| finals.duration(report)).unwrap_or_default();
            let caller = limited(caller, budget.deadline(reserve), stopped);
            let limit = budget.evaluations_left(report.evaluations + answered(batch));
            if limit == 0 {
                return End::Evaluations;
            } else if caller.has_given_up() {
                return if stopped.is_cancelled() { End::Interrupted } else { End::TimeLimit };
            }

            optimizer.set_progress(budget.progress(report.evaluations));
            if batch.is_empty() {
                if let Some(review) = optimizer.review(report) {
                    tokio::select! {
                        () = review => {}
                        () = caller.gives_up() => continue,
                    }
                }
                match self.run_lanes(optimizer, report, limit) {
                    // They have held this thread for some milliseconds.
                    Some(Ok(())) => tokio::task::yield_now().await,
                    Some(Err(failure)) => return End::Aborted(failure),
                    None => {
                        let proposal = optimizer.propose(limit).into_iter();
                        batch.extend(proposal.map(|solution| Slot { solution, result: None }));
                        if batch.is_empty() {
                            return End::Finished;
                        }
                    }
                }
            }
            if !batch.is_empty() {
                let settings = self.settings_for(optimizer);
                if let Err(failure) = self.score(&caller, batch, limit, settings).await {
                    return End::Aborted(failure);
                } else if answered(batch) < batch.len() as u64 {
                    continue;
                }
                for score in batch.iter().map(|slot| slot.result.as_ref()?.as_ref().ok()) {
                    optimizer.inspect(score.map(|score| &score.outcome));
                }
                let candidates = self.enter(report, batch, optimizer);
                optimizer.observe(candidates);
            }

            report.elapsed = budget.elapsed();
            (self.on_progress)(report);
            if report.failures >= self.hopeless_failures && report.best().is_none() {
                let cause = format!("all of the first {} candidates failed", report.failures);
                return End::Aborted(Failure::simulator_failed(cause));
            } else if report.elapsed - last_saved >= CHECKPOINT_INTERVAL {
                self.save(report, batch, optimizer);
                last_saved = budget.elapsed();
            }
            tokio::task::coop::consume_budget().await;
        }
    }

    /// `None` if the model, the budget or the optimizer does not lend itself to lanes.
    fn run_lanes(
        &self,
        optimizer: &mut dyn Optimizer,
        report: &mut Report,
        limit: usize,
    ) -> Option<Result<(), Failure>> {
        let description = self.evaluator.description();
        let is_long = self.evaluations.is_none_or(|budget| budget >= MIN_EVALUATIONS_FOR_LANES);
        if !is_long
            || description.stochastic
            || description.objectives.len() > 1
            || self.settings.trace
        {
            return None;
        }
        let model = self.evaluator.bare_model()?;
        let lanes =
            Some(optimizer.lanes(limit, model.workers())).filter(|lanes| !lanes.is_empty())?;
        Some(lanes::run(lanes, &model, &description.objectives, &self.settings.run(), report))
    }

    /// Moves the slots that have a result into the report.
    fn enter(
        &self,
        report: &mut Report,
        batch: &mut Vec<Slot>,
        optimizer: &dyn Optimizer,
    ) -> Vec<Candidate> {
        let description = self.evaluator_for(self.settings_for(optimizer)).description();
        report.go_on_under(optimizer.conditions());
        let subjects = report.has_expected_values().then(|| description.subjects());
        let enter = |Slot { solution, result }| {
            Some(report.enter(&description.objectives, subjects.as_deref(), solution, result?))
        };
        batch.drain(..).filter_map(enter).collect()
    }

    fn save(&self, report: &Report, batch: &[Slot], optimizer: &dyn Optimizer) {
        if let Some(Err(error)) =
            self.checkpoint.as_ref().map(|file| file.write(report, batch, optimizer))
        {
            tracing::error!("{error}. It keeps an earlier state");
        }
    }
}

fn answered(batch: &[Slot]) -> u64 {
    batch.iter().filter(|slot| slot.result.is_some()).count() as u64
}

/// Whether a failure is the solution's own, and not a server's or the end of the caller's time.
fn is_an_answer(failure: &Failure, caller: &Caller) -> bool {
    failure.kind.blames_solution()
        && !(failure.kind == FailureKind::TimedOut && caller.has_given_up())
}

fn limited(caller: &Caller, deadline: Option<Instant>, stop: &CancellationToken) -> Caller {
    deadline.into_iter().fold(caller.clone().with_stop(stop.clone()), Caller::with_deadline)
}
