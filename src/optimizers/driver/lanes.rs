//! Runs an optimizer's lanes on a model so cheap that the cache, or a hand-off to a worker, would
//! cost about as much as simulating.

use std::time::Duration;

use super::report::costs_of;
use super::{Found, Report};
use crate::evaluation::{BareModel, Score};
use crate::kernel::in_parallel;
use crate::model::{Failure, Numbers, Objective, Run};
use crate::optimizers::{Candidate, Optimizer};

/// What happened on one lane.
#[derive(Default)]
struct Log {
    evaluations: u64,
    failures: u64,
    last_failure: Option<(u64, Failure)>,
    /// Each with its round.
    improvements: Vec<(u64, Numbers, Found)>,
}

/// Enters what the report would have got from batches that take from each lane in turn. Fails if
/// the model fails through no solution's fault.
pub(super) fn run(
    lanes: Vec<Box<dyn Optimizer + '_>>,
    model: &BareModel<'_>,
    objectives: &[Objective],
    run: &Run,
    report: &mut Report,
) -> Result<(), Failure> {
    let best = report.front.members().first().map_or(f64::INFINITY, |best| best.costs[0]);
    let work =
        |mut lane: Box<dyn Optimizer + '_>| run_lane(&mut *lane, model, objectives, run, best);
    let logs = in_parallel(lanes, model.workers(), work);

    let (mut improvements, mut failures) = (Vec::new(), Vec::new());
    for log in logs {
        report.evaluations += log.evaluations;
        report.simulations += log.evaluations - log.failures;
        report.failures += log.failures;
        improvements.extend(log.improvements);
        failures.extend(log.last_failure);
    }
    improvements.sort_by_key(|&(round, ..)| round);
    for (_, costs, found) in improvements {
        report.front.offer(report.ranking, &costs, || found);
    }
    failures.sort_by_key(|(round, failure)| (!failure.kind.blames_solution(), *round));
    match failures.pop() {
        Some((_, failure)) if !failure.kind.blames_solution() => return Err(failure),
        Some((_, failure)) => report.last_failure = Some(failure),
        None => {}
    }
    Ok(())
}

fn run_lane(
    lane: &mut dyn Optimizer,
    model: &BareModel<'_>,
    objectives: &[Objective],
    run: &Run,
    mut best: f64,
) -> Log {
    let mut log = Log::default();
    for round in 0.. {
        let solutions = lane.propose(usize::MAX);
        if solutions.is_empty() {
            break;
        }
        let mut candidates = Vec::with_capacity(solutions.len());
        for solution in solutions {
            let result = model.simulate(&solution, run);
            let costs = costs_of(objectives, result.as_ref().ok());
            lane.inspect(result.as_ref().ok());
            match result {
                Ok(outcome) if costs[0] < best => {
                    best = costs[0];
                    let score = Score::simulated(outcome, Duration::ZERO);
                    log.improvements.push((
                        round,
                        costs.clone(),
                        Found { solution: solution.clone(), score },
                    ));
                }
                Ok(_) => {}
                Err(failure) => {
                    let is_an_answer = failure.kind.blames_solution();
                    log.last_failure = Some((round, failure));
                    if !is_an_answer {
                        return log;
                    }
                    log.failures += 1;
                }
            }
            log.evaluations += 1;
            candidates.push(Candidate { solution, costs });
        }
        lane.observe(candidates);
    }
    log
}
