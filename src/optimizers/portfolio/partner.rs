use serde::{Deserialize, Serialize};

use crate::model::Variable;
use crate::optimizers::algorithm::{Method, Task};
use crate::optimizers::annealing::Annealing;
use crate::optimizers::ga::Ga;
use crate::optimizers::{Candidate, Random};

/// The method that changes a few entries at a time.
#[derive(Serialize, Deserialize)]
pub(super) enum Partner {
    Annealing(Box<Annealing>),
    Ga(Box<Ga>),
}

impl Partner {
    /// A population pays off only in a long search, or sooner with noise, which misleads it less than
    /// a single walk. Without numbers, the other method is a population already.
    pub fn new(task: &Task<'_>, has_numbers: bool, batch: usize, random: Random) -> Self {
        let entries: usize = task.description.variables.iter().map(Variable::size).sum();
        let long = entries as u64 * if task.is_noisy { 80 } else { 300 };
        if has_numbers && task.evaluations.map_or(task.is_noisy, |budget| budget >= long) {
            let size = task.evaluations.map_or(32, |budget| (budget / 100).min(64) as usize);
            Self::Ga(Box::new(Ga::mixing(size.max(batch).max(4), task.is_noisy, random)))
        } else {
            Self::Annealing(Box::new(Annealing::with_batch(batch, false, task.is_noisy, random)))
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Annealing(_) => "annealing",
            Self::Ga(_) => "a genetic algorithm",
        }
    }

    pub fn method(&mut self) -> &mut dyn Method {
        match self {
            Self::Annealing(annealing) => &mut **annealing,
            Self::Ga(ga) => &mut **ga,
        }
    }

    pub fn current(&self) -> Option<&Candidate> {
        match self {
            Self::Annealing(annealing) => annealing.current(),
            Self::Ga(ga) => ga.best(),
        }
    }

    /// Takes up another's find, if that is better than where it is.
    pub fn offer(&mut self, found: &Candidate) {
        if self.current().is_some_and(|current| found.cost() < current.cost()) {
            match self {
                Self::Annealing(annealing) => annealing.move_to(found),
                Self::Ga(ga) => ga.admit(found),
            }
        }
    }
}
