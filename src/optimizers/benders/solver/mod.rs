//! The MILP solvers.

#[cfg(feature = "highs")]
mod highs;
mod microlp;
mod program;

use std::time::Duration;

pub(super) use program::{Linear, Program};

use crate::model::{OptionError, Options};

#[derive(Clone, Copy)]
pub(super) struct Solver {
    pub name: &'static str,
    pub solve: fn(&Program, Effort) -> Result<Solved, String>,
}

/// The default first.
pub(super) const SOLVERS: &[Solver] = &[
    #[cfg(feature = "highs")]
    Solver { name: "highs", solve: highs::solve },
    Solver { name: "microlp", solve: microlp::solve },
];

#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Of the search tree.
    pub nodes: Option<u64>,
    pub time: Option<Duration>,
}

pub(super) struct Solved {
    /// No solution is below this. It is the dual bound, and never an incumbent's value without a proof.
    pub bound: Option<f64>,
    /// The best solution that was found.
    pub values: Option<Vec<f64>>,
    pub is_optimal: bool,
}

impl Solver {
    pub fn take(parameters: &mut Options) -> Result<Self, OptionError> {
        let Some(name) = parameters.text("solver") else { return Ok(SOLVERS[0]) };
        SOLVERS.iter().copied().find(|it| it.name.eq_ignore_ascii_case(&name)).ok_or_else(|| {
            OptionError(
                "`solver` must be microlp, or highs in a build with `--features highs`".into(),
            )
        })
    }
}
