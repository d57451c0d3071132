use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::histogram::Histogram;

use super::activity::ActivityLog;
use crate::model::{Failure, FailureKind};

/// The metrics of one model.
#[derive(Default)]
pub(crate) struct Counters {
    /// Solutions that were given a score.
    pub evaluations: Counter,
    /// Replications that were simulated to a result.
    pub simulations: Counter,
    /// Replications answered from memory, from the store, or by an equal one in flight.
    pub cache_hits: Counter,
    /// Retries of the user's program.
    pub retries: Counter,
    /// The latency of batches. Requests that take the fast path are not counted.
    pub latency: Durations,
    pub activity: ActivityLog,
    failures: [Counter; FailureKind::ALL.len()],
}

impl Counters {
    pub fn note_failure(&self, failure: &Failure) {
        self.failures(failure.kind).inc();
        self.activity.record_failure(failure);
    }

    pub fn failures(&self, kind: FailureKind) -> &Counter {
        &self.failures[kind as usize]
    }
}

/// A histogram of seconds, from the quickest round trip to the longest simulations.
#[derive(Clone, Debug)]
pub(crate) struct Durations(pub Histogram);

impl Default for Durations {
    fn default() -> Self {
        Self(Histogram::new([
            1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3,
            3e3, 1e4,
        ]))
    }
}
