//! The MILP solvers.

#[cfg(feature = "highs")]
mod highs;
mod microlp;
mod program;

pub(super) use program::{Effort, Linear, Program, SolveResult};

use crate::model::{OptionError, Options};

#[derive(Clone, Copy)]
pub(super) struct Solver {
    pub name: &'static str,
    pub solve: fn(&Program, Effort) -> Result<SolveResult, String>,
}

/// The default first.
pub(super) const SOLVERS: &[Solver] = &[
    #[cfg(feature = "highs")]
    Solver { name: "highs", solve: highs::solve },
    Solver { name: "microlp", solve: microlp::solve },
];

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
