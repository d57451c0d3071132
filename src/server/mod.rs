//! The listeners: HeuristicLab's protocol over TCP and stdio, gRPC, and HTTP with UM-Bridge.

mod clients;
mod connection;
mod endpoint;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod grpc;
mod http;
mod listener;
mod metrics;
mod model_table;
mod scorer;
mod scoring;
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

use endpoint::Protocol;
use listener::Listener;
pub(crate) use model_table::ModelTable;
use scorer::Scorer;
pub(crate) use settings::{Deployment, ExpectedModels, Protection};
pub use settings::{ServerError, ServerSettings};
use state::ServerState;
pub(crate) use tcp::TcpPort;

use crate::evaluation::Engine;

/// Serves an [`Engine`]'s models on listeners that are already bound.
pub struct Server {
    state: Arc<ServerState>,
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
        let state = Arc::new(ServerState::new(engine, settings, deployment));
        for name in state.settings.penalties.keys() {
            match state.model(name) {
                Err(_) if state.deployment.expected.is_some() => {}
                model => _ = state.penalties(name, model?.evaluator.description())?,
            }
        }
        state.settings.default_model.as_deref().map(|name| state.model(name)).transpose()?;
        Ok(Self { state, tcp: Vec::new(), stdio: None, grpc: None, http: None })
    }

    /// Serves one model to HeuristicLab on this listener.
    pub fn tcp(mut self, model: &str, listener: TcpListener) -> Result<Self, ServerError> {
        self.tcp.push((Scorer::new(&self.state, model)?, listener));
        Ok(self)
    }

    /// Serves one model to HeuristicLab on standard input and output. The server stops with the input.
    pub fn stdio(self, model: &str) -> Result<Self, ServerError> {
        Ok(Self { stdio: Some(Scorer::new(&self.state, model)?), ..self })
    }

    /// Serves all models over gRPC.
    pub fn grpc(self, listener: TcpListener) -> Self {
        Self { grpc: Some(listener), ..self }
    }

    /// Serves all models over UM-Bridge, and the dashboard, `/healthz` and `/metrics`.
    pub fn http(self, listener: TcpListener) -> Self {
        Self { http: Some(listener), ..self }
    }

    pub(crate) fn model_table(&self) -> ModelTable {
        ModelTable(self.state.clone())
    }

    /// Serves until `shutdown` completes, then answers what it has accepted and closes the store.
    /// Dropping the future cuts that short, but still closes the store.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<(), ServerError> {
        let state = self.state;
        let _stop = StopOnDrop(&state);
        let mut listeners = JoinSet::new();
        let listen = |socket, protocol| Listener::new(&state, socket, protocol);
        for (scorer, socket) in self.tcp {
            let listener = listen(socket, Protocol::HeuristicLab)?;
            let port = TcpPort::of(&listener);
            port.assign(scorer);
            listeners.spawn(tcp::serve(state.clone(), port, listener));
        }
        if let Some(socket) = self.grpc {
            let serve = grpc::serve(state.clone(), listen(socket, Protocol::Grpc)?);
            listeners.spawn(state.connections.track_future(serve));
        }
        if let Some(socket) = self.http {
            listeners.spawn(http::serve(state.clone(), listen(socket, Protocol::Http)?));
        }
        if let Some(scorer) = self.stdio {
            listeners.spawn(stdio::serve(Arc::new(scorer)));
        }

        let result = tokio::select! {
            () = shutdown => Ok(()),
            Some(ended) = listeners.join_next() => ended.unwrap_or_else(|error| Err(io::Error::other(error).into())),
        };
        state.draining.cancel();
        if timeout(state.settings.drain_timeout, state.drain()).await.is_err() {
            tracing::warn!("some requests are still unanswered, but --drain-timeout has passed");
        }
        result
    }
}

struct StopOnDrop<'a>(&'a ServerState);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.draining.cancel();
        self.0.engine.close_store();
    }
}
