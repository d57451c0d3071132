//! What a server is configured with, and the error for a configuration that cannot work.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use ipnet::IpNet;

use crate::cluster::{Cluster, Worker};
use crate::protocol::secret::Token;
use crate::protocol::tls::Identity;
use crate::protocol::{DEFAULT_MAX_MESSAGE_BYTES, ReplyForm};
use crate::rescheduling::live::Scheduler;

/// How a [`Server`](crate::Server) behaves. Start from the default.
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
    /// The clusters that the server's models run on.
    pub clusters: Vec<Arc<Cluster>>,
    /// No model runs on the engine's own pool.
    pub simulates_nothing: bool,
    pub expected: Option<ExpectedModels>,
    /// Set in a worker process, whose server only reports health and metrics.
    pub worker: Option<Arc<Worker>>,
    pub scheduler: Scheduler,
}

#[derive(Default)]
pub(crate) struct Protection {
    /// The TLS certificate and the token apply to gRPC and HTTP.
    pub identity: Option<Identity>,
    pub token: Option<Token>,
    /// The networks that may use HeuristicLab's TCP ports. An empty list allows all.
    pub allowed: Vec<IpNet>,
}

/// The models that a server expects a cluster's workers to announce.
pub(crate) struct ExpectedModels {
    /// An empty list accepts any model.
    pub names: Vec<String>,
    /// How long a request waits for its model.
    pub wait: Duration,
    /// The penalty for models that have none in the settings.
    pub penalty: Option<Vec<f64>>,
}

/// Why a [`Server`](crate::Server) could not start, or stopped by itself.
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

crate::model::classify_error!(ServerError: ServerError::Invalid(_));
