//! General variable neighbourhood search with annealing's acceptance: Algorithm 1 of Heinzl and Kastner.

mod descent;
mod generic;

use std::f64::consts::LN_2;

use descent::Descent;
use generic::GenericNeighbourhoods;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::algorithm::Generation;
use super::state_check::{Checked, StateCheck, require_counts, require_sizes};
use super::{Ask, Candidate, Context, SearchAlgorithm, Setup};
use crate::model::{Neighbourhoods, OptionError, Options, Outcome, Random, Solution, Variable};

/// The temperature falls in a straight line, and is zero from here on (section 4.4).
const COLD_FROM: f64 = 0.9;
/// The default `delta` where the model gives none, as a share of the first local optimum's cost.
const DELTA_SHARE: f64 = 0.005;

const DESCENTS: [(&str, bool); 2] = [("wide", false), ("paper", true)];

#[derive(Serialize, Deserialize)]
pub(super) struct Gvns {
    random: Random,
    batch: usize,
    /// The worsening that is accepted half of the time at the start.
    delta: Option<f64>,
    max_iterations: Option<u64>,
    /// Whether the descent uses only the neighbourhoods that go with the last shake, as in Table 1.
    keeps_to_paper: bool,
    #[serde(rename = "knows_bakery")]
    has_model_moves: bool,
    iterations: u64,
    k: usize,
    current: Option<Candidate>,
    /// `None` until the shaken solution has its score.
    descent: Option<Descent>,
    #[serde(skip)]
    generation: Generation,
}

impl Gvns {
    pub fn new(setup: &Setup<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let own = setup.capabilities.neighbourhoods.as_deref();
        Ok(Self {
            random: setup.random(),
            batch: setup.batch(parameters)?,
            delta: parameters.number("delta", 0.0, 1e15)?.or(own.and_then(|own| own.delta())),
            max_iterations: parameters.number("iterations", 1, u32::MAX.into())?,
            keeps_to_paper: own.is_some() && parameters.choice("descent", &DESCENTS)? == Some(true),
            has_model_moves: own.is_some(),
            iterations: 0,
            k: 0,
            current: None,
            descent: None,
            generation: Generation::default(),
        })
    }

    /// Lines 7 to 14.
    fn end_iteration(&mut self, found: Candidate, neighbourhoods: usize, progress: f64) {
        let of_iterations =
            self.max_iterations.map_or(0.0, |all| self.iterations as f64 / all as f64);
        if found.has_score() {
            self.delta.get_or_insert(DELTA_SHARE * found.cost().abs());
        }
        let initial = self.delta.unwrap_or(0.0) / LN_2;
        let temperature = initial * (1.0 - progress.max(of_iterations) / COLD_FROM).max(0.0);
        let worsening = found.cost() - self.current.as_ref().map_or(f64::INFINITY, Candidate::cost);
        // It is not a number if neither has a score.
        let is_tie = worsening == 0.0 || worsening.is_nan();
        let is_accepted =
            worsening < 0.0 || self.random.random::<f64>() < libm::exp(-worsening / temperature);
        if is_accepted || is_tie {
            self.current = Some(found);
        }
        // A descent often returns to its start. Resetting `k` then would starve later neighbourhoods.
        self.k = if is_accepted && !is_tie { 0 } else { (self.k + 1) % neighbourhoods };
        self.iterations += 1;
    }
}

impl SearchAlgorithm for Gvns {
    fn summary(&self, context: &Context<'_>) -> String {
        let moves = match (context.neighbourhoods, self.keeps_to_paper) {
            (Some(own), true) => format!("{} with the paper's descent", own.name()),
            (Some(own), false) => format!("{} with the wide descent", own.name()),
            (None, _) => GenericNeighbourhoods(&[]).name().into(),
        };
        format!("{moves}, {} neighbours at a time", self.batch)
    }

    fn check_state(&self, check: StateCheck<'_>) -> Checked {
        check.candidates(&self.current)?;
        self.descent.iter().try_for_each(|descent| descent.check_state(check))?;
        require_sizes(&[self.batch])?;
        require_counts(&[self.iterations, self.k as u64])
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        let generic = GenericNeighbourhoods(context.variables);
        let neighbourhoods = context.neighbourhoods.unwrap_or(&generic);
        // A checkpoint may be resumed where only a remote has the instance.
        self.k %= neighbourhoods.shake_count();
        if let Some(mut descent) = self.descent.take() {
            let levels = neighbourhoods.levels(self.keeps_to_paper.then_some(self.k));
            let batch = descent.propose(neighbourhoods, levels, self.batch);
            if !batch.is_empty() {
                self.descent = Some(descent);
                return Ask::Trials(batch);
            }
            self.end_iteration(descent.best, neighbourhoods.shake_count(), context.progress);
        }
        Ask::Trials(match &self.current {
            None => vec![context.start()],
            Some(_) if self.max_iterations.is_some_and(|all| self.iterations >= all) => Vec::new(),
            Some(current) => {
                vec![neighbourhoods.shake(self.k, &current.solution, &mut self.random)]
            }
        })
    }

    fn tell(&mut self, context: &Context<'_>, id: u64, result: Candidate, _: Option<&Outcome>) {
        let Some(mut candidates) = self.generation.add(context, id, result) else { return };
        match &mut self.descent {
            Some(descent) => descent.observe(candidates),
            None if self.current.is_none() => self.current = candidates.pop(),
            None => self.descent = candidates.pop().map(Descent::from),
        }
    }

    fn favourites(&self, _: &[Variable]) -> Vec<Solution> {
        self.current.iter().map(|current| current.solution.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    /// From a cost of 100 and the third of six neighbourhoods: the share of iterations that go on
    /// from `cost`, and the share that start over with the first.
    fn outcomes(cost: f64, progress: f64) -> [f64; 2] {
        let candidate = |cost| Candidate::new(Solution::new([]), &[cost]);
        let iteration = |seed| {
            let mut gvns = Gvns {
                random: Random::seed_from_u64(seed),
                batch: 1,
                delta: Some(15.0),
                max_iterations: None,
                keeps_to_paper: false,
                has_model_moves: false,
                iterations: 0,
                k: 2,
                current: Some(candidate(100.0)),
                descent: None,
                generation: Generation::default(),
            };
            gvns.end_iteration(candidate(cost), 6, progress);
            assert!(gvns.k == 0 || gvns.k == 3);
            [gvns.current.is_some_and(|it| it.cost() == cost), gvns.k == 0]
        };
        [0, 1].map(|which| (0..4000).filter(|&seed| iteration(seed)[which]).count() as f64 / 4000.0)
    }

    #[test]
    fn acceptance_follows_section_4_4() {
        for (cost, progress, share) in [(115.0, 0.0, 0.5), (130.0, 0.0, 0.25), (115.0, 0.45, 0.25)]
        {
            let [accepted, started_over] = outcomes(cost, progress);
            assert!((accepted - share).abs() < 0.025 && started_over == accepted, "{accepted}");
        }
        assert_eq!(outcomes(100.001, 0.9), [0.0, 0.0]);
        assert_eq!(outcomes(99.999, 1.0), [1.0, 1.0]);
        assert_eq!(outcomes(100.0, 0.0), [1.0, 0.0]);
        assert_eq!(outcomes(f64::INFINITY, 0.0), [0.0, 0.0]);
    }
}
