//! The flags for workers, the cache and seeds.

use std::path::PathBuf;

use crate::config::{Config, Size};
use crate::evaluation::{EngineSettings, MAX_REPLICATIONS, Settings};
use crate::model::DEFAULT_SEED;

#[derive(clap::Args)]
pub(super) struct EngineArguments {
    /// How many simulations run at the same time [default: the number of cores]
    #[arg(long, value_name = "N")]
    pub workers: Option<usize>,
    /// Store results in this SQLite file, and reuse those that it already has
    #[arg(long, value_name = "FILE")]
    pub store: Option<PathBuf>,
    /// The memory for cached results [default: 64MiB]
    #[arg(long, value_name = "SIZE")]
    pub cache_size: Option<Size>,
}

impl EngineArguments {
    pub fn settings(&self, config: &Config) -> EngineSettings {
        let default = EngineSettings::default();
        let cache_size = self.cache_size.or(config.cache_size);
        EngineSettings {
            workers: self.workers.or(config.workers).unwrap_or(default.workers),
            cache_size: cache_size.map_or(default.cache_size, |size| size.0),
            store: self.store.clone().or(config.store.clone()),
            ..default
        }
    }

    /// Rescheduling has no cache, because its model changes with every update.
    pub fn warn_of_unused_cache(&self) {
        let flags =
            [("--store", self.store.is_some()), ("--cache-size", self.cache_size.is_some())];
        for (flag, _) in flags.into_iter().filter(|&(_, is_given)| is_given) {
            tracing::warn!("{flag} has no effect here, since the model changes with every update");
        }
    }
}

#[derive(clap::Args)]
pub(super) struct SeedArguments {
    /// The seed of all random numbers; the same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    pub seed: u64,
    /// How often a stochastic model is simulated for each solution [default: set by the model]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_REPLICATIONS)))]
    pub replications: Option<u32>,
}

impl SeedArguments {
    pub fn settings(&self) -> Settings {
        Settings { seed: self.seed, replications: self.replications, ..Settings::default() }
    }
}
