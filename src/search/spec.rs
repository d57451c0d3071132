use std::path::PathBuf;
use std::time::Duration;

use super::Limits;
use crate::evaluation::{MAX_REPLICATIONS, Settings};
use crate::model::{DEFAULT_SEED, Error, Options};
use crate::optimizers::entry_named;
use crate::registry::ModelInfo;

const DEFAULT_EVALUATIONS: u64 = 20_000;
/// A decomposition's models take microseconds, and it ends by itself when it stops gaining.
const DEFAULT_DECOMPOSITION_EVALUATIONS: u64 = 2_000_000;

/// Describes a search, whatever the model. The fields are the flags of `simeval optimize`, and have
/// the same defaults. Start from `SearchSpec::default()`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchSpec {
    /// The name of a built-in algorithm, such as `auto`, `ga` or `benders`.
    pub algorithm: String,
    /// The algorithm's settings as keys and values, such as `population` and `64`.
    pub parameters: Vec<(String, String)>,
    /// The search ends after this many trials. With neither this nor a time limit, it ends after
    /// 20,000, or after 2,000,000 for `benders`.
    pub evaluations: Option<u64>,
    /// The search ends after this time, so its result depends on the machine's speed.
    pub time_limit: Option<Duration>,
    /// The same seed and the same budget in evaluations give the same result.
    pub seed: u64,
    /// The replications for each trial of a stochastic model, or `None` for the model's default.
    pub replications: Option<u32>,
    /// The search saves its state to this file, and resumes from the file if it exists.
    pub checkpoint: Option<PathBuf>,
}

impl Default for SearchSpec {
    fn default() -> Self {
        Self {
            algorithm: "auto".into(),
            parameters: Vec::new(),
            evaluations: None,
            time_limit: None,
            seed: DEFAULT_SEED,
            replications: None,
            checkpoint: None,
        }
    }
}

impl SearchSpec {
    /// The default search, with this algorithm and these settings of it.
    pub fn new(algorithm: &str, parameters: &[(&str, &str)]) -> Self {
        let parameters = parameters.iter().map(|&(key, value)| (key.into(), value.into()));
        Self { algorithm: algorithm.into(), parameters: parameters.collect(), ..Self::default() }
    }

    pub(crate) fn settings(&self) -> Settings {
        Settings { seed: self.seed, replications: self.replications, ..Settings::default() }
    }

    pub(crate) fn decomposes(&self) -> bool {
        entry_named(&self.algorithm).is_some_and(|entry| entry.decomposes)
    }

    pub(crate) fn limits(&self) -> Limits {
        let default =
            if self.decomposes() { DEFAULT_DECOMPOSITION_EVALUATIONS } else { DEFAULT_EVALUATIONS };
        let evaluations = self.evaluations.or(self.time_limit.is_none().then_some(default));
        Limits { evaluations, time_limit: self.time_limit }
    }

    /// The algorithm and its parameters in the form that checkpoints store and compare.
    pub(super) fn algorithm_flags(&self) -> String {
        let parameters = Options::new(self.parameters.clone());
        let flags = parameters.pairs().map(|(key, value)| format!(" --param {key}={value}"));
        format!("--algorithm {}{}", self.algorithm, String::from_iter(flags))
    }

    /// Refuses what is wrong whatever the model is.
    pub(crate) fn check(&self) -> Result<(), Error> {
        Err(Error::BadInput(if self.time_limit == Some(Duration::ZERO) {
            "--time-limit must be above zero".into()
        } else if self.evaluations == Some(0) {
            "--evaluations must be above zero".into()
        } else if self.replications.is_some_and(|it| !(1..=MAX_REPLICATIONS).contains(&it)) {
            format!("--replications must be from 1 to {MAX_REPLICATIONS}")
        } else if self.decomposes() && self.checkpoint.is_some() {
            format!("{} writes no checkpoint", self.algorithm)
        } else {
            return Ok(());
        }))
    }

    /// Refuses a model that this search cannot run on. The model need not be started for this.
    pub(crate) fn check_model(&self, model: &ModelInfo) -> Result<(), Error> {
        let needs_path = self.decomposes() && model.capabilities.relaxation.is_some();
        if let Some(scheme) = model.objectives_only_scheme.filter(|_| needs_path) {
            Err(Error::bad_input(format!(
                "{scheme} carries no critical path; use grpc:// or nats://"
            )))
        } else if model.description.takes_any_variables && !self.decomposes() {
            Err(Error::bad_input(
                "a search needs the variables and their bounds in simeval.toml; `simeval init` writes an example",
            ))
        } else {
            Ok(())
        }
    }
}
