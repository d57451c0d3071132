//! The algorithms, and the trait through which a search asks them for trials.

mod adapter;
mod algorithm;
mod annealing;
mod benders;
mod breeding;
mod candidate;
mod catalog;
mod es;
mod ga;
mod gvns;
mod local_search;
mod nsga2;
mod operators;
pub(crate) mod pareto;
mod portfolio;
mod random;
mod state_check;
mod two_stage;

pub use adapter::Optimizer;
pub(crate) use adapter::OptimizerAdapter;
pub(crate) use algorithm::{
    Ask, Conditions, Context, MasterStatistics, Proof, SearchAlgorithm, Setup, Subsearch,
};
pub use candidate::Candidate;
pub use catalog::Algorithm;
pub(crate) use catalog::{algorithm_names, entry_named};
pub(crate) use local_search::LocalSearch;
pub(crate) use state_check::{Checked, StateCheck, StateError, require, require_counts};
