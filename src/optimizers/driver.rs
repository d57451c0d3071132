use std::iter::zip;
use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::front::Front;
use super::{Candidate, Optimizer};
use crate::evaluation::{Caller, Evaluator, Request, Score, Settings};
use crate::model::{Failure, FailureKind, Numbers, Solution};

/// A solution with its score.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Found {
    pub solution: Solution,
    pub score: Score,
}

/// Why a search ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum End {
    /// The budget of evaluations is spent.
    Evaluations,
    /// The time is up.
    TimeLimit,
    /// The optimizer had nothing more to propose.
    Finished,
    /// It was told to stop.
    Interrupted,
    /// Something other than a solution failed, such as every remote server.
    Aborted(Failure),
}

/// The state of a search.
#[derive(Default)]
#[non_exhaustive]
pub struct Report {
    /// The candidates that were scored, or that failed through a fault of their own.
    pub evaluations: u64,
    /// The replications that were not in a cache.
    pub simulations: u64,
    /// The candidates that failed.
    pub failures: u64,
    /// The cause of the latest of those.
    pub last_failure: Option<Failure>,
    /// The time since the start.
    pub elapsed: Duration,
    front: Front,
}

impl Report {
    /// The best by the first objective. Later objectives break ties, and then the earlier find wins.
    pub fn best(&self) -> Option<&Found> {
        self.front().next()
    }

    /// The solutions seen that no other beats in every objective: at most 1,000, the best first.
    pub fn front(&self) -> impl Iterator<Item = &Found> {
        self.front.members()
    }
}

/// Runs an [`Optimizer`] against an [`Evaluator`], and owns the budget, the progress and the stop.
pub struct Driver<'a> {
    evaluator: &'a dyn Evaluator,
    settings: Settings,
    evaluations: u64,
    time_limit: Option<Duration>,
    on_progress: Box<dyn FnMut(&Report) + Send + 'a>,
}

impl<'a> Driver<'a> {
    /// A search with no limits yet, which evaluates every solution with these settings.
    pub fn new(evaluator: &'a dyn Evaluator, settings: Settings) -> Self {
        Self {
            evaluator,
            settings,
            evaluations: u64::MAX,
            time_limit: None,
            on_progress: Box::new(|_| ()),
        }
    }

    /// Ends after this many candidates. The result then depends on no machine's speed.
    pub fn evaluations(self, evaluations: u64) -> Self {
        Self { evaluations, ..self }
    }

    /// Ends after this long, even in the middle of a batch.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Calls this after every batch.
    pub fn on_progress(self, on_progress: impl FnMut(&Report) + Send + 'a) -> Self {
        Self { on_progress: Box::new(on_progress), ..self }
    }

    /// Searches until a limit is reached or `stop` completes.
    pub async fn run(
        mut self,
        optimizer: &mut dyn Optimizer,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> (Report, End) {
        let start = Instant::now();
        let stopped = CancellationToken::new();
        let mut caller = Caller::new().with_stop(stopped.clone());
        if let Some(deadline) = self.time_limit.and_then(|limit| start.checked_add(limit)) {
            caller = caller.with_deadline(deadline);
        }
        let on_stop = stopped.clone();
        let _watcher = AbortOnDropHandle::new(tokio::spawn(async move {
            stop.await;
            on_stop.cancel();
        }));

        let mut report = Report::default();
        let end = loop {
            let limit =
                usize::try_from(self.evaluations - report.evaluations).unwrap_or(usize::MAX);
            if limit == 0 {
                break End::Evaluations;
            } else if caller.has_given_up() {
                break if stopped.is_cancelled() { End::Interrupted } else { End::TimeLimit };
            }
            let solutions = optimizer.propose(limit).into_iter().take(limit);
            let batch: Vec<_> =
                solutions.map(|solution| Request::new(solution, self.settings)).collect();
            if batch.is_empty() {
                break End::Finished;
            }
            let results = self.evaluator.evaluate(&caller, &batch).await;
            let candidates = self.record(&mut report, batch, results, caller.has_given_up());
            report.elapsed = start.elapsed();
            (self.on_progress)(&report);
            match candidates {
                Ok(candidates) => optimizer.observe(candidates),
                Err(_) if caller.has_given_up() => {}
                Err(failure) => break End::Aborted(failure),
            }
            tokio::task::coop::consume_budget().await;
        };
        report.elapsed = start.elapsed();
        (report, end)
    }

    /// Enters a batch's results. Fails if some candidate has none through no fault of its own.
    fn record(
        &self,
        report: &mut Report,
        batch: Vec<Request>,
        results: Vec<Result<Score, Failure>>,
        gave_up: bool,
    ) -> Result<Vec<Candidate>, Failure> {
        let objectives = &self.evaluator.description().objectives;
        let mut candidates = Vec::with_capacity(batch.len());
        let mut unanswered = None;
        for (Request { solution, .. }, result) in zip(batch, results) {
            let costs: Numbers = match result {
                Ok(score) => {
                    let costs = zip(objectives, score.outcome.objectives())
                        .map(|(o, &x)| o.cost(x))
                        .collect();
                    report.simulations += u64::from(score.simulations);
                    report.front.offer(&costs, || Found { solution: solution.clone(), score });
                    costs
                }
                Err(failure)
                    if !failure.kind.blames_solution()
                        || (gave_up && failure.kind == FailureKind::TimedOut) =>
                {
                    unanswered = Some(failure);
                    continue;
                }
                Err(failure) => {
                    report.failures += 1;
                    report.last_failure = Some(failure);
                    objectives.iter().map(|_| f64::INFINITY).collect()
                }
            };
            report.evaluations += 1;
            candidates.push(Candidate { solution, costs });
        }
        unanswered.map_or(Ok(candidates), Err)
    }
}
