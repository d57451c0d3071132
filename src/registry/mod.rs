//! Turns a [`ModelSpec`] into a model that can be evaluated, whether it is built in, a program of
//! the user's, or on other servers. The command line, workers and the library all load models here.

mod access;
mod evaluators;
mod loading;
mod running;
mod spec;
pub(crate) mod templates;

pub(crate) use access::{Access, identity};
pub(crate) use evaluators::Evaluators;
pub use loading::run_if_supervisor;
pub(crate) use loading::{LoadedModel, ModelInfo};
pub use running::RunningModel;
pub use spec::{ModelError, ModelSpec, built_in};
pub(crate) use spec::{is_user_defined, local_kinds, with_distinct_names};
