use std::io;
use std::time::Duration;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::config::{Config, Span};
use crate::model::Error;
use crate::server::ServerSettings;

#[derive(clap::Args)]
pub(super) struct DrainArguments {
    /// How long a shutdown waits for running simulations [default: 5m]
    #[arg(long, value_name = "DURATION")]
    drain_timeout: Option<Span>,
}

impl DrainArguments {
    pub fn timeout(&self, config: &Config) -> Duration {
        let given = self.drain_timeout.or(config.server.drain_timeout);
        given.map_or(ServerSettings::default().drain_timeout, |span| span.0)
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
    /// Runs `work`, such as connecting to a broker, and returns `None` if a signal comes first.
    pub async fn unless_stopped<T>(&mut self, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            result = work => Some(result),
            () = self.next() => None,
        }
    }
}

/// A token that Ctrl-C cancels. Before this call, Ctrl-C ends the program.
pub(super) fn stop_token() -> Result<CancellationToken, Error> {
    let (mut signals, stop) =
        (StopSignals::catch().map_err(Error::failed)?, CancellationToken::new());
    let on_signal = stop.clone();
    tokio::spawn(async move {
        signals.next().await;
        on_signal.cancel();
    });
    Ok(stop)
}

/// Makes a write beyond `ulimit -f` fail as on a full disk, instead of killing the process.
pub(super) fn survive_file_size_limit() {
    #[cfg(unix)]
    drop(signal(SignalKind::from_raw(libc::SIGXFSZ)));
}
