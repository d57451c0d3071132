//! The listeners: HeuristicLab's protocol over TCP and stdio, gRPC, and HTTP with UM-Bridge.

mod calls;
mod clients;
mod conversation;
mod door;
mod endpoint;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod grpc;
mod http;
mod metrics;
mod reception;
mod scorer;
mod settings;
mod stall;
mod state;
mod stdio;
mod tcp;

use std::io;
use std::net::TcpListener;
use std::sync::Arc;

use tokio::task::JoinSet;
use tokio::time::timeout;

use door::Door;
use endpoint::Protocol;
pub(crate) use reception::Reception;
use scorer::Scorer;
pub(crate) use settings::{Deployment, Expected, Protection};
pub use settings::{ServerError, ServerSettings};
use state::Shared;
pub(crate) use tcp::Port;

use crate::evaluation::Engine;

/// Serves an [`Engine`]'s models on listeners that are already bound.
pub struct Server {
    shared: Arc<Shared>,
    tcp: Vec<(Scorer, TcpListener)>,
    stdio: Option<Scorer>,
    grpc: Option<TcpListener>,
    http: Option<TcpListener>,
}

impl Server {
    /// A server with no listeners yet.
    pub fn new(engine: Engine, settings: ServerSettings) -> Result<Self, ServerError> {
        Self::deployed(engine, settings, Deployment::default())
    }

    pub(crate) fn deployed(
        engine: Engine,
        settings: ServerSettings,
        deployment: Deployment,
    ) -> Result<Self, ServerError> {
        if settings.max_connections == 0 || settings.stall_timeout.is_zero() {
            return Err(ServerError::Invalid(
                "`max-connections` and `stall-timeout` must be above zero".into(),
            ));
        }
        let shared = Arc::new(Shared::new(engine, settings, deployment));
        for name in shared.settings.penalties.keys() {
            match shared.model(name) {
                Err(_) if shared.deployment.expected.is_some() => {}
                model => _ = shared.penalties(name, model?.evaluator.description())?,
            }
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

    /// Serves all models over UM-Bridge, and the dashboard, `/healthz` and `/metrics`.
    pub fn http(self, listener: TcpListener) -> Self {
        Self { http: Some(listener), ..self }
    }

    pub(crate) fn reception(&self) -> Reception {
        Reception(self.shared.clone())
    }

    /// Serves until `shutdown` completes, then answers what it has accepted and closes the store.
    /// Dropping the future cuts that short, but still closes the store.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<(), ServerError> {
        let shared = self.shared;
        let _stop = StopOnDrop(&shared);
        let mut listeners = JoinSet::new();
        let listen = |socket, protocol| Door::new(&shared, socket, protocol);
        for (scorer, socket) in self.tcp {
            let door = listen(socket, Protocol::HeuristicLab)?;
            let port = Port::of(&door);
            port.assign(scorer);
            listeners.spawn(tcp::serve(shared.clone(), port, door));
        }
        if let Some(socket) = self.grpc {
            let serve = grpc::serve(shared.clone(), listen(socket, Protocol::Grpc)?);
            listeners.spawn(shared.connections.track_future(serve));
        }
        if let Some(socket) = self.http {
            listeners.spawn(http::serve(shared.clone(), listen(socket, Protocol::Http)?));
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

struct StopOnDrop<'a>(&'a Shared);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.draining.cancel();
        self.0.engine.close_store();
    }
}
