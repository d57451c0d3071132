//! Runs a model on the calling thread, and measures it.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use super::statistics::Statistics;
use super::{CostMeter, Request, Score};
use crate::model::{Failure, Model, Outcome, Run, Solution};

/// After this time, the rest of a chunk goes back to the queue, so that other clients get a turn.
const TIME_SLICE: Duration = Duration::from_millis(50);
/// Below these times, waking a worker costs more than it saves.
const INLINE_SIMULATION: Duration = Duration::from_micros(25);
const INLINE_CHUNK: Duration = Duration::from_micros(250);

pub(super) struct Runner {
    pub model: Box<dyn Model>,
    pub cost: CostMeter,
    statistics: Statistics,
}

impl Runner {
    pub fn new(model: Box<dyn Model>) -> Self {
        Self { statistics: Statistics::of(model.description()), model, cost: CostMeter::default() }
    }

    /// Simulates at least the first request, and further ones until the time slice is used up.
    pub fn run(&self, requests: &[Request]) -> Vec<Result<Score, Failure>> {
        let mut results = Vec::with_capacity(requests.len());
        let start = Instant::now();
        let (mut spent, mut simulations) = (Duration::ZERO, 0);
        for request in requests {
            let score = self.score(request);
            let before = std::mem::replace(&mut spent, start.elapsed());
            simulations += score.as_ref().map_or(1, |score| score.simulations as usize);
            results.push(score.map(|score| Score { elapsed: spent - before, ..score }));
            if spent > TIME_SLICE {
                break;
            }
        }
        // A failure may come early, so it says little about what a whole simulation costs.
        if results.iter().any(Result::is_ok) {
            self.cost.record(spent, simulations, self.model.description().steady_cost);
        }
        results
    }

    /// A request has several replications only if it has bypassed the cache.
    fn score(&self, Request { solution, settings }: &Request) -> Result<Score, Failure> {
        let once = |run| Ok(Score::simulated(self.simulate(solution, &run)?, Duration::ZERO));
        if settings.replications == Some(1) {
            return once(settings.run());
        }
        let runs: Vec<Run> =
            settings.singles(self.model.description())?.map(|it| it.run()).collect();
        match self.score_together(solution, &runs) {
            Some(score) => Ok(score),
            None => self.statistics.combine(&mut runs.iter().copied().map(once), runs.len()),
        }
    }

    /// Returns `None` on any problem too, so that single runs can report its cause.
    fn score_together(&self, solution: &Solution, runs: &[Run]) -> Option<Score> {
        if runs.len() == 1 || runs.iter().any(|run| run.trace) {
            return None;
        }
        let simulate = || self.model.simulate_together(solution, runs);
        let figures = catch_unwind(AssertUnwindSafe(simulate)).ok()??;
        let description = self.model.description();
        let is_valid = figures.len() == runs.len() * description.figure_names().count()
            && figures.iter().all(|figure| figure.is_finite());
        let combine =
            || self.statistics.combine_figures(&figures, runs.len(), description.objectives.len());
        is_valid.then(combine).filter(|score| score.outcome.is_finite())
    }

    /// Turns a panic or an invalid outcome into a failure.
    pub fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.model.simulate(solution, run)))
            .unwrap_or_else(|panic| Err(panic_failure(&*panic)))?;
        self.model.description().check_outcome(&outcome)?;
        Ok(outcome)
    }

    pub fn runs_inline(&self, count: usize) -> bool {
        self.is_always_within(INLINE_SIMULATION) && self.is_short(count)
    }

    pub fn is_always_within(&self, limit: Duration) -> bool {
        self.model.description().steady_cost
            && self.cost.estimate().is_some_and(|cost| cost <= limit)
    }

    pub fn is_short(&self, count: usize) -> bool {
        self.cost.estimate().is_some_and(|cost| cost.saturating_mul(count as u32) <= INLINE_CHUNK)
    }
}

fn panic_failure(panic: &(dyn Any + Send)) -> Failure {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let cause = text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
    Failure::simulator_failed(format!("it panicked: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evaluation::Settings;
    use crate::model::Options;
    use crate::simulators;

    #[test]
    fn replications_run_together_score_as_single_ones_do() {
        for objectives in ["mean_delay", "std_makespan,project_delay"] {
            let options = Options::of(&[("cv", "0.9"), ("objectives", objectives)]);
            let runner = Runner::new(simulators::load("projects", None, options).unwrap().model);
            let (description, count) = (runner.model.description(), 50);
            let solution = description.default_solution();
            let settings = Settings { replications: Some(count as u32), ..Settings::default() };
            let singles = || settings.singles(description).unwrap();
            let mut scores = singles().map(|it| runner.score(&Request::new(solution.clone(), it)));
            let runs: Vec<Run> = singles().map(|it| it.run()).collect();
            assert_eq!(
                runner.score_together(&solution, &runs),
                Some(runner.statistics.combine(&mut scores, count).unwrap())
            );
        }
    }
}
