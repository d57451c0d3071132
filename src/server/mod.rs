//! The listeners: HeuristicLab's protocol over TCP and stdio, gRPC, and HTTP with UM-Bridge.

mod calls;
mod clients;
mod conversation;
mod door;
mod grpc;
mod http;
mod metrics;
mod reception;
mod scorer;
mod stall;
mod stdio;
mod tcp;

use std::collections::HashMap;
use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use clients::Clients;
pub(crate) use door::Protection;
use door::{Door, Entrance, Protocol};
pub(crate) use reception::{Expected, Port, Reception};
use scorer::Scorer;

use crate::cluster::{Broker, Cluster, Worker};
use crate::evaluation::{Engine, FailureLog};
use crate::protocol::{DEFAULT_MAX_MESSAGE_BYTES, ReplyForm};
use crate::rescheduling::live::Scheduler;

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
    /// How many connections each port takes.
    pub max_connections: usize,
    /// How long a client may pause in the middle of a frame, or leave its answers unread.
    pub stall_timeout: Duration,
}

impl Default for ServerSettings {
    fn default() -> Self {
        Self {
            max_message_size: DEFAULT_MAX_MESSAGE_BYTES,
            reply_form: ReplyForm::default(),
            drain_timeout: Duration::from_secs(300),
            penalties: HashMap::new(),
            default_model: None,
            max_connections: 1024,
            stall_timeout: Duration::from_secs(60),
        }
    }
}

/// What the command line sets up around a server.
#[derive(Default)]
pub(crate) struct Deployment {
    pub protection: Protection,
    /// Those that its models run on.
    pub clusters: Vec<Arc<Cluster>>,
    /// No model runs on the engine's own pool.
    pub simulates_nothing: bool,
    pub expected: Option<Expected>,
    /// Set if the server only reports on this worker.
    pub worker: Option<Arc<Worker>>,
    pub scheduler: Scheduler,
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
    deployment: Deployment,
    failure_log: FailureLog,
    /// Apart from the failures, so that strangers cannot crowd those out.
    refusal_log: FailureLog,
    refusals: Counter,
    clients: Clients,
    entrances: Mutex<Vec<Entrance>>,
    /// Changes when an expected model has come.
    arrivals: watch::Sender<()>,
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
        let shared = Arc::new(Shared {
            engine,
            settings,
            deployment,
            failure_log: FailureLog::default(),
            refusal_log: FailureLog::default(),
            refusals: Counter::default(),
            clients: Clients::default(),
            entrances: Mutex::default(),
            arrivals: watch::Sender::default(),
            draining: CancellationToken::new(),
            connections: TaskTracker::new(),
            saw_traffic: AtomicBool::new(false),
        });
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

    /// Serves until `shutdown` completes, then answers what it has accepted and closes the store.
    /// Dropping the future cuts that short, but still closes the store.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<(), ServerError> {
        let shared = self.shared;
        let _stop = StopOnDrop(&shared);
        let mut listeners = JoinSet::new();
        let door = |listener, protocol| Door::new(&shared, listener, protocol);
        for (scorer, listener) in self.tcp {
            let door = door(listener, Protocol::HeuristicLab)?;
            _ = door.model.set(scorer.model.name.clone());
            listeners.spawn(tcp::serve(shared.clone(), Port::with(scorer), door));
        }
        if let Some(listener) = self.grpc {
            let serve = grpc::serve(shared.clone(), door(listener, Protocol::Grpc)?);
            listeners.spawn(shared.connections.track_future(serve));
        }
        if let Some(listener) = self.http {
            listeners.spawn(http::serve(shared.clone(), door(listener, Protocol::Http)?));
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
    /// How many simulations can run at once, here or on a cluster, and how many do.
    fn load(&self) -> (usize, usize) {
        let here = (self.engine.workers(), self.engine.status().busy_workers);
        let clusters = self.deployment.clusters.iter().map(|cluster| cluster.roster.load());
        let loads = clusters.chain((!self.deployment.simulates_nothing).then_some(here));
        loads.fold((0, 0), |sum, load| (sum.0 + load.0, sum.1 + load.1))
    }

    fn brokers(&self) -> impl Iterator<Item = &Arc<Broker>> {
        let Deployment { clusters, worker, .. } = &self.deployment;
        clusters
            .iter()
            .map(|cluster| &cluster.broker)
            .chain(worker.iter().map(|worker| &worker.broker))
    }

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
