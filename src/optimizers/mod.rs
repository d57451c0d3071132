//! Optimizers, and the driver that runs any of them against any evaluator.

mod algorithm;
mod annealing;
pub(crate) mod benders;
mod breeding;
mod driver;
mod es;
mod ga;
mod gvns;
mod nsga2;
mod operators;
mod pareto;
mod portfolio;
mod random;
#[cfg(test)]
mod tests;
mod two_stage;

use std::cmp::Ordering;
use std::pin::Pin;

pub use algorithm::Algorithm;
pub(crate) use algorithm::algorithm_names;
pub(crate) use driver::{Checkpoint, CheckpointError};
pub use driver::{Driver, End, Found, Report, Rescoring};
use serde::{Deserialize, Serialize};

use crate::model::{Numbers, Outcome, Solution};

type Random = rand_xoshiro::Xoshiro256PlusPlus;
type Review<'a> = Pin<Box<dyn Future<Output = ()> + Send + 'a>>;

/// A search method. It never evaluates anything itself, so it runs against any
/// [`Evaluator`](crate::Evaluator).
pub trait Optimizer: Send {
    /// The next solutions to score. None ends the search. `limit` is what is left of the budget:
    /// of a longer proposal only that many are scored, and the optimizer is not told their results.
    fn propose(&mut self, limit: usize) -> Vec<Solution>;

    /// Receives the last proposal's results, in its order.
    fn observe(&mut self, candidates: Vec<Candidate>);

    /// Is told before each proposal what share of the budget is spent, from 0 to 1.
    fn set_progress(&mut self, _progress: f64) {}

    /// Solutions that it believes in, whatever their samples said. With a stochastic model, they
    /// are scored again at the end beside the best that were seen.
    fn favourites(&self) -> Vec<Solution> {
        Vec::new()
    }

    /// Is shown the report before each proposal. It may ask to be waited for, which ends with the search.
    #[doc(hidden)]
    fn review<'a>(&'a mut self, _report: &'a mut Report) -> Option<Review<'a>> {
        None
    }

    /// Whether the open proposal is to be simulated with traces.
    #[doc(hidden)]
    fn wants_traces(&self) -> bool {
        false
    }

    /// What the open proposal is to be simulated on.
    #[doc(hidden)]
    fn conditions(&self) -> Conditions {
        Conditions::default()
    }

    /// Whether the best of a front is the one with the smallest sum of costs.
    #[doc(hidden)]
    fn ranks_by_sum(&self) -> bool {
        false
    }

    /// Is shown each result in full, in the proposal's order, before it observes them.
    #[doc(hidden)]
    fn inspect(&mut self, _outcome: Option<&Outcome>) {}

    /// Its state, for a checkpoint.
    #[doc(hidden)]
    fn saved(&self) -> Option<Vec<u8>> {
        None
    }

    /// Its next proposals as parts that do not depend on each other, so that each can run on one of
    /// `threads` until it proposes nothing. They make at most `limit` proposals, and the result is
    /// that of taking a batch from each in turn.
    #[doc(hidden)]
    fn lanes(&mut self, _limit: usize, _threads: usize) -> Vec<Box<dyn Optimizer + '_>> {
        Vec::new()
    }
}

/// What a stochastic model meets. Only scores under the same conditions can be compared.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Conditions {
    ExpectedValues,
    /// As many replications as the settings say, after this many times as many.
    Samples(u64),
}

impl Default for Conditions {
    fn default() -> Self {
        Self::Samples(0)
    }
}

/// A proposed solution and how it did.
#[derive(Clone, Debug, Serialize, Deserialize)]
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

    fn cost(&self) -> f64 {
        self.costs[0]
    }

    fn has_score(&self) -> bool {
        self.costs.iter().all(|cost| cost.is_finite())
    }

    /// The better one first: by the first objective, then by the next.
    fn ranking(&self, other: &Self) -> Ordering {
        self.costs.partial_cmp(&other.costs).unwrap_or(Ordering::Equal)
    }
}
