//! The state that all listeners and connections of a server share.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;
use tokio::sync::watch;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::clients::Clients;
use super::endpoint::Endpoint;
use super::settings::{Deployment, ExpectedModels, ServerError, ServerSettings};
use crate::cluster::Broker;
use crate::evaluation::{Engine, FailureLog, HostedModel};
use crate::model::{Description, Failure};

pub(super) const SHUTTING_DOWN: &str = "the server is shutting down";
/// After the last evaluation, a shutdown waits until connections close or are idle this long.
const DRAIN_IDLE_TIME: Duration = Duration::from_secs(2);

pub(super) struct ServerState {
    pub engine: Engine,
    pub settings: ServerSettings,
    pub deployment: Deployment,
    pub failure_log: FailureLog,
    /// Refusals have their own log, so that a flood of them cannot hide failures.
    pub refusal_log: FailureLog,
    pub refusals: Counter,
    pub clients: Clients,
    pub endpoints: Mutex<Vec<Endpoint>>,
    /// Notified when an expected model has been added or assigned to a port.
    pub model_added: watch::Sender<()>,
    /// Cancelled when the shutdown begins.
    pub draining: CancellationToken,
    /// A shutdown waits for these: the gRPC listener, and the other protocols' connections.
    pub connections: TaskTracker,
    /// Set by every read and write on a gRPC connection.
    pub saw_traffic: AtomicBool,
}

impl ServerState {
    pub fn new(engine: Engine, settings: ServerSettings, deployment: Deployment) -> Self {
        Self {
            engine,
            settings,
            deployment,
            failure_log: FailureLog::default(),
            refusal_log: FailureLog::default(),
            refusals: Counter::default(),
            clients: Clients::default(),
            endpoints: Mutex::default(),
            model_added: watch::Sender::default(),
            draining: CancellationToken::new(),
            connections: TaskTracker::new(),
            saw_traffic: AtomicBool::new(false),
        }
    }

    pub fn model(&self, name: &str) -> Result<&Arc<HostedModel>, ServerError> {
        self.engine
            .model(name)
            .ok_or_else(|| ServerError::Invalid(format!("there is no model {name:?}")))
    }

    pub fn configured_penalty(&self, name: &str) -> Option<&[f64]> {
        let for_expected_models = || self.deployment.expected.as_ref()?.penalty.as_ref();
        self.settings.penalties.get(name).or_else(for_expected_models).map(Vec::as_slice)
    }

    /// The penalty for each objective: the user's, or else the model's own.
    pub fn penalties(&self, name: &str, model: &Description) -> Result<Vec<f64>, ServerError> {
        let count = model.objectives.len();
        match self.configured_penalty(name) {
            None => Ok(model.objectives.iter().map(|objective| objective.penalty).collect()),
            Some(&[one]) if one.is_finite() => Ok(vec![one; count]),
            Some(each) if each.len() == count && each.iter().all(|x| x.is_finite()) => {
                Ok(each.to_vec())
            }
            Some(other) => Err(ServerError::Invalid(format!(
                "the penalty of model {name:?} must be one finite number, or one for each of its \
                 {count} objectives, but is {other:?}"
            ))),
        }
    }

    /// Waits if the requested model is expected but not announced yet. Either the name or the
    /// fingerprint may be empty.
    pub async fn wait_for_model(&self, name: &str, fingerprint: &str) -> Result<(), Failure> {
        let Some(expected) = &self.deployment.expected else { return Ok(()) };
        let is_ready = || {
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
        self.wait_until(is_ready).await
    }

    pub async fn wait_until(&self, is_ready: impl Fn() -> bool) -> Result<(), Failure> {
        let expected = self.deployment.expected.as_ref().filter(|_| !is_ready());
        let Some(ExpectedModels { wait, .. }) = expected else { return Ok(()) };
        const CAUSE: &str = "no worker has announced the model yet";
        self.failure_log.warn(format_args!("a request waits up to {wait:?}, since {CAUSE}"));
        let mut model_added = self.model_added.subscribe();
        let arrival = async { model_added.wait_for(|()| is_ready()).await.is_ok() };
        match self.draining.run_until_cancelled(timeout(*wait, arrival)).await {
            Some(Ok(_)) => Ok(()),
            Some(Err(_)) => Err(Failure::unavailable(format!(
                "{CAUSE}; waited {wait:?}, which --cluster-wait sets"
            ))),
            None => Err(Failure::unavailable(SHUTTING_DOWN)),
        }
    }

    pub fn record_refusal(&self, peer: SocketAddr, cause: &str) {
        self.refusals.inc();
        self.refusal_log.warn(format_args!("refused {peer}: {cause}"));
    }

    /// Returns the numbers of all workers and of busy ones, in this process and on its clusters.
    pub fn load(&self) -> (usize, usize) {
        let here = (self.engine.workers(), self.engine.status().busy_workers);
        let clusters = self.deployment.clusters.iter().map(|cluster| cluster.membership.load());
        let loads = clusters.chain((!self.deployment.simulates_nothing).then_some(here));
        loads.fold((0, 0), |sum, load| (sum.0 + load.0, sum.1 + load.1))
    }

    pub fn brokers(&self) -> impl Iterator<Item = &Arc<Broker>> {
        let Deployment { clusters, worker, .. } = &self.deployment;
        clusters
            .iter()
            .map(|cluster| &cluster.broker)
            .chain(worker.iter().map(|worker| &worker.broker))
    }

    pub async fn drain(&self) {
        let evaluations = self.engine.tasks();
        evaluations.close();
        self.connections.close();
        loop {
            evaluations.wait().await;
            self.saw_traffic.store(false, Relaxed);
            // A health watch never ends by itself, but a large answer may still be on its way.
            let all_closed = timeout(DRAIN_IDLE_TIME, self.connections.wait()).await.is_ok();
            if evaluations.is_empty() && (all_closed || !self.saw_traffic.load(Relaxed)) {
                return;
            }
        }
    }
}
