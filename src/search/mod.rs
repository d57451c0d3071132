//! Runs a search: from a [`SearchSpec`], through events, to a [`SearchResult`]. This folder owns the
//! budget, stopping, checkpoints and rescoring, so that every front end gets the same search.

mod budget;
mod checkpoint;
mod driver;
mod event;
mod fast_path;
mod found;
mod front;
mod history;
mod report;
mod rescoring;
mod result;
mod run;
mod runner;
mod saved;
mod spec;
mod trial;

pub(crate) use budget::Limits;
pub use driver::Driver;
pub use event::SearchEvent;
pub use found::Found;
pub(crate) use history::{Bounds, History};
pub use report::{End, Report, Rescoring};
pub use result::SearchResult;
pub use run::Search;
#[cfg(test)]
pub(crate) use runner::Runner;
pub use spec::SearchSpec;
pub use trial::Trial;
