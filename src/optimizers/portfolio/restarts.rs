//! CMA-ES, restarted with twice the population whenever a run converges or stalls.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::cma::Cma;
use super::coordinates;
use super::performance::Performance;
use crate::model::{Random, Solution, Variable};
use crate::optimizers::candidate::keep_best;
use crate::optimizers::state_check::{Checked, StateCheck, require, require_sizes};
use crate::optimizers::{Candidate, Setup, operators};

/// The first run's step, as a share of each range.
const FIRST_SIGMA: f64 = 0.15;
const MAX_POPULATION: usize = 512;

#[derive(Serialize, Deserialize)]
pub(super) struct Restarts {
    /// `None` before the first run, and between two.
    cma: Option<Cma>,
    pub population: usize,
    spent_runs: u32,
    best_of_run: Option<Candidate>,
    is_noisy: bool,
    random: Random,
}

impl Restarts {
    pub fn new(setup: &Setup<'_>, batch: usize, random: Random) -> Self {
        let count = operators::numbers(&setup.description.variables).count();
        // A larger population copes with more ruggedness and noise, if the budget lets it converge.
        let usual = 4 + (3.0 * libm::log(count as f64)) as usize;
        let generations = (if setup.is_noisy { 6 } else { 20 }) * (count as u64 + 10);
        let affordable = (setup.evaluations.unwrap_or(0) / generations).min(8 * usual as u64);
        let population = usual.max(batch).max(affordable as usize);
        let is_noisy = setup.is_noisy;
        Self { cma: None, population, spent_runs: 0, best_of_run: None, is_noisy, random }
    }

    pub fn check_state(&self, check: StateCheck<'_>) -> Checked {
        check.candidates(&self.best_of_run)?;
        require_sizes(&[self.population])?;
        require(self.spent_runs < u32::MAX / 2)?;
        self.cma.iter().try_for_each(|cma| cma.check_state(check))
    }

    /// A new run begins at `start`. Entries that are not numbers come from `template`.
    pub fn propose(
        &mut self,
        variables: &[Variable],
        start: &Solution,
        template: &Solution,
    ) -> Vec<Solution> {
        let cma = self.cma.get_or_insert_with(|| {
            let factor = match self.spent_runs {
                0 => 1.0,
                _ => 2.0 * libm::exp10(-self.random.random::<f64>()),
            };
            Cma::new(coordinates::point_of(variables, start), factor * FIRST_SIGMA, self.population)
        });
        let points = cma.sample(&mut self.random);
        points.iter().map(|point| coordinates::solution_at(variables, template, point)).collect()
    }

    pub fn observe(&mut self, variables: &[Variable], batch: &[Candidate]) {
        let mut ranking: Vec<usize> = (0..batch.len()).collect();
        ranking.sort_by(|&a, &b| batch[a].ranking(&batch[b]));
        if let Some(cma) = &mut self.cma {
            cma.update(&ranking, operators::numbers(variables).map(|(scale, ..)| scale.step()));
        }
        keep_best(&mut self.best_of_run, batch);
    }

    /// Whether the run has converged, stopped improving, or slowed down far behind the other method.
    /// With noise, only convergence can be detected.
    pub fn should_restart(&self, recent: &Performance, other_level: f64) -> bool {
        let Some(cma) = &self.cma else { return false };
        let is_stuck = |(now, before): (f64, f64)| {
            now >= before - (0.01 * (now - other_level)).max(1e-9 * before.abs())
        };
        let patience = 10 + 30 * cma.mean.len() / cma.size;
        !(1e-11..1e3).contains(&cma.spread())
            || (!self.is_noisy && recent.now_and_before(patience).is_some_and(is_stuck))
    }

    /// Returns the run's best.
    pub fn end_run(&mut self) -> Option<Candidate> {
        self.cma = None;
        self.spent_runs += 1;
        self.population = self.population.max((2 * self.population).min(MAX_POPULATION));
        self.best_of_run.take()
    }

    pub fn mean(&self, variables: &[Variable], template: &Solution) -> Option<Solution> {
        Some(coordinates::solution_at(variables, template, &self.cma.as_ref()?.mean))
    }
}
