use std::io;
use std::time::Duration;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

use super::Config;
use super::config::{Span, flag_or};
use crate::server::ServerSettings;

#[derive(clap::Args)]
pub(super) struct DrainArguments {
    /// How long a shutdown waits for running simulations [default: 5m]
    #[arg(long, value_name = "DURATION")]
    drain_timeout: Option<Span>,
}

impl DrainArguments {
    pub fn timeout(&self, config: &Config) -> Duration {
        flag_or(self.drain_timeout, &config.server.drain_timeout)
            .map_or(ServerSettings::default().drain_timeout, |span| span.0)
    }
}

/// Ctrl-C and SIGTERM, caught from the moment that this is created.
pub(super) struct StopSignals {
    #[cfg(unix)]
    streams: [Signal; 2],
}

#[cfg(unix)]
impl StopSignals {
    pub fn catch() -> io::Result<Self> {
        Ok(Self { streams: [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?] })
    }

    pub async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.streams;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

#[cfg(not(unix))]
impl StopSignals {
    pub fn catch() -> io::Result<Self> {
        Ok(Self {})
    }

    pub async fn next(&mut self) {
        _ = tokio::signal::ctrl_c().await;
    }
}

impl StopSignals {
    /// For a start that may wait, say for a broker.
    pub async fn unless_stopped<T>(&mut self, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            result = work => Some(result),
            () = self.next() => None,
        }
    }
}

/// Makes a write beyond `ulimit -f` fail as on a full disk, instead of killing the process.
pub(super) fn survive_file_size_limit() {
    #[cfg(unix)]
    drop(signal(SignalKind::from_raw(libc::SIGXFSZ)));
}
