//! Evaluators that simulate on other servers.

mod balancer;
mod grpc;
mod http;
mod tcp;
mod url;

use std::fmt;
use std::time::Duration;

use futures_util::future::join_all;
use serde_json::{Map, Value as Json};

use balancer::{Balancer, Member};
use grpc::GrpcRemote;
use http::HttpRemote;
use tcp::TcpRemote;
pub(crate) use url::{RemoteUrl, Scheme};

use crate::evaluation::{Evaluator, Persistence};
use crate::model::{Description, Failure, FailureKind, Fingerprint};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Debug, thiserror::Error)]
pub(crate) enum RemoteError {
    #[error("cannot reach {0}")]
    Unreachable(String),
    /// The server answers, but not for the model that was asked for.
    #[error("{0}")]
    WrongModel(String),
}

/// The servers that have one model.
#[derive(Default)]
pub(crate) struct Remotes {
    /// The model's name here.
    pub name: String,
    pub urls: Vec<RemoteUrl>,
    /// The user's word for what the servers run, where they cannot say.
    pub version: Option<String>,
    /// For each simulation over `tcp://` or `http://`. A simeval server has its own.
    pub timeout: Option<Duration>,
    /// UM-Bridge's `config`.
    pub config: Map<String, Json>,
    /// Whether the model shares a cache with others, or shows its fingerprint to clients.
    pub is_served: bool,
}

impl Remotes {
    pub fn have_grpc(&self) -> bool {
        self.urls.iter().any(RemoteUrl::is_grpc)
    }

    /// A protocol among them that carries only objectives, and neither seeds nor fingerprints.
    pub fn bare_scheme(&self) -> Option<Scheme> {
        self.urls.iter().map(|url| url.scheme).find(|&scheme| scheme != Scheme::Grpc)
    }

    /// The description of a model that only the servers have.
    pub async fn describe(&self) -> Result<Description, RemoteError> {
        let mut result =
            Err(RemoteError::WrongModel("only a grpc:// remote can describe a model".into()));
        for url in self.urls.iter().filter(|url| url.is_grpc()) {
            result = grpc::describe(url, url.model.as_ref().unwrap_or(&self.name)).await;
            if !matches!(result, Err(RemoteError::Unreachable(_))) {
                break;
            }
        }
        result
    }

    /// The model as it appears through these servers.
    fn appearance(&self, local: &Description) -> Result<(Description, Persistence), RemoteError> {
        let mut description = local.clone();
        let Some(scheme) = self.bare_scheme() else {
            return Ok((description, Persistence::Stored));
        };
        if description.stochastic && self.have_grpc() {
            return Err(RemoteError::WrongModel(format!(
                "{scheme} and grpc:// cannot share a stochastic model: only grpc:// carries seeds, \
                 so their scores would differ"
            )));
        } else if description.stochastic {
            tracing::warn!(
                "{scheme} carries no seeds, so the server chooses them and the number of replications"
            );
        }
        description.stochastic = false;
        description.default_replications = 1;
        description.indicators.clear();
        // Nothing vouches that these are the local model's results, so they must not pass for them.
        if self.version.is_some() || self.is_served {
            let mut config = Json::Object(self.config.clone());
            config.sort_all_objects();
            let mut models: Vec<_> = self.urls.iter().map(|url| url.model.as_deref()).collect();
            models.sort();
            models.dedup();
            let identity = serde_json::json!([self.name, self.version, models, config]).to_string();
            description.fingerprint = Fingerprint::builder("remote", 1)
                .with(local.fingerprint.bytes())
                .with(identity)
                .finish();
        }
        Ok((
            description,
            if self.version.is_some() { Persistence::Stored } else { Persistence::MemoryOnly },
        ))
    }

    /// One evaluator over all the servers, of which at least one must be up. A server that does not say
    /// how many workers it has is assumed to have `default_slots`.
    pub async fn connect(
        &self,
        local: &Description,
        default_slots: usize,
    ) -> Result<(Box<dyn Evaluator>, Persistence), RemoteError> {
        let (description, persistence) = self.appearance(local)?;
        let connect_one = async |url: &RemoteUrl| {
            let (evaluator, slots): (Box<dyn Evaluator>, _) = match url.scheme {
                Scheme::Grpc => {
                    let mut remote = GrpcRemote::new(url, local.clone());
                    let workers = remote.check_model().await;
                    (Box::new(remote), workers)
                }
                Scheme::Tcp => {
                    let remote = TcpRemote::new(url, description.clone(), self.timeout);
                    let connected = remote.check_connection().await;
                    (Box::new(remote), connected.map(|()| default_slots))
                }
                Scheme::Http => {
                    let remote = HttpRemote::new(url, self, description.clone(), default_slots);
                    let checked = remote.check_model().await;
                    (Box::new(remote), checked.map(|()| default_slots))
                }
            };
            let member =
                Member { url: url.to_string(), evaluator, slots: *slots.as_ref().unwrap_or(&1) };
            (member, slots.err())
        };
        let (mut members, mut unreachable) = (Vec::new(), Vec::new());
        for (member, error) in join_all(self.urls.iter().map(connect_one)).await {
            let is_up = error.is_none();
            match error {
                Some(RemoteError::Unreachable(cause)) => unreachable.push(cause),
                Some(wrong_model) => return Err(wrong_model),
                None => {}
            }
            members.push((member, is_up));
        }
        if unreachable.len() == self.urls.len() {
            return Err(RemoteError::Unreachable(unreachable.join(", or ")));
        }
        for cause in unreachable {
            tracing::warn!("cannot reach {cause}; going on with the others");
        }
        let balancer = Balancer::new(description, members);
        // An extra simulation is affordable only for the kind of model that promises a steady cost.
        if self.bare_scheme().is_some()
            && self.urls.len() > 1
            && local.steady_cost
            && !local.stochastic
        {
            balancer.compare_members().await.map_err(RemoteError::WrongModel)?;
        }
        Ok((Box::new(balancer), persistence))
    }
}

async fn within<T>(
    timeout: Option<Duration>,
    answer: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    let Some(timeout) = timeout else { return answer.await };
    tokio::time::timeout(timeout, answer).await.unwrap_or_else(|_| {
        Err(Failure::new(
            FailureKind::TimedOut,
            format!("no answer came within the `timeout` of {timeout:?}"),
        ))
    })
}

/// Stands in for the summary of a model that we know nothing else about.
impl fmt::Display for Remotes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "at {}",
            self.urls.iter().map(RemoteUrl::to_string).collect::<Vec<_>>().join(", ")
        )
    }
}
