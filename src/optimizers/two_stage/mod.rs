//! The two-stage genetic algorithm (Kühn, Schmidt and Völker, section 4): a Pareto search on expected
//! values, whose best solutions start a second one on samples.

mod centre;

use centre::Centre;
use serde::{Deserialize, Serialize};

use super::algorithm::Generation;
use super::breeding::{Breeding, ranked, tournament};
use super::nsga2::{default_population_size, fronts};
use super::pareto::by_sum;
use super::state_check::{Checked, StateCheck, require_counts};
use super::{Ask, Candidate, Conditions, Context, SearchAlgorithm, Setup, operators};
use crate::model::{Failure, OptionError, Options, Outcome, Random, Solution, Variable};

const COPY_RATE: f64 = 0.6;
/// The first stage's share of a budget. Its evaluations take one simulation each, so it needs less of
/// a time limit.
const SHARE_OF_EVALUATIONS: f64 = 0.5;
const SHARE_OF_TIME: f64 = 0.1;

#[derive(Serialize, Deserialize)]
pub(super) struct TwoStage {
    breeding: Breeding,
    copy_rate: f64,
    /// The first stage's share of the budget.
    share: f64,
    stage: Stage,
    proposes_defaults: bool,
    /// Whether each generation of the second stage gets new samples, which prevents overfitting.
    renews_samples: bool,
    centre: Centre,
    /// Front by front, and within a front the smallest sum first.
    population: Vec<Candidate>,
    random: Random,
    #[serde(skip)]
    generation: Generation,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Stage {
    /// The first stage, which ends early if its share of the time is spent.
    ExpectedValues { evaluations_left: u64 },
    /// The generation counts from 0, and only while samples are renewed.
    Samples { generation: u64 },
    /// Without noise, the stages would be the same.
    Only,
}

impl TwoStage {
    pub fn new(setup: &Setup<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let defaults = Breeding::simulated_binary(default_population_size(setup), setup.is_noisy);
        let breeding = defaults.with(parameters)?;
        let copy_rate = parameters.number("copy-rate", 0.0, 1.0)?.unwrap_or(COPY_RATE);
        let share =
            parameters.number("first-stage", 0.0, 1.0)?.unwrap_or(match setup.evaluations {
                _ if copy_rate == 0.0 => 0.0,
                Some(_) => SHARE_OF_EVALUATIONS,
                None => SHARE_OF_TIME,
            });
        let start = parameters.choice("start", &[("defaults", true), ("random", false)])?;
        let scenarios = parameters.choice("scenarios", &[("fresh", true), ("fixed", false)])?;
        if setup.is_noisy && share > 0.0 && setup.description.lacks_expected_values {
            let cause = Failure::lacks_expected_values().message;
            return Err(OptionError(format!("two-stage starts on expected values, but {cause}")));
        }
        let of_budget = |budget: u64| (share * budget as f64).round() as u64;
        let stage = match setup.is_noisy {
            true => Stage::ExpectedValues {
                evaluations_left: setup.evaluations.map_or(u64::MAX, of_budget),
            },
            false => Stage::Only,
        };
        Ok(Self {
            breeding,
            copy_rate,
            share,
            stage,
            proposes_defaults: start.unwrap_or(true),
            renews_samples: scenarios.unwrap_or(true),
            centre: Centre::default(),
            population: Vec::new(),
            generation: Generation::default(),
            random: setup.random(),
        })
    }

    fn children(&mut self, variables: &[Variable]) -> Vec<Solution> {
        let select = |random: &mut Random| tournament(self.population.len(), random);
        self.breeding.generation(variables, &self.population, &mut self.random, select)
    }

    /// Whether the last proposal had new samples, so that the parents' scores are not comparable.
    fn has_new_samples(&self) -> bool {
        self.renews_samples && matches!(self.stage, Stage::Samples { .. })
    }

    /// Starts the second stage with the first stage's best, at the copy rate, and random solutions.
    fn second_start(&mut self, variables: &[Variable]) -> Vec<Solution> {
        let copies = (self.copy_rate * self.breeding.size as f64).round() as usize;
        let mut start: Vec<_> =
            self.population.drain(..).take(copies).map(|it| it.solution).collect();
        start.resize_with(self.breeding.size, || operators::sample(variables, &mut self.random));
        start
    }
}

impl SearchAlgorithm for TwoStage {
    fn summary(&self, _: &Context<'_>) -> String {
        let size = self.breeding.size;
        match self.stage {
            Stage::Only => format!("a population of {size}, in one stage since nothing is sampled"),
            _ => format!(
                "a population of {size}, {:.0}% of the budget on expected values, copy rate {}",
                100.0 * self.share,
                self.copy_rate
            ),
        }
    }

    fn check_state(&self, check: StateCheck<'_>) -> Checked {
        check.candidates(&self.population)?;
        self.breeding.check_state()?;
        let generation =
            if let Stage::Samples { generation } = self.stage { generation } else { 0 };
        require_counts(&[generation, self.centre.generations])
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        let mut batch = match self.stage {
            Stage::ExpectedValues { evaluations_left }
                if evaluations_left == 0 || context.progress >= self.share =>
            {
                self.stage = Stage::Samples { generation: 0 };
                self.second_start(context.variables)
            }
            Stage::Samples { generation } if self.renews_samples => {
                self.stage = Stage::Samples { generation: generation + 1 };
                // The best quarter is scored again on the new samples.
                let mut batch = self.children(context.variables);
                let elites = self.population.iter().take(self.breeding.size.div_ceil(4));
                for (place, elite) in batch.iter_mut().zip(elites) {
                    *place = elite.solution.clone();
                }
                batch
            }
            _ => self.children(context.variables),
        };
        if std::mem::take(&mut self.proposes_defaults) {
            batch[0] = context.start();
        }
        if let Stage::ExpectedValues { evaluations_left } = &mut self.stage {
            batch.truncate(usize::try_from(*evaluations_left).unwrap_or(usize::MAX));
            *evaluations_left -= batch.len() as u64;
        }
        Ask::Trials(batch)
    }

    fn tell(&mut self, context: &Context<'_>, id: u64, result: Candidate, _: Option<&Outcome>) {
        let Some(mut pool) = self.generation.add(context, id, result) else { return };
        let parents = std::mem::take(&mut self.population);
        if !self.has_new_samples() {
            pool.extend(parents);
        }
        for mut front in fronts(ranked(pool, usize::MAX)) {
            front.sort_by(|a, b| by_sum(&a.costs, &b.costs));
            self.population.append(&mut front);
        }
        if self.has_new_samples() {
            self.population.truncate(self.breeding.size.div_ceil(2));
            self.centre.add(context.variables, &self.population);
        }
        self.population.truncate(self.breeding.size);
    }

    fn favourites(&self, variables: &[Variable]) -> Vec<Solution> {
        let best = self.population.iter().map(|it| it.solution.clone());
        best.clone().take(1).map(|it| self.centre.solution(variables, &it)).chain(best).collect()
    }

    fn conditions(&self) -> Conditions {
        match self.stage {
            Stage::ExpectedValues { .. } => Conditions::ExpectedValues,
            Stage::Samples { generation } => Conditions::Samples(generation),
            Stage::Only => Conditions::default(),
        }
    }
}
