//! A genetic algorithm. By default, parents and children compete to survive. With `elites`, the
//! children replace all but the best parents, or the other survivors are drawn at random.

use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::algorithm::Generation;
use super::breeding::{Breeding, ranked, tournament};
use super::operators::{Crossover, Mutation};
use super::state_check::{Checked, StateCheck};
use super::{Ask, Candidate, Context, SearchAlgorithm, Setup};
use crate::model::{OptionError, Options, Outcome, Random, Solution, counted};

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Selection {
    Tournament,
    /// In proportion to the lead over the population's worst.
    Proportional,
    /// In proportion to the rank, counted from the worst.
    Rank,
}

/// The algorithm of Pasieka and Engell (2025), half of whose population are elites.
const PASIEKA_ENGELL: [(&str, &str); 7] = [
    ("population", "32"),
    ("crossover", "cycle"),
    ("crossover-rate", "1"),
    ("mutation", "shuffle"),
    ("mutation-rate", "1"),
    ("selection", "rank"),
    ("survivors", "random"),
];

#[derive(Serialize, Deserialize)]
pub(crate) struct Ga {
    breeding: Breeding,
    selection: Selection,
    elites: Option<usize>,
    /// Whether the survivors other than the elites are drawn at random.
    #[serde(default)]
    draws_survivors: bool,
    /// The best first.
    population: Vec<Candidate>,
    random: Random,
    #[serde(skip)]
    generation: Generation,
}

impl Ga {
    pub fn new(setup: &Setup<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        Self::with_parameters(parameters, setup.random())
    }

    pub fn with_parameters(parameters: &mut Options, random: Random) -> Result<Self, OptionError> {
        let preset = parameters.choice("preset", &[("pasieka-engell", PASIEKA_ENGELL)])?;
        preset.iter().for_each(|preset| parameters.add_defaults(preset));
        let defaults = Breeding {
            size: 32,
            crossover: Crossover::Discrete,
            crossover_rate: 0.5,
            mutation: Mutation::MultiScale,
            mutation_rate: 0.5,
            avoids_copies: true,
        };
        let mut breeding = defaults.with(parameters)?;
        let selections = [
            ("tournament", Selection::Tournament),
            ("proportional", Selection::Proportional),
            ("rank", Selection::Rank),
        ];
        let selection =
            parameters.choice("selection", &selections)?.unwrap_or(Selection::Tournament);
        let elites = parameters
            .number("elites", 0, breeding.size - 1)?
            .or(preset.map(|_| breeding.size / 2));
        let draws_survivors =
            parameters.choice("survivors", &[("best", false), ("random", true)])? == Some(true);
        if draws_survivors && elites.is_none() {
            return Err(OptionError("`survivors=random` goes with `elites`".into()));
        }
        breeding.avoids_copies = elites.is_none();
        Ok(Self { selection, elites, draws_survivors, ..Self::with_breeding(breeding, random) })
    }

    /// Selects parents by tournament, and lets parents and children compete to survive.
    pub(super) fn with_breeding(breeding: Breeding, random: Random) -> Self {
        Self {
            breeding,
            selection: Selection::Tournament,
            elites: None,
            draws_survivors: false,
            population: Vec::new(),
            generation: Generation::default(),
            random,
        }
    }

    pub fn current(&self) -> Option<&Candidate> {
        self.population.first()
    }

    /// Adds a solution that another method found, if it ranks high enough.
    pub fn adopt(&mut self, candidate: &Candidate) {
        self.population.push(candidate.clone());
        self.population = ranked(std::mem::take(&mut self.population), self.breeding.size);
    }

    pub fn propose(&mut self, context: &Context<'_>) -> Vec<Solution> {
        let count = self.population.len();
        let worst = self.population.last().map_or(0.0, Candidate::cost);
        let wheel = self.population.iter().enumerate().scan(0.0, |sum, (rank, member)| {
            *sum += match self.selection {
                Selection::Rank => (count - rank) as f64,
                _ => worst - member.cost(),
            };
            Some(*sum)
        });
        let wheel: Vec<f64> = wheel.collect();
        let select = |random: &mut Random| match self.selection {
            Selection::Tournament => tournament(count, random),
            _ if wheel[count - 1].is_normal() => {
                let point = random.random::<f64>() * wheel[count - 1];
                wheel.partition_point(|&sum| sum <= point).min(count - 1)
            }
            _ => random.random_range(0..count),
        };
        self.breeding.generation(context.variables, &self.population, &mut self.random, select)
    }

