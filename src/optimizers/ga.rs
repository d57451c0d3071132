//! A genetic algorithm with tournament selection, in which parents and children compete to survive.

use std::cmp::Ordering;

use rand::RngExt;

use super::{Candidate, Optimizer, Random, operators};
use crate::model::{Description, OptionError, Options, Solution, Value, Variable};

pub(super) fn build(
    description: &Description,
    random: Random,
    parameters: &mut Options,
) -> Result<Box<dyn Optimizer>, OptionError> {
    Ok(Box::new(Ga {
        variables: description.variables.clone(),
        size: parameters.number("population", 2, 10_000)?.unwrap_or(32),
        crossover_rate: parameters.number("crossover-rate", 0.0, 1.0)?.unwrap_or(0.5),
        mutation_rate: parameters.number("mutation-rate", 0.0, 1.0)?.unwrap_or(0.5),
        population: Vec::new(),
        random,
    }))
}

struct Ga {
    variables: Vec<Variable>,
    size: usize,
    crossover_rate: f64,
    mutation_rate: f64,
    /// Distinct solutions, the best first.
    population: Vec<Candidate>,
    random: Random,
}

impl Ga {
    /// The winner of a tournament of two.
    fn select(&mut self) -> usize {
        let size = self.population.len();
        self.random.random_range(0..size).min(self.random.random_range(0..size))
    }

    fn breed(&mut self) -> Solution {
        let (mother, father) = (self.select(), self.select());
        let parents = [mother, father].map(|index| self.population[index].solution.values());
        let mut child: Vec<Value> = parents[0].to_vec();
        if self.random.random_bool(self.crossover_rate) {
            operators::cross(&self.variables, &mut child, parents[1], &mut self.random);
        }
        // A copy of a parent would teach nothing.
        if parents.contains(&&child[..]) || self.random.random_bool(self.mutation_rate) {
            operators::mutate(&self.variables, &mut child, &mut self.random);
        }
        Solution::new(child)
    }
}

impl Optimizer for Ga {
    fn propose(&mut self, limit: usize) -> Vec<Solution> {
        let count = limit.min(self.size);
        if self.population.is_empty() {
            (0..count).map(|_| operators::sample(&self.variables, &mut self.random)).collect()
        } else {
            (0..count).map(|_| self.breed()).collect()
        }
    }

    fn observe(&mut self, mut pool: Vec<Candidate>) {
        // Children win ties, so that the population drifts across plateaus.
        pool.append(&mut self.population);
        pool.retain(|candidate| candidate.costs.iter().all(|cost| cost.is_finite()));
        pool.sort_by(|a, b| a.costs.partial_cmp(&b.costs).unwrap_or(Ordering::Equal));
        for candidate in pool {
            let mut equally_good =
                self.population.iter().rev().take_while(|other| other.costs == candidate.costs);
            if !equally_good.any(|other| other.solution == candidate.solution) {
                self.population.push(candidate);
            }
            if self.population.len() == self.size {
                break;
            }
        }
    }
}
