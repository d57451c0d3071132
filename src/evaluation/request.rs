use std::time::Duration;

use crate::model::{DEFAULT_SEED, Description, Failure, Outcome, Run, Solution, replication_seed};

pub(crate) const MAX_REPLICATIONS: u32 = 10_000;

/// How to evaluate a solution. Start from `default()` and set fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The base seed. Each replication's seed is derived from it and the replication's number.
    pub seed: u64,
    /// How many replications to average, or `None` for the model's default.
    pub replications: Option<u32>,
    /// The number of the first replication, from 0.
    pub first_replication: u32,
    /// Whether to simulate once with expected values instead of random samples.
    pub expected_values: bool,
    /// Whether to return the trace of the first replication.
    pub trace: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: DEFAULT_SEED,
            replications: None,
            first_replication: 0,
            expected_values: false,
            trace: false,
        }
    }
}

impl Settings {
    pub(crate) fn replications_of(&self, model: &Description) -> u32 {
        self.replications.unwrap_or(model.default_replications)
    }

    /// Whether results depend on the seed. If not, only one replication is simulated.
    pub(crate) fn samples(&self, model: &Description) -> bool {
        model.stochastic && !self.expected_values
    }

    /// Returns the settings of each single replication.
    pub(super) fn singles(
        self,
        model: &Description,
    ) -> Result<impl ExactSizeIterator<Item = Self> + use<>, Failure> {
        let count = self.replications_of(model);
        if !(1..=MAX_REPLICATIONS).contains(&count) {
            let cause = format!(
                "{count} replications were asked for; the limit is 1 to {MAX_REPLICATIONS}"
            );
            return Err(Failure::invalid_request(cause));
        }
        let (count, first) = if self.samples(model) {
            (count, self)
        } else {
            // The seed makes no difference, so it must not split the cache either.
            (1, Self { expected_values: model.stochastic, ..Self::default() })
        };
        Ok((0..count).map(move |index| Self {
            replications: Some(1),
            first_replication: first.first_replication.wrapping_add(index),
            trace: self.trace && index == 0,
            ..first
        }))
    }

    /// The conditions of the first replication.
    pub(crate) fn run(&self) -> Run {
        Run {
            seed: replication_seed(self.seed, self.first_replication),
            expected_values: self.expected_values,
            trace: self.trace,
        }
    }
}

/// A solution to score.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Request {
    pub solution: Solution,
    pub settings: Settings,
}

impl Request {
    /// Pairs a solution with its settings.
    pub fn new(solution: Solution, settings: Settings) -> Self {
        Self { solution, settings }
    }
}

/// The answer to a [`Request`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// Each figure's mean over the replications, and the first replication's trace. An
    /// [`Objective::deviation`](crate::Objective::deviation) has a standard deviation instead.
    pub outcome: Outcome,
    /// How many replications the means cover.
    pub replications: u32,
    /// How many of those were simulated for this request, and not found in a cache.
    pub simulations: u32,
    /// The total time that those simulations took.
    pub elapsed: Duration,
    /// Half the width of the 95% confidence interval of each objective and then of each indicator. It
    /// is empty for a single replication.
    pub margins: Box<[f64]>,
}

impl Score {
    /// One replication that has just been simulated.
    pub(crate) fn simulated(outcome: Outcome, elapsed: Duration) -> Self {
        Self { outcome, replications: 1, simulations: 1, elapsed, margins: Box::default() }
    }

    pub(crate) fn cached(outcome: Outcome) -> Self {
        Self { simulations: 0, ..Self::simulated(outcome, Duration::ZERO) }
    }
}
