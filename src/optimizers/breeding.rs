//! How the genetic algorithms make a generation from a ranked population.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::Candidate;
use super::operators::{self, Crossover, Mutation};
use super::state_check::{Checked, require_shares, require_sizes};
use crate::model::{OptionError, Options, Random, Solution, Value, Variable};

/// If one of these parameters is given, `auto` chooses the genetic algorithm.
pub(super) const PARAMETERS: [&str; 6] =
    ["preset", "population", "crossover", "crossover-rate", "mutation", "mutation-rate"];

#[derive(Serialize, Deserialize)]
pub(super) struct Breeding {
    pub size: usize,
    pub crossover: Crossover,
    pub crossover_rate: f64,
    pub mutation: Mutation,
    pub mutation_rate: f64,
    /// Whether a child that equals a parent is always mutated, since its score is already known.
    pub avoids_copies: bool,
}

impl Breeding {
    /// Relies on simulated binary crossover, which also averages out noise.
    pub fn simulated_binary(size: usize, is_noisy: bool) -> Self {
        Self {
            size,
            crossover: Crossover::SimulatedBinary,
            crossover_rate: 0.9,
            mutation: if is_noisy { Mutation::Coarse } else { Mutation::MultiScale },
            mutation_rate: 0.7,
            avoids_copies: true,
        }
    }

    /// Overrides these settings with the user's parameters.
    pub fn with(self, parameters: &mut Options) -> Result<Self, OptionError> {
        let size = parameters.number("population", 2, 10_000)?;
        let crossover = parameters.choice("crossover", &Crossover::CHOICES)?;
        let crossover_rate = parameters.number("crossover-rate", 0.0, 1.0)?;
        let mutations = [
            ("multi-scale", Mutation::MultiScale),
            ("normal", Mutation::RoundedNormal { sigma: 0.05 }),
            ("shuffle", Mutation::Shuffle),
        ];
        let mutation = parameters.choice("mutation", &mutations)?.unwrap_or(self.mutation);
        let mutation_rate = parameters.number("mutation-rate", 0.0, 1.0)?;
        let mutation = match (mutation, parameters.number("sigma", 0.0, 1.0)?) {
            (_, None) => mutation,
            (Mutation::RoundedNormal { .. }, Some(sigma)) => Mutation::RoundedNormal { sigma },
            (_, Some(_)) => return Err(OptionError("`sigma` goes with `mutation=normal`".into())),
        };
        Ok(Self {
            size: size.unwrap_or(self.size),
            crossover: crossover.unwrap_or(self.crossover),
            crossover_rate: crossover_rate.unwrap_or(self.crossover_rate),
            mutation,
            mutation_rate: mutation_rate.unwrap_or(self.mutation_rate),
            ..self
        })
    }

    pub fn check_state(&self) -> Checked {
        let sigma = if let Mutation::RoundedNormal { sigma } = self.mutation { sigma } else { 0.0 };
        require_sizes(&[self.size])?;
        require_shares(&[self.crossover_rate, self.mutation_rate, sigma])
    }

    /// Returns children of the parents that `select` picks, or random samples if there are none.
    pub fn generation(
        &self,
        variables: &[Variable],
        population: &[Candidate],
        random: &mut Random,
        select: impl Fn(&mut Random) -> usize,
    ) -> Vec<Solution> {
        let child = |_| {
            if population.is_empty() {
                return operators::sample(variables, random);
            }
            let parents = [(); 2].map(|()| population[select(random)].solution.values());
            let mut child: Vec<Value> = parents[0].to_vec();
            if random.random_bool(self.crossover_rate) {
                self.crossover.apply(variables, &mut child, parents[1], random);
            }
            if (self.avoids_copies && parents.contains(&&child[..]))
                || random.random_bool(self.mutation_rate)
            {
                self.mutation.apply(variables, &mut child, random);
            }
            Solution::new(child)
        };
        (0..self.size).map(child).collect()
    }
}

/// The winner of a tournament of two, among `count` that are ranked with the best first.
pub(super) fn tournament(count: usize, random: &mut Random) -> usize {
    random.random_range(0..count).min(random.random_range(0..count))
}

/// The candidates that have a score, each solution once, the best first. Earlier ones win ties.
pub(super) fn ranked(mut pool: Vec<Candidate>, limit: usize) -> Vec<Candidate> {
    pool.retain(Candidate::has_score);
    pool.sort_by(Candidate::ranking);
    let mut distinct: Vec<Candidate> = Vec::new();
    for candidate in pool {
        let mut equally_good =
            distinct.iter().rev().take_while(|other| other.costs == candidate.costs);
        if distinct.len() < limit && !equally_good.any(|other| other.solution == candidate.solution)
        {
            distinct.push(candidate);
        }
    }
    distinct
}
