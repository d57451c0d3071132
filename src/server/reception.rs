//! Models that arrive while the server runs, because only a cluster's workers know them.

use std::net::TcpListener;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tokio::sync::SetOnce;
use tokio::time::timeout;

use super::door::{Door, Protocol};
use super::scorer::Scorer;
use super::{Server, ServerError, Shared, tcp};
use crate::evaluation::{Evaluator, Persistence};
use crate::model::Failure;

/// What a server still expects.
pub(crate) struct Expected {
    /// With none, any model may come.
    pub names: Vec<String>,
    /// How long a request waits for its model.
    pub wait: Duration,
    /// For those that have none of their own in the settings.
    pub penalty: Option<Vec<f64>>,
}

/// A HeuristicLab port, whose connections wait until it has a model, and the name on its door.
#[derive(Clone, Default)]
pub(crate) struct Port(Arc<SetOnce<Arc<Scorer>>>, Arc<OnceLock<String>>);

impl Port {
    pub(super) fn with(scorer: Scorer) -> Self {
        Self(Arc::new(SetOnce::new_with(Some(Arc::new(scorer)))), Arc::default())
    }

    pub(super) async fn scorer(&self, server: &Shared) -> Result<&Arc<Scorer>, Failure> {
        server.wait_until(|| self.0.initialized()).await?;
        Ok(self.0.wait().await)
    }
}

pub(crate) struct Reception(Arc<Shared>);

impl Server {
    pub(crate) fn reception(&self) -> Reception {
        Reception(self.shared.clone())
    }
}

impl Reception {
    /// Accepts connections from now until the shutdown.
    pub fn open(&self, listener: TcpListener) -> Result<Port, ServerError> {
        let door = Door::new(&self.0, listener, Protocol::HeuristicLab)?;
        let port = Port(Arc::default(), door.model.clone());
        tokio::spawn(tcp::serve(self.0.clone(), port.clone(), door));
        Ok(port)
    }

    /// Whether the user has given a penalty for this name.
    pub fn has_penalty(&self, name: &str) -> bool {
        self.0.users_penalty(name).is_some()
    }

    /// Offers the model over gRPC and HTTP.
    pub fn add(&self, name: &str, inner: Box<dyn Evaluator>) -> Result<(), ServerError> {
        self.0.penalties(name, inner.description())?;
        let added = self.0.engine.add_evaluator(name, inner, Persistence::Stored);
        added.map_err(|error| ServerError::Invalid(error.to_string()))?;
        self.0.arrivals.send_replace(());
        Ok(())
    }

    pub fn assign(&self, port: &Port, name: &str) -> Result<(), ServerError> {
        _ = port.0.set(Arc::new(Scorer::new(&self.0, name)?));
        _ = port.1.set(name.into());
        self.0.arrivals.send_replace(());
        Ok(())
    }
}

impl Shared {
    /// Returns at once, unless the model that a request means may be yet to come. Either the name or the
    /// fingerprint may be empty.
    pub(super) async fn await_model(&self, name: &str, fingerprint: &str) -> Result<(), Failure> {
        let Some(expected) = &self.deployment.expected else { return Ok(()) };
        let is_settled = || {
            let mut missing =
                expected.names.iter().filter(|name| self.engine.model(name).is_none());
            let mut fingerprints =
                self.engine.models().map(|model| model.evaluator.description().fingerprint);
            match name {
                _ if expected.names.is_empty() => self.engine.models().next().is_some(),
                "" => {
                    missing.next().is_none()
                        || fingerprints.any(|known| known.to_string() == fingerprint)
                }
                _ => missing.all(|missing| missing != name),
            }
        };
        self.wait_until(is_settled).await
    }

    async fn wait_until(&self, has_come: impl Fn() -> bool) -> Result<(), Failure> {
        let Some(Expected { wait, .. }) = self.deployment.expected.as_ref().filter(|_| !has_come())
        else {
            return Ok(());
        };
        const CAUSE: &str = "no worker has announced the model yet";
        self.failure_log.warn(format_args!("a request waits up to {wait:?}, since {CAUSE}"));
        let mut arrivals = self.arrivals.subscribe();
        let arrival = async { arrivals.wait_for(|()| has_come()).await.is_ok() };
        match self.draining.run_until_cancelled(timeout(*wait, arrival)).await {
            Some(Ok(_)) => Ok(()),
            Some(Err(_)) => Err(Failure::unavailable(format!(
                "{CAUSE}; waited {wait:?}, which --cluster-wait sets"
            ))),
            None => Err(Failure::unavailable("the server is shutting down")),
        }
    }
}
