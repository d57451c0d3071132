//! An evolution strategy with self-adapted steps (Beyer and Schwefel, 2002).

use std::iter::zip;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::algorithm::Generation;
use super::operators::{self, Crossover, Jump, Scale, normal};
use super::state_check::{Checked, StateCheck, require, require_sizes};
use super::{Ask, Candidate, Context, SearchAlgorithm, Setup};
use crate::model::{OptionError, Options, Outcome, Random, Solution, Value, Variable, other_index};

/// The limits of a number's step, as shares of its range.
const MAX_STEP: f64 = 0.5;
const MIN_STEP: f64 = 1e-15;
/// A step must not shrink until rounding undoes it. This share of the distance between neighbouring
/// values still moves one entry in 20.
const MIN_ROUNDED_STEP: f64 = 0.25;

#[derive(Serialize, Deserialize)]
pub(super) struct Es {
    parent_count: usize,
    child_count: usize,
    /// Plus selection keeps parents that are better than the children, and comma selection none.
    is_plus: bool,
    recombination: Option<Crossover>,
    first_step: f64,
    /// The best first.
    parents: Vec<(Candidate, Steps)>,
    /// The step sizes of the children that await their results.
    proposed: Vec<Steps>,
    random: Random,
    #[serde(skip)]
    generation: Generation,
}

/// How far an individual mutates. It is inherited and mutated too, so that good steps spread.
#[derive(Clone, Serialize, Deserialize)]
struct Steps {
    /// For each number, a standard deviation as a share of its range.
    numbers: Vec<f64>,
    /// How many of the other entries change, on average.
    changes: f64,
}

impl Es {
    pub fn new(setup: &Setup<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let parent_count = parameters.number("parents", 1, 10_000)?;
        let child_count = parameters.number("children", 1, 10_000)?;
        let parent_count = parent_count.unwrap_or((child_count.unwrap_or(32) / 5).max(1));
        let child_count = child_count.unwrap_or((5 * parent_count).clamp(32, 10_000));
        let is_plus = parameters.choice("selection", &[("comma", false), ("plus", true)])?;
        if is_plus != Some(true) && child_count <= parent_count {
            return Err(OptionError(format!(
                "comma selection needs more `children` than `parents`, but has {child_count} and {parent_count}"
            )));
        }
        let recombinations = [
            ("none", None),
            ("intermediate", Some(Crossover::Average)),
            ("dominant", Some(Crossover::Discrete)),
        ];
        let recombination = parameters.choice("recombination", &recombinations)?;
        Ok(Self {
            parent_count,
            child_count,
            is_plus: is_plus.unwrap_or(false),
            recombination: recombination.unwrap_or(Some(Crossover::Average)),
            first_step: parameters.number("sigma", MIN_STEP, MAX_STEP)?.unwrap_or(0.1),
            parents: Vec::new(),
            proposed: Vec::new(),
            generation: Generation::default(),
            random: setup.random(),
        })
    }

    /// A copy of one parent, or a mixture of two. Steps are always averaged, which steadies them.
    fn recombine(&mut self, variables: &[Variable]) -> (Vec<Value>, Steps) {
        let first = self.random.random_range(0..self.parents.len());
        let (parent, steps) = &self.parents[first];
        let (mut values, mut steps) = (parent.solution.values().to_vec(), steps.clone());
        if let Some(crossover) = self.recombination {
            let second = other_index(first, self.parents.len(), &mut self.random);
            let (other, other_steps) = &self.parents[second];
            crossover.apply(variables, &mut values, other.solution.values(), &mut self.random);
            zip(&mut steps.numbers, &other_steps.numbers).for_each(|(a, b)| *a = (*a + b) / 2.0);
            steps.changes = (steps.changes + other_steps.changes) / 2.0;
        }
        (values, steps)
    }

    pub fn propose(&mut self, &Context { variables, .. }: &Context<'_>) -> Vec<Solution> {
        let numbers = vec![self.first_step; operators::numbers(variables).count()];
        let first_steps = Steps { numbers, changes: 2.0 };
        let count = self.child_count;
        let child = |_| {
            if self.parents.is_empty() {
                return (operators::sample(variables, &mut self.random), first_steps.clone());
            }
            let (mut values, mut steps) = self.recombine(variables);
            steps.mutate(variables, &mut values, &mut self.random);
            (Solution::new(values), steps)
        };
        let (children, steps) = (0..count).map(child).unzip();
        self.proposed = steps;
        children
    }

    pub fn observe(&mut self, children: Vec<Candidate>) {
        let children = zip(children, self.proposed.drain(..));
        let mut pool: Vec<_> = children.filter(|(child, _)| child.has_score()).collect();
        if self.is_plus || pool.is_empty() {
            pool.append(&mut self.parents);
        }
        pool.sort_by(|a, b| a.0.ranking(&b.0));
        pool.truncate(self.parent_count);
        self.parents = pool;
    }
}

impl Steps {
    /// Mutates itself, and then the values.
    fn mutate(&mut self, variables: &[Variable], values: &mut [Value], random: &mut Random) {
        let count = self.numbers.len().max(1) as f64;
        let common = normal(random) / (2.0 * count).sqrt();
        let (mut steps, mut others) = (self.numbers.iter_mut(), Vec::new());
        for (index, variable) in variables.iter().enumerate() {
            let Some(scale) = Scale::of(&variable.domain) else {
                others.extend((0..variable.size()).map(|entry| (index, entry)));
                continue;
            };
            let value = &mut values[index];
            for (entry, step) in zip(0..variable.size(), &mut steps) {
                let own = normal(random) / (2.0 * count.sqrt()).sqrt();
                let least = (MIN_ROUNDED_STEP * scale.step()).max(MIN_STEP);
                *step = (*step * libm::exp(common + own)).clamp(least, MAX_STEP);
                scale.set(value, entry, scale.get(value, entry) + *step * normal(random));
            }
        }
        if !others.is_empty() {
            // If there are also numbers to mutate, a child may leave all other entries unchanged.
            let least = others.len() as f64 / (others.len() + self.numbers.len()) as f64;
            let most = (others.len() as f64 / 2.0).max(1.0);
            self.changes = (self.changes * libm::exp(normal(random) / 2.0)).clamp(least, most);
            for _ in 0..(self.changes + random.random::<f64>()) as usize {
                let (index, entry) = others[random.random_range(0..others.len())];
                let domain = &variables[index].domain;
                operators::mutate_entry(domain, &mut values[index], entry, Jump::ANY, random);
            }
        }
    }
}

impl SearchAlgorithm for Es {
    fn summary(&self, _: &Context<'_>) -> String {
        let selection = if self.is_plus { "plus" } else { "comma" };
        format!("{selection} selection of {} from {} children", self.parent_count, self.child_count)
    }

    fn check_state(&self, check: StateCheck<'_>) -> Checked {
        check.candidates(self.parents.iter().map(|(parent, _)| parent))?;
        require_sizes(&[self.parent_count, self.child_count])?;
        let count = operators::numbers(&check.description.variables).count();
        let mut steps = self.parents.iter().map(|(_, steps)| steps).chain(&self.proposed);
        require(steps.all(|steps| steps.numbers.len() == count))
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        Ask::Trials(self.propose(context))
    }

    fn tell(&mut self, context: &Context<'_>, id: u64, result: Candidate, _: Option<&Outcome>) {
        let Some(candidates) = self.generation.add(context, id, result) else { return };
        self.observe(candidates);
    }

    fn favourites(&self, _: &[Variable]) -> Vec<Solution> {
        self.parents.iter().take(2).map(|(parent, _)| parent.solution.clone()).collect()
    }
}
