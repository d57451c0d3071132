//! The public [`Optimizer`], and its conversions from and to the trait that searches use.

use super::algorithm::{Checkpointed, Generation};
use super::{Algorithm, Ask, Candidate, Context, SearchAlgorithm};
use crate::model::{Outcome, Solution, Variable};

/// A search method of your own, which a [`Driver`](crate::Driver) runs. It proposes solutions and
/// is told their costs, so it works with any [`Evaluator`](crate::Evaluator).
pub trait Optimizer: Send {
    /// Returns the next solutions to score, or none to end the search. `limit` is the number of
    /// evaluations left. If you return more, the driver scores only the first `limit` and ends the
    /// search without calling [`observe`](Self::observe).
    fn propose(&mut self, limit: usize) -> Vec<Solution>;

    /// Receives the results of the last proposal, in the order of its solutions.
    fn observe(&mut self, candidates: Vec<Candidate>);

    /// Receives the share of the budget that is spent, from 0 to 1, before each proposal.
    fn set_progress(&mut self, _progress: f64) {}

    /// Returns solutions that you expect to be good, whatever their noisy scores were. For a
    /// stochastic model, the driver includes them in the [`Rescoring`](crate::Rescoring).
    fn favourites(&self) -> Vec<Solution> {
        Vec::new()
    }

    /// Lets a driver run a built-in algorithm directly.
    #[doc(hidden)]
    fn as_built_in(&mut self) -> Option<&mut Algorithm> {
        None
    }
}

impl Optimizer for Algorithm {
    fn propose(&mut self, _: usize) -> Vec<Solution> {
        let neighbourhoods = self.capabilities.neighbourhoods.as_deref();
        let context = Context { neighbourhoods, ..Context::new(&self.variables, self.progress) };
        let Ask::Trials(solutions) = self.inner.ask(&context) else { return Vec::new() };
        solutions
    }

    fn observe(&mut self, candidates: Vec<Candidate>) {
        let mut context = Context::new(&self.variables, self.progress);
        context.pending = candidates.len();
        for (id, candidate) in (0..).zip(candidates) {
            context.pending -= 1;
            self.inner.tell(&context, id, candidate, None);
        }
    }

    fn set_progress(&mut self, progress: f64) {
        self.progress = progress;
    }

    fn favourites(&self) -> Vec<Solution> {
        self.inner.favourites(&self.variables)
    }

    fn as_built_in(&mut self) -> Option<&mut Algorithm> {
        Some(self)
    }
}

pub(crate) struct OptimizerAdapter<'a>(&'a mut dyn Optimizer, Generation);

impl<'a> OptimizerAdapter<'a> {
    pub fn new(optimizer: &'a mut dyn Optimizer) -> Self {
        Self(optimizer, Generation::default())
    }
}

impl Checkpointed for OptimizerAdapter<'_> {}

impl SearchAlgorithm for OptimizerAdapter<'_> {
    fn summary(&self, _: &Context<'_>) -> String {
        "an optimizer of the embedding program".into()
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        self.0.set_progress(context.progress);
        Ask::Trials(self.0.propose(context.evaluations_left))
    }

    fn tell(&mut self, context: &Context<'_>, id: u64, result: Candidate, _: Option<&Outcome>) {
        if let Some(candidates) = self.1.add(context, id, result) {
            self.0.observe(candidates);
        }
    }

    fn favourites(&self, _: &[Variable]) -> Vec<Solution> {
        self.0.favourites()
    }
}
