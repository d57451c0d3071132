//! Annealing or a genetic algorithm, as one part of a larger method.

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use super::annealing::Annealing;
use super::breeding::Breeding;
use super::ga::Ga;
use super::state_check::{Checked, StateCheck};
use super::{Candidate, Context, SearchAlgorithm, Setup};
use crate::model::{OptionError, Options, Random, Solution, Variable};

/// A method that changes a few entries at a time. The portfolio and rescheduling step it a
/// generation at a time, and put solutions of their own into it.
#[derive(Serialize, Deserialize)]
pub(crate) enum LocalSearch {
    Annealing(Box<Annealing>),
    Ga(Box<Ga>),
}

macro_rules! on_either {
    ($search:expr, $method:ident($($argument:expr)?)) => {
        match $search {
            LocalSearch::Annealing(annealing) => annealing.$method($($argument)?),
            LocalSearch::Ga(ga) => ga.$method($($argument)?),
        }
    };
}

impl LocalSearch {
    /// Annealing on a deterministic model, with one neighbour at a time.
    pub fn annealing(seed: u64) -> Self {
        let random = Random::seed_from_u64(seed);
        Self::Annealing(Box::new(Annealing::with_batch(1, true, false, random)))
    }

    pub fn check_state(&self, check: StateCheck<'_>) -> Checked {
        on_either!(self, check_state(check))
    }

    pub fn ga(mut parameters: Options, seed: u64) -> Result<Self, OptionError> {
        let ga = Ga::with_parameters(&mut parameters, Random::seed_from_u64(seed))?;
        parameters.finish("ga").map(|()| Self::Ga(Box::new(ga)))
    }

    /// A genetic algorithm pays off only in a long search, or sooner with noise, which misleads it
    /// less than annealing. Without numbers, the portfolio's other method has a population already.
    pub(super) fn for_portfolio(
        setup: &Setup<'_>,
        has_numbers: bool,
        batch: usize,
        random: Random,
    ) -> Self {
        let entries: usize = setup.description.variables.iter().map(Variable::size).sum();
        let long = entries as u64 * if setup.is_noisy { 80 } else { 300 };
        if has_numbers && setup.evaluations.map_or(setup.is_noisy, |budget| budget >= long) {
            let size = setup.evaluations.map_or(32, |budget| (budget / 100).min(64) as usize);
            let breeding = Breeding::simulated_binary(size.max(batch).max(4), setup.is_noisy);
            Self::Ga(Box::new(Ga::with_breeding(breeding, random)))
        } else {
            Self::Annealing(Box::new(Annealing::with_batch(batch, false, setup.is_noisy, random)))
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Annealing(_) => "annealing",
            Self::Ga(_) => "a genetic algorithm",
        }
    }

    pub fn propose(&mut self, context: &Context<'_>) -> Vec<Solution> {
        on_either!(self, propose(context))
    }

    pub fn observe(&mut self, candidates: Vec<Candidate>) {
        on_either!(self, observe(candidates));
    }

    /// The solutions that it continues from, and how many it has room for.
    pub fn population(&self) -> (Vec<&Candidate>, usize) {
        on_either!(self, population())
    }

    /// Replaces the population between two generations, and keeps all else that it has learned.
    pub fn set_population(&mut self, population: Vec<Candidate>) {
        on_either!(self, set_population(population));
    }

    pub fn current(&self) -> Option<&Candidate> {
        on_either!(self, current())
    }

    /// Adopts a solution that another method found, if it is better than the current one.
    pub fn offer(&mut self, found: &Candidate) {
        if self.current().is_some_and(|current| found.cost() < current.cost()) {
            on_either!(self, adopt(found));
        }
    }
}
