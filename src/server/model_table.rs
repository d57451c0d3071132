//! Adds models to a running server, as a cluster's workers announce them.

use std::net::TcpListener;
use std::sync::Arc;

use super::endpoint::Protocol;
use super::listener::Listener;
use super::scorer::Scorer;
use super::settings::ServerError;
use super::state::ServerState;
use super::tcp::{self, TcpPort};
use crate::evaluation::{Evaluator, Persistence};

pub(crate) struct ModelTable(pub(super) Arc<ServerState>);

impl ModelTable {
    /// Accepts connections from now until the shutdown.
    pub fn open(&self, socket: TcpListener) -> Result<TcpPort, ServerError> {
        let listener = Listener::new(&self.0, socket, Protocol::HeuristicLab)?;
        let port = TcpPort::of(&listener);
        tokio::spawn(tcp::serve(self.0.clone(), port.clone(), listener));
        Ok(port)
    }

    /// Whether the user has given a penalty for this name.
    pub fn has_penalty(&self, name: &str) -> bool {
        self.0.configured_penalty(name).is_some()
    }

    /// Offers the model over gRPC and HTTP.
    pub fn add(&self, name: &str, inner: Box<dyn Evaluator>) -> Result<(), ServerError> {
        self.0.penalties(name, inner.description())?;
        let added = self.0.engine.add_evaluator(name, inner, Persistence::Stored);
        added.map_err(|error| ServerError::Invalid(error.to_string()))?;
        self.0.model_added.send_replace(());
        Ok(())
    }

    pub fn assign(&self, port: &TcpPort, name: &str) -> Result<(), ServerError> {
        port.assign(Scorer::new(&self.0, name)?);
        self.0.model_added.send_replace(());
        Ok(())
    }
}
