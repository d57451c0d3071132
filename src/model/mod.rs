//! The vocabulary that every other part shares: models, variables, solutions and outcomes.

mod binding;
mod curve;
mod description;
mod encoding;
mod failure;
mod fingerprint;
mod flat;
mod named;
mod options;
mod outcome;
mod run;
mod trace;
mod value;
mod variable;

use std::any::Any;
use std::sync::Arc;

pub(crate) use binding::BindError;
pub use curve::Curve;
pub(crate) use description::family_of;
pub use description::{Description, Direction, Objective};
pub(crate) use encoding::{decode_solution, encode_solution};
pub use failure::{Failure, FailureKind};
pub use fingerprint::{Fingerprint, FingerprintBuilder};
pub(crate) use named::{Named, named_json, pack, unpack};
pub use options::OptionError;
pub(crate) use options::{Options, parse_duration};
pub(crate) use outcome::Numbers;
pub use outcome::Outcome;
pub use run::Run;
pub(crate) use run::{DEFAULT_SEED, replication_seed};
pub use trace::{Downtime, Link, Mark, Operation, Reason, Trace};
pub(crate) use value::{Element, counted, excerpt};
pub use value::{Solution, Value};
pub use variable::{Domain, Variable};

/// A simulator. It is synchronous and pure: the same solution and run give the same outcome.
pub trait Model: Send + Sync + 'static {
    /// What the model takes and returns. It must not change during the model's life.
    fn description(&self) -> &Description;

    /// Runs one replication of a solution that is known to be within the variables' bounds.
    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure>;

    /// The figures that [`simulate`](Self::simulate) gives for each of these runs, end to end, and no
    /// trace. `None` if one fails, or if it is no faster to run them together.
    #[doc(hidden)]
    fn simulate_together(&self, _solution: &Solution, _runs: &[Run]) -> Option<Vec<f64>> {
        None
    }

    /// A built-in model's data, for those who need more than its scores.
    #[doc(hidden)]
    fn instance(&self) -> Option<Arc<dyn Any + Send + Sync>> {
        None
    }
}

impl Model for Box<dyn Model> {
    fn description(&self) -> &Description {
        (**self).description()
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        (**self).simulate(solution, run)
    }

    fn simulate_together(&self, solution: &Solution, runs: &[Run]) -> Option<Vec<f64>> {
        (**self).simulate_together(solution, runs)
    }

    fn instance(&self) -> Option<Arc<dyn Any + Send + Sync>> {
        (**self).instance()
    }
}
