//! The listeners: HeuristicLab's protocol over TCP and stdio, gRPC, and HTTP with UM-Bridge.

mod calls;
mod conversation;
mod grpc;
mod http;
mod metrics;
mod scorer;
mod stdio;
mod tcp;

use std::collections::HashMap;
use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use scorer::Scorer;

use crate::evaluation::{Engine, FailureLog};
use crate::protocol::{DEFAULT_MAX_MESSAGE_BYTES, ReplyForm};

/// Once nothing is being evaluated, a shutdown waits until connections close or are this long silent.
const SILENCE: Duration = Duration::from_secs(2);

/// How a [`Server`] behaves. Start from the default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServerSettings {
    /// The largest request on any protocol, in bytes.
    pub max_message_size: usize,
    /// Which HeuristicLab clients the replies are written for.
    pub reply_form: ReplyForm,
    /// How long a shutdown waits for the evaluations in progress.
    pub drain_timeout: Duration,
    /// By model name, what replaces the model's own penalties: one value, or one per objective.
    pub penalties: HashMap<String, Vec<f64>>,
    /// Which of several models answers a gRPC request that names none.
    pub default_model: Option<String>,
}

impl Default for ServerSettings {
    fn default() -> Self {
        Self {
            max_message_size: DEFAULT_MAX_MESSAGE_BYTES,
            reply_form: ReplyForm::default(),
            drain_timeout: Duration::from_secs(300),
            penalties: HashMap::new(),
            default_model: None,
        }
    }
}

/// Why a [`Server`] could not start, or stopped by itself.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServerError {
    /// A setting does not fit the models, or standard input is not what the model takes.
    #[error("{0}")]
    Invalid(String),
    /// A listener failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Serves an [`Engine`]'s models on listeners that are already bound.
pub struct Server {
    shared: Arc<Shared>,
    tcp: Vec<(Scorer, TcpListener)>,
    stdio: Option<Scorer>,
    grpc: Option<TcpListener>,
    http: Option<TcpListener>,
}

/// What every listener needs.
struct Shared {
    engine: Engine,
    settings: ServerSettings,
    failure_log: FailureLog,
    /// Cancelled when the shutdown begins.
    draining: CancellationToken,
    /// The gRPC listener, and the other protocols' connections.
    connections: TaskTracker,
    /// Set by every read and write on a gRPC connection.
    saw_traffic: AtomicBool,
}

impl Server {
    /// A server with no listeners yet.
    pub fn new(engine: Engine, settings: ServerSettings) -> Result<Self, ServerError> {
        let shared = Arc::new(Shared {
            engine,
            settings,
            failure_log: FailureLog::default(),
            draining: CancellationToken::new(),
            connections: TaskTracker::new(),
            saw_traffic: AtomicBool::new(false),
        });
        for name in shared.settings.penalties.keys() {
            shared.penalties(shared.model(name)?)?;
        }
        shared.settings.default_model.as_deref().map(|name| shared.model(name)).transpose()?;
        Ok(Self { shared, tcp: Vec::new(), stdio: None, grpc: None, http: None })
    }

    /// Serves one model to HeuristicLab on this listener.
    pub fn tcp(mut self, model: &str, listener: TcpListener) -> Result<Self, ServerError> {
        self.tcp.push((Scorer::new(&self.shared, model)?, listener));
        Ok(self)
    }

    /// Serves one model to HeuristicLab on standard input and output. The server stops with the input.
    pub fn stdio(self, model: &str) -> Result<Self, ServerError> {
        Ok(Self { stdio: Some(Scorer::new(&self.shared, model)?), ..self })
    }

    /// Serves all models over gRPC.
    pub fn grpc(self, listener: TcpListener) -> Self {
        Self { grpc: Some(listener), ..self }
    }

    /// Serves all models over UM-Bridge, and `/healthz` and `/metrics`.
    pub fn http(self, listener: TcpListener) -> Self {
        Self { http: Some(listener), ..self }
    }

    /// Serves until `shutdown` completes, then answers what it has accepted and closes the store.
    /// Dropping the future cuts that short, but still closes the store.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<(), ServerError> {
        let shared = self.shared;
        let _stop = StopOnDrop(&shared);
        let mut listeners = JoinSet::new();
        for (scorer, listener) in self.tcp {
            listeners.spawn(tcp::serve(Arc::new(scorer), into_tokio(listener)?));
        }
        if let Some(listener) = self.grpc {
            listeners.spawn(
                shared.connections.track_future(grpc::serve(shared.clone(), into_tokio(listener)?)),
            );
        }
        if let Some(listener) = self.http {
            listeners.spawn(http::serve(shared.clone(), into_tokio(listener)?));
        }
        if let Some(scorer) = self.stdio {
            listeners.spawn(stdio::serve(Arc::new(scorer)));
        }

        let result = tokio::select! {
            () = shutdown => Ok(()),
            Some(ended) = listeners.join_next() => ended.unwrap_or_else(|error| Err(io::Error::other(error).into())),
        };
        shared.draining.cancel();
        if timeout(shared.settings.drain_timeout, shared.drain()).await.is_err() {
            tracing::warn!("some requests are still unanswered, but --drain-timeout has passed");
        }
        result
    }
}

impl Shared {
    async fn drain(&self) {
        let evaluations = self.engine.tasks();
        evaluations.close();
        self.connections.close();
        loop {
            evaluations.wait().await;
            self.saw_traffic.store(false, Relaxed);
            // A health watch never ends by itself, but a large answer may still be on its way.
            let all_closed = timeout(SILENCE, self.connections.wait()).await.is_ok();
            if evaluations.is_empty() && (all_closed || !self.saw_traffic.load(Relaxed)) {
                return;
            }
        }
    }
}

struct StopOnDrop<'a>(&'a Shared);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.draining.cancel();
        self.0.engine.close_store();
    }
}

fn into_tokio(listener: TcpListener) -> io::Result<tokio::net::TcpListener> {
    listener.set_nonblocking(true)?;
    tokio::net::TcpListener::from_std(listener)
}

/// The next connection. Running out of file handles must not end a listener, or make it spin.
async fn accept(
    listener: &tokio::net::TcpListener,
) -> (tokio::net::TcpStream, std::net::SocketAddr) {
    loop {
        match listener.accept().await {
            Ok((stream, peer)) => {
                // It fails only if the peer has gone already, which the first read will show.
                _ = crate::protocol::tune_socket((&stream).into());
                return (stream, peer);
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                tracing::error!("cannot accept a connection: {error}");
                tokio::time::sleep(Duration::from_millis(500)).await;
            }
        }
    }
}
