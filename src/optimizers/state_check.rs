//! Checks the state that an algorithm has read from a checkpoint, before the algorithm relies on it.

use std::iter::zip;

use super::Candidate;
use crate::model::{Description, Solution};

/// No setting makes a population or a batch this large.
const MAX_SIZE: usize = 100_000;
/// No search counts this far, and going on from here cannot overflow.
const MAX_COUNT: u64 = 1 << 53;

pub(crate) enum StateError {
    /// The state does not fit the model, for this reason.
    Mismatch(String),
    /// No search could have written it.
    Inconsistent,
}

pub(crate) type Checked = Result<(), StateError>;

/// What a state is checked against.
#[derive(Clone, Copy)]
pub(crate) struct StateCheck<'a> {
    pub description: &'a Description,
    /// The number of trials that the algorithm has asked for, and whose results it still expects.
    pub pending: usize,
}

impl StateCheck<'_> {
    pub fn solution(&self, solution: &Solution) -> Checked {
        let mismatch = |cause| {
            StateError::Mismatch(format!("it holds a solution that no longer fits, since {cause}"))
        };
        self.description.check_solution(solution).map_err(|failure| mismatch(failure.message))?;
        let mut pairs = zip(&self.description.variables, solution.values());
        match pairs.find(|(variable, value)| variable.default.is_scalar() != value.is_scalar()) {
            Some((variable, value)) => Err(mismatch(variable.wrong_shape(value))),
            None => Ok(()),
        }
    }

    pub fn scored(&self, solution: &Solution, costs: &[f64]) -> Checked {
        self.solution(solution)?;
        let (saved, now) = (costs.len(), self.description.objectives.len());
        if saved != now {
            let cause = format!("the number of objectives was {saved}, and is now {now}");
            return Err(StateError::Mismatch(cause));
        }
        require(!costs.iter().any(|cost| cost.is_nan()))
    }

    pub fn candidates<'c>(&self, all: impl IntoIterator<Item = &'c Candidate>) -> Checked {
        all.into_iter().try_for_each(|it| self.scored(&it.solution, &it.costs))
    }
}

pub(crate) fn require(holds: bool) -> Checked {
    if holds { Ok(()) } else { Err(StateError::Inconsistent) }
}

pub(crate) fn require_counts(counts: &[u64]) -> Checked {
    require(counts.iter().all(|&count| count <= MAX_COUNT))
}

pub(super) fn require_sizes(sizes: &[usize]) -> Checked {
    require(sizes.iter().all(|size| (1..=MAX_SIZE).contains(size)))
}

pub(super) fn require_shares(shares: &[f64]) -> Checked {
    require(shares.iter().all(|share| (0.0..=1.0).contains(share)))
}
