//! A genetic algorithm. Parents and children compete to survive or, with `elites`, the children
//! replace all but the best parents.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::algorithm::{Method, Situation, Task};
use super::breeding::{Breeding, ranked, tournament};
use super::operators::{Crossover, Mutation};
use super::{Candidate, Random};
use crate::model::{OptionError, Options, Solution, counted};

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Selection {
    Tournament,
    /// In proportion to the lead over the population's worst.
    Proportional,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Ga {
    breeding: Breeding,
    selection: Selection,
    elites: Option<usize>,
    /// The best first.
    population: Vec<Candidate>,
    random: Random,
}

impl Ga {
    pub fn new(task: &Task<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let usual = Breeding {
            size: 32,
            crossover: Crossover::Discrete,
            crossover_rate: 0.5,
            mutation: Mutation::MultiScale,
            mutation_rate: 0.5,
            avoids_copies: true,
        };
        let mut breeding = usual.with(parameters, 10_000)?;
        let selections =
            [("tournament", Selection::Tournament), ("proportional", Selection::Proportional)];
        let selection =
            parameters.choice("selection", &selections)?.unwrap_or(Selection::Tournament);
        let elites = parameters.number("elites", 0, breeding.size - 1)?;
        breeding.avoids_copies = elites.is_none();
        Ok(Self { breeding, selection, elites, population: Vec::new(), random: task.random() })
    }

    /// One that relies on crossover, which also averages luck out.
    pub fn mixing(size: usize, is_noisy: bool, random: Random) -> Self {
        let breeding = Breeding {
            size,
            crossover: Crossover::SimulatedBinary,
            crossover_rate: 0.9,
            mutation: if is_noisy { Mutation::Coarse } else { Mutation::MultiScale },
            mutation_rate: 0.7,
            avoids_copies: true,
        };
        Self {
            breeding,
            selection: Selection::Tournament,
            elites: None,
            population: Vec::new(),
            random,
        }
    }

    pub fn best(&self) -> Option<&Candidate> {
        self.population.first()
    }

    /// Lets another's find compete for a place.
    pub fn admit(&mut self, candidate: &Candidate) {
        self.population.push(candidate.clone());
        self.population = ranked(std::mem::take(&mut self.population), self.breeding.size);
    }
}

impl Method for Ga {
    fn summary(&self) -> String {
        let elites = self.elites.map(|count| format!(" with {}", counted(count, "elite")));
        format!("a population of {}{}", self.breeding.size, elites.unwrap_or_default())
    }

    fn propose(&mut self, situation: Situation<'_>) -> Vec<Solution> {
        let count = self.population.len();
        let worst = self.population.last().map_or(0.0, Candidate::cost);
        let wheel = self.population.iter().scan(0.0, |sum, member| {
            *sum += worst - member.cost();
            Some(*sum)
        });
        let wheel: Vec<f64> = wheel.collect();
        let select = |random: &mut Random| match self.selection {
            Selection::Proportional if wheel[count - 1].is_normal() => {
                let point = random.random::<f64>() * wheel[count - 1];
                wheel.partition_point(|&sum| sum <= point).min(count - 1)
            }
            Selection::Proportional => random.random_range(0..count),
            Selection::Tournament => tournament(count, random),
        };
        self.breeding.generation(situation.variables, &self.population, &mut self.random, select)
    }

    fn observe(&mut self, _: Situation<'_>, mut pool: Vec<Candidate>) {
        // Children come first and so win ties, which lets the population drift across plateaus.
        pool.extend(self.population.drain(..).take(self.elites.unwrap_or(usize::MAX)));
        if self.elites.is_none() {
            self.population = ranked(pool, self.breeding.size);
        } else {
            pool.retain(Candidate::has_score);
            pool.sort_by(Candidate::ranking);
            pool.truncate(self.breeding.size);
            self.population = pool;
        }
    }
}
