//! What a server counts about the jobs that it sends.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;

use crate::evaluation::Durations;

/// Why a job was sent or run again.
#[derive(Clone, Copy)]
pub(crate) enum RetryCause {
    WorkerLost,
    HandedBack,
    MessageLost,
}

impl RetryCause {
    pub const ALL: [(Self, &str); 3] = [
        (Self::WorkerLost, "worker_lost"),
        (Self::HandedBack, "handed_back"),
        (Self::MessageLost, "message_lost"),
    ];
}

/// The metrics of one model's jobs.
#[derive(Default)]
pub(crate) struct JobMetrics {
    pub name: String,
    pub fingerprint: String,
    pub open_jobs: Gauge,
    pub latency: Durations,
    pub(super) retries: [Counter; RetryCause::ALL.len()],
}

impl JobMetrics {
    pub fn retries(&self, cause: RetryCause) -> &Counter {
        &self.retries[cause as usize]
    }
}
