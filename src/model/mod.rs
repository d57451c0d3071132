//! The vocabulary that every other part shares: models, variables, solutions and outcomes.

mod assignments;
mod binding;
mod capabilities;
mod curve;
mod description;
mod encoding;
mod error;
mod failure;
mod fingerprint;
mod flat;
mod named;
mod numeric_choice;
mod options;
mod outcome;
mod random;
mod run;
pub(crate) mod shop;
mod spelling;
mod trace;
mod value;
mod variable;

pub(crate) use assignments::solution_from;
pub(crate) use binding::{BINARY_VECTOR, BindError, INTEGER_VECTOR, PERMUTATION, REAL_VECTOR};
pub use capabilities::Capabilities;
pub(crate) use capabilities::{
    Explanation, Neighbourhoods, Neighbours, RandomMoves, ResultTables, RuleFormat, Table,
};
pub use curve::Curve;
pub(crate) use description::family_of;
pub use description::{Description, Direction, Objective};
pub(crate) use encoding::{decode_solution, encode_solution};
pub use error::Error;
pub(crate) use error::classify_error;
pub use failure::{Failure, FailureKind};
pub use fingerprint::{Fingerprint, FingerprintBuilder};
pub(crate) use named::{Named, named_json, number_json, pack, unpack};
pub use options::OptionError;
pub(crate) use options::{Options, parse_duration};
pub(crate) use outcome::Numbers;
pub use outcome::Outcome;
pub(crate) use random::{Random, other_index, pick_block};
pub use run::Run;
pub(crate) use run::{DEFAULT_SEED, replication_seed};
pub(crate) use spelling::{is_misspelling, is_same_but_for_case, nearest_name};
pub use trace::{Downtime, Link, Mark, Operation, Reason, Trace};
pub(crate) use value::{Element, counted, excerpt};
pub use value::{Solution, Value};
pub(crate) use variable::NumberType;
pub use variable::{Domain, Variable};

/// A simulator. It is synchronous and pure: the same solution and run give the same outcome.
pub trait Model: Send + Sync + 'static {
    /// What the model takes and returns. It must not change during the model's life.
    fn description(&self) -> &Description;

    /// Runs one replication of a solution that is known to be within the variables' bounds.
    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure>;

    /// Returns the concatenated figures that [`simulate`](Self::simulate) gives for these runs, with
    /// no trace. Returns `None` if a run fails, or if running them together is no faster.
    #[doc(hidden)]
    fn simulate_together(&self, _solution: &Solution, _runs: &[Run]) -> Option<Vec<f64>> {
        None
    }

    /// What a built-in model offers besides its simulation.
    #[doc(hidden)]
    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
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

    fn capabilities(&self) -> Capabilities {
        (**self).capabilities()
    }
}
