//! How a long search uses the fast path of a model that takes microseconds. There, the cache or a
//! hand-off to a worker would cost about as much as simulating. The results stay the same.

use std::time::Duration;

use super::report::costs_of;
use super::{Found, Limits, Report};
use crate::evaluation::{Caller, Evaluations, Evaluator, Request, Score, Settings, UncachedModel};
use crate::kernel::in_parallel;
use crate::model::{Failure, Numbers, Objective, Run};
use crate::optimizers::{Candidate, Subsearch};

/// Searches below these sizes end within moments anyway, so they always use the cache.
const MIN_EVALUATIONS_ON_THREADS: u64 = 1_000_000;
const MIN_SIMULATIONS_WITHOUT_CACHE: u64 = 100_000;

/// Evaluates requests with equal settings. For a stochastic model, it skips the cache if looking up
/// every replication would cost more than it saves.
pub(super) fn evaluate<'a>(
    evaluator: &'a dyn Evaluator,
    caller: &'a Caller,
    requests: &'a [Request],
    limits: Limits,
) -> Evaluations<'a> {
    let description = evaluator.description();
    let replications = requests.first().map_or(1, |it| it.settings.replications_of(description));
    let is_long =
        |budget: u64| budget.saturating_mul(replications.into()) >= MIN_SIMULATIONS_WITHOUT_CACHE;
    if description.stochastic
        && limits.evaluations.is_none_or(is_long)
        && let Some(model) = evaluator.fast_path().and_then(|fast| fast.uncached())
        && requests.iter().all(|it| description.check_solution(&it.solution).is_ok())
    {
        return model.evaluate_whole(caller, requests);
    }
    evaluator.evaluate(caller, requests)
}

/// Runs subsearches of a deterministic model, each on a thread of its own.
pub(super) struct Threads<'a> {
    model: &'a dyn UncachedModel,
    objectives: &'a [Objective],
    run: Run,
}

/// What subsearches have found. Failures and improvements come with the round that they were in.
#[derive(Default)]
pub(super) struct Log {
    evaluations: u64,
    failure_count: u64,
    last_failures: Vec<(u64, Failure)>,
    improvements: Vec<(u64, Numbers, Found)>,
}

impl<'a> Threads<'a> {
    /// `None` if the model or the budget does not suit subsearches.
    pub fn offered(
        evaluator: &'a dyn Evaluator,
        settings: Settings,
        limits: Limits,
    ) -> Option<Self> {
        let (description, objectives) =
            (evaluator.description(), &evaluator.description().objectives);
        let is_long = limits.evaluations.is_none_or(|budget| budget >= MIN_EVALUATIONS_ON_THREADS);
        if !is_long || description.stochastic || objectives.len() > 1 || settings.trace {
            return None;
        }
        Some(Self { model: evaluator.fast_path()?.uncached()?, objectives, run: settings.run() })
    }

    pub fn count(&self) -> usize {
        self.model.workers()
    }

    pub fn run(&self, parts: Vec<Box<dyn Subsearch + '_>>, report: &Report) -> Log {
        let best = report.front.members().first().map_or(f64::INFINITY, |best| best.costs[0]);
        let mut all = Log::default();
        for log in in_parallel(parts, self.count(), |mut part| self.run_one(&mut *part, best)) {
            all.evaluations += log.evaluations;
            all.failure_count += log.failure_count;
            all.last_failures.extend(log.last_failures);
            all.improvements.extend(log.improvements);
        }
        all
    }

    fn run_one(&self, part: &mut dyn Subsearch, mut best: f64) -> Log {
        let mut log = Log::default();
        for round in 0.. {
            let solutions = part.propose();
            if solutions.is_empty() {
                break;
            }
            let mut candidates = Vec::with_capacity(solutions.len());
            for solution in solutions {
                let result = self.model.simulate(&solution, &self.run);
                let costs = costs_of(self.objectives, result.as_ref().ok());
                let improvement = (costs[0] < best).then(|| costs.clone());
                let mut candidate = Candidate { solution, costs };
                part.adjust_costs(&mut candidate, result.as_ref().ok());
                match (result, improvement) {
                    (Ok(outcome), Some(costs)) => {
                        best = costs[0];
                        let (solution, score) =
                            (candidate.solution.clone(), Score::simulated(outcome, Duration::ZERO));
                        log.improvements.push((round, costs, Found { solution, score }));
                    }
                    (Ok(_), None) => {}
                    (Err(failure), _) => {
                        let is_solutions_fault = failure.kind.blames_solution();
                        log.last_failures = vec![(round, failure)];
                        if !is_solutions_fault {
                            return log;
                        }
                        log.failure_count += 1;
                    }
                }
                log.evaluations += 1;
                candidates.push(candidate);
            }
            part.observe(candidates);
        }
        log
    }
}

impl Log {
    /// Records what batches with one proposal from each subsearch in turn would have given. It
    /// fails if the model has failed through no fault of a solution.
    pub fn record_in(mut self, report: &mut Report) -> Result<(), Failure> {
        report.evaluations += self.evaluations;
        report.simulations += self.evaluations - self.failure_count;
        report.failures += self.failure_count;
        self.improvements.sort_by_key(|&(round, ..)| round);
        for (_, costs, found) in self.improvements {
            report.front.offer(report.ranking, &costs, || found);
        }
        self.last_failures
            .sort_by_key(|(round, failure)| (!failure.kind.blames_solution(), *round));
        match self.last_failures.pop() {
            Some((_, failure)) if !failure.kind.blames_solution() => return Err(failure),
            Some((_, failure)) => report.last_failure = Some(failure),
            None => {}
        }
        Ok(())
    }
}
