use prometheus_client::metrics::counter::Counter;

use crate::model::FailureKind;

/// What has happened to one model's requests.
#[derive(Debug, Default)]
pub(crate) struct Counters {
    /// Solutions that were given a score.
    pub evaluations: Counter,
    /// Replications that were simulated to a result.
    pub simulations: Counter,
    /// Replications answered from memory, from the store, or by an equal one in flight.
    pub cache_hits: Counter,
    failures: [Counter; FailureKind::ALL.len()],
}

impl Counters {
    pub fn failures(&self, kind: FailureKind) -> &Counter {
        &self.failures[kind as usize]
    }
}
