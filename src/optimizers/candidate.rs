use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::model::{Numbers, Solution};

/// A proposed solution with its costs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub(crate) solution: Solution,
    pub(crate) costs: Numbers,
}

impl Candidate {
    /// Lets you test an optimizer without a [`Driver`](crate::Driver).
    pub fn new(solution: Solution, costs: &[f64]) -> Self {
        Self { solution, costs: costs.into() }
    }

    /// The solution that was proposed.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The objectives, negated where they are maximized, so that lower is always better. If the
    /// simulation failed, all are infinite.
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    pub(crate) fn cost(&self) -> f64 {
        self.costs[0]
    }

    pub(crate) fn has_score(&self) -> bool {
        self.costs.iter().all(|cost| cost.is_finite())
    }

    /// Sorts the better one first, by the first objective and then by the later ones.
    pub(crate) fn ranking(&self, other: &Self) -> Ordering {
        self.costs.partial_cmp(&other.costs).unwrap_or(Ordering::Equal)
    }
}

/// Replaces `best` if the batch has a better candidate with a score.
pub(super) fn keep_best(best: &mut Option<Candidate>, batch: &[Candidate]) {
    let all = best.iter().chain(batch).filter(|candidate| candidate.has_score());
    *best = all.min_by(|a, b| a.ranking(b)).cloned();
}