    pub fn observe(&mut self, mut pool: Vec<Candidate>) {
        // Children come first and so win ties, which lets the population drift across plateaus.
        let parents = self.elites.filter(|_| !self.draws_survivors).unwrap_or(usize::MAX);
        pool.extend(self.population.drain(..).take(parents));
        let Some(elites) = self.elites else {
            self.population = ranked(pool, self.breeding.size);
            return;
        };
        pool.retain(Candidate::has_score);
        pool.sort_by(Candidate::ranking);
        if let Some(others) = pool.get_mut(elites..).filter(|_| self.draws_survivors) {
            others.shuffle(&mut self.random);
        }
        pool.truncate(self.breeding.size);
        pool.sort_by(Candidate::ranking);
        self.population = pool;
    }

    pub fn population(&self) -> (Vec<&Candidate>, usize) {
        (self.population.iter().collect(), self.breeding.size)
    }

    pub fn set_population(&mut self, mut population: Vec<Candidate>) {
        population.sort_by(Candidate::ranking);
        self.population = population;
    }
}

impl SearchAlgorithm for Ga {
    fn summary(&self, _: &Context<'_>) -> String {
        let elites = self.elites.map(|count| format!(" with {}", counted(count, "elite")));
        format!("a population of {}{}", self.breeding.size, elites.unwrap_or_default())
    }

    fn check_state(&self, check: StateCheck<'_>) -> Checked {
        self.breeding.check_state()?;
        check.candidates(&self.population)
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        Ask::Trials(self.propose(context))
    }

    fn tell(&mut self, context: &Context<'_>, id: u64, result: Candidate, _: Option<&Outcome>) {
        let Some(candidates) = self.generation.add(context, id, result) else { return };
        self.observe(candidates);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::SeedableRng;

    use super::*;
    use crate::model::{Domain, Value, Variable};

    /// Solutions that cost what they are.
    fn candidates(numbers: impl Iterator<Item = i64>) -> Vec<Candidate> {
        numbers.map(|x| Candidate::new(Solution::new([Value::Integer(x)]), &[x as f64])).collect()
    }

    /// The paper's algorithm with no change to its children, on the even numbers below 64.
    fn copying(seed: u64) -> Ga {
        let pairs = [("preset", "pasieka-engell"), ("crossover-rate", "0"), ("mutation-rate", "0")];
        let mut ga =
            Ga::with_parameters(&mut Options::of(&pairs), Random::seed_from_u64(seed)).unwrap();
        ga.set_population(candidates((0..64).step_by(2)));
        ga
    }

    #[test]
    fn parents_are_chosen_in_proportion_to_their_rank() {
        let mut ga = copying(1);
        let variables = [Variable::new("x", Domain::Integer { min: 0, max: 63, step: 1 })];
        let context = Context::new(&variables, 0.0);
        let children: Vec<Solution> = (0..1000).flat_map(|_| ga.propose(&context)).collect();
        for (x, weight) in [(0, 32.0), (32, 16.0), (56, 4.0)] {
            let count = children.iter().filter(|child| child[0] == Value::Integer(x)).count();
            let expected: f64 = 32_000.0 * weight / 528.0;
            assert!((count as f64 - expected).abs() < 4.0 * expected.sqrt(), "{x}: {count}");
        }
    }

    #[test]
    fn the_best_half_survives_and_any_of_the_others_may() {
        let mut survivors = BTreeSet::new();
        for seed in 0..40 {
            let mut ga = copying(seed);
            ga.observe(candidates((1..64).step_by(2)));
            let costs: Vec<i64> = ga.population().0.iter().map(|it| it.cost() as i64).collect();
            assert_eq!((costs.len(), &costs[..16]), (32, &(0..16).collect::<Vec<_>>()[..]));
            survivors.extend(costs[16..].to_vec());
        }
        assert_eq!(survivors, (16..64).collect());
    }
}
