//! Optimizers, and the driver that runs any of them against any evaluator.

mod driver;
mod front;
mod ga;
mod operators;
mod random;

pub use driver::{Driver, End, Found, Report};

use crate::model::{Description, Numbers, OptionError, Options, Solution};

type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A search method. It never evaluates anything itself, so it runs against any
/// [`Evaluator`](crate::Evaluator).
pub trait Optimizer: Send {
    /// The next solutions to score, at most `limit` of them. None ends the search.
    fn propose(&mut self, limit: usize) -> Vec<Solution>;

    /// Receives the last proposal's results, in its order.
    fn observe(&mut self, candidates: Vec<Candidate>);
}

/// A proposed solution and how it did.
#[derive(Clone, Debug)]
pub struct Candidate {
    solution: Solution,
    costs: Numbers,
}

impl Candidate {
    /// For testing an optimizer without a [`Driver`].
    pub fn new(solution: Solution, costs: &[f64]) -> Self {
        Self { solution, costs: costs.into() }
    }

    /// The solution that was proposed.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The objectives, with signs turned so that lower is better. All are infinite if it failed.
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }
}

type Builder = fn(&Description, Random, &mut Options) -> Result<Box<dyn Optimizer>, OptionError>;

const CATALOG: &[(&str, Builder)] = &[("ga", ga::build), ("random", random::build)];

/// The algorithm that `auto` stands for.
const AUTO: &str = "ga";

/// Sets up a built-in optimizer, and returns it with the name of the algorithm that it runs.
pub(crate) fn build(
    name: &str,
    description: &Description,
    seed: u64,
    mut parameters: Options,
) -> Result<(&'static str, Box<dyn Optimizer>), OptionError> {
    let wanted = if name == "auto" { AUTO } else { name };
    let Some(&(name, builder)) = CATALOG.iter().find(|(name, _)| *name == wanted) else {
        let names: Vec<&str> = CATALOG.iter().map(|&(name, _)| name).collect();
        return Err(OptionError(format!(
            "{name:?} is not an algorithm; choose from auto, {}",
            names.join(", ")
        )));
    };
    let optimizer = builder(description, rand::SeedableRng::seed_from_u64(seed), &mut parameters)?;
    parameters.finish(name)?;
    Ok((name, optimizer))
}
