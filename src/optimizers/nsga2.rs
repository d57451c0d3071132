//! NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002).

use std::iter::zip;

use serde::{Deserialize, Serialize};

use super::algorithm::Generation;
use super::breeding::{Breeding, ranked, tournament};
use super::pareto::{covers, crowding_distances};
use super::state_check::{Checked, StateCheck};
use super::{Ask, Candidate, Context, SearchAlgorithm, Setup};
use crate::model::{OptionError, Options, Outcome, Random};

#[derive(Serialize, Deserialize)]
pub(super) struct Nsga2 {
    breeding: Breeding,
    /// Front by front, and within a front the least crowded first.
    population: Vec<Candidate>,
    random: Random,
    #[serde(skip)]
    generation: Generation,
}

pub(super) fn default_population_size(setup: &Setup<'_>) -> usize {
    setup.evaluations.map_or(100, |budget| (budget / 100).clamp(20, 100) as usize)
}

impl Nsga2 {
    pub fn new(setup: &Setup<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let defaults = Breeding::simulated_binary(default_population_size(setup), false);
        let breeding = defaults.with(parameters)?;
        let (population, generation) = Default::default();
        Ok(Self { breeding, population, random: setup.random(), generation })
    }
}

impl SearchAlgorithm for Nsga2 {
    fn summary(&self, _: &Context<'_>) -> String {
        format!("a population of {}", self.breeding.size)
    }

    fn check_state(&self, check: StateCheck<'_>) -> Checked {
        self.breeding.check_state()?;
        check.candidates(&self.population)
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        let Self { breeding, population, random, .. } = self;
        let select = |random: &mut Random| tournament(population.len(), random);
        Ask::Trials(breeding.generation(context.variables, population, random, select))
    }

    fn tell(&mut self, context: &Context<'_>, id: u64, result: Candidate, _: Option<&Outcome>) {
        let Some(mut pool) = self.generation.add(context, id, result) else { return };
        pool.append(&mut self.population);
        for front in fronts(ranked(pool, usize::MAX)) {
            let distances =
                crowding_distances(&front.iter().map(Candidate::costs).collect::<Vec<_>>());
            let mut front: Vec<_> = zip(distances, front).collect();
            front.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.population.extend(front.into_iter().map(|(_, member)| member));
        }
        self.population.truncate(self.breeding.size);
    }
}

/// Sorts ranked candidates into fronts. Only an earlier one can dominate a later one, so each
/// belongs to the first front in which none does.
pub(super) fn fronts(ranked: Vec<Candidate>) -> Vec<Vec<Candidate>> {
    let mut fronts: Vec<Vec<Candidate>> = Vec::new();
    for candidate in ranked {
        let dominates = |other: &Candidate| {
            covers(&other.costs, &candidate.costs) && other.costs != candidate.costs
        };
        let index = fronts.partition_point(|front| front.iter().rev().any(dominates));
        match fronts.get_mut(index) {
            Some(front) => front.push(candidate),
            None => fronts.push(vec![candidate]),
        }
    }
    fronts
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::model::{Solution, Value};

    #[test]
    fn fronts_match_a_naive_non_dominated_sort() {
        let mut random = Random::seed_from_u64(1);
        let mut point = |number| {
            let costs = [(); 3].map(|()| random.random_range(0..6).into());
            Candidate::new(Solution::new([Value::Integer(number)]), &costs)
        };
        let mut left = ranked((0..200).map(&mut point).collect(), usize::MAX);
        for front in fronts(left.clone()) {
            let beats = |a: &Candidate, b: &Candidate| {
                (0..3).all(|i| a.costs[i] <= b.costs[i]) && (0..3).any(|i| a.costs[i] < b.costs[i])
            };
            let (beaten, peeled): (Vec<_>, Vec<_>) =
                left.iter().cloned().partition(|b| left.iter().any(|a| beats(a, b)));
            assert!(
                front.iter().map(Candidate::solution).eq(peeled.iter().map(Candidate::solution))
            );
            left = beaten;
        }
        assert!(left.is_empty());
    }
}
