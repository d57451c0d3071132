use serde::{Deserialize, Serialize};

use crate::optimizers::algorithm::{Method, Task};
use crate::optimizers::annealing::Annealing;
use crate::optimizers::ga::Ga;
use crate::optimizers::{Candidate, Random};

/// The method that changes a few entries at a time.
#[derive(Serialize, Deserialize)]
pub(super) enum Partner {
    Annealing(Box<Annealing>),
    /// For noise, which misleads a population less than a single walk.
    Ga(Box<Ga>),
}

impl Partner {
    pub fn new(task: &Task<'_>, batch: usize, random: Random) -> Self {
        if task.is_noisy {
            let size = task.evaluations.map_or(32, |budget| (budget / 100).min(64) as usize);
            Self::Ga(Box::new(Ga::for_noise(size.max(batch).max(4), random)))
        } else {
            Self::Annealing(Box::new(Annealing::with_batch(batch, false, false, random)))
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
