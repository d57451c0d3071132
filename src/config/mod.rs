//! `simeval.toml`, and the values that it shares with the command line's flags.

mod address;
mod declaration;
mod file;
mod values;

pub(crate) use address::{Address, local_address};
#[cfg(any(test, fuzzing))]
pub(crate) use file::read_declarations;
pub(crate) use file::{ClusterConfig, Config, ModelConfig, RemoteConfig};
pub(crate) use values::{Networks, Penalty, Reply, Size, Span};
