//! What a server counts about the jobs that it sends.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;

use crate::evaluation::Durations;

/// Why a job was sent or run again.
#[derive(Clone, Copy)]
pub(crate) enum Retry {
    WorkerLost,
    HandedBack,
    MessageLost,
}

impl Retry {
    pub const ALL: [(Self, &str); 3] = [
        (Self::WorkerLost, "worker_lost"),
        (Self::HandedBack, "handed_back"),
        (Self::MessageLost, "message_lost"),
    ];
}

/// What has happened to one model's jobs.
#[derive(Default)]
pub(crate) struct Traffic {
    pub name: String,
    pub fingerprint: String,
    pub open_jobs: Gauge,
    pub latency: Durations,
    pub(super) retries: [Counter; Retry::ALL.len()],
}

impl Traffic {
    pub fn retries(&self, cause: Retry) -> &Counter {
        &self.retries[cause as usize]
    }
}
