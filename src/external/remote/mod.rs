//! Evaluators that simulate on other servers.

mod access;
mod balancer;
mod grpc;
mod health;
mod http;
mod tcp;
mod url;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use serde_json::{Map, Value as Json};

pub(crate) use access::RemoteAccess;
use balancer::{Balancer, Member};
use grpc::GrpcRemote;
pub(crate) use health::check_health;
use http::HttpRemote;
use tcp::TcpRemote;
pub(crate) use url::{RemoteUrl, Scheme};

use crate::cluster::{BrokerUrl, Cluster, Dispatcher};
use crate::evaluation::{Chunked, Evaluator, Persistence};
use crate::model::{Description, Fingerprint};
use crate::protocol::RemoteError;
use crate::protocol::v1::Offer;

/// The servers that have one model.
#[derive(Default)]
pub(crate) struct Remotes {
    /// The model's name here.
    pub name: String,
    pub urls: Vec<RemoteUrl>,
    /// The user's label for the version that the servers run, if they report no fingerprint.
    pub version: Option<String>,
    /// The limit for each simulation over `tcp://` or `http://`. A simeval server has its own.
    pub timeout: Option<Duration>,
    /// UM-Bridge's `config`.
    pub config: Map<String, Json>,
    /// Whether the model shares a cache with others, or shows its fingerprint to clients.
    pub is_served: bool,
    pub access: RemoteAccess,
    /// What the fingerprint was made from, for a cluster to say how its workers differ.
    pub fingerprint_inputs: Vec<(String, String)>,
    /// The workers' offer, if the model is known only from them.
    pub announced: Option<Offer>,
}

impl Remotes {
    pub fn have_simeval(&self) -> bool {
        self.urls.iter().any(RemoteUrl::is_simeval)
    }

    /// The first of the URLs' protocols that carries only objectives, and no seeds or fingerprints.
    pub fn objectives_only_scheme(&self) -> Option<Scheme> {
        self.urls.iter().find(|url| !url.is_simeval()).map(|url| url.scheme)
    }

    /// The description of a model that only the servers have.
    pub async fn describe(&mut self) -> Result<Description, RemoteError> {
        let mut result = Err(RemoteError::WrongModel(
            "only a grpc:// or nats:// remote can describe a model".into(),
        ));
        for url in self.urls.clone().iter().filter(|url| url.is_simeval()) {
            let name = url.model.clone().unwrap_or(self.name.clone());
            result = match &url.broker {
                Some(broker) => self.describe_from_workers(broker, &name).await,
                None => grpc::describe(url, &self.access, &name).await,
            };
            if !matches!(result, Err(RemoteError::Unreachable(_))) {
                break;
            }
        }
        result
    }

    async fn cluster(&self, broker: &BrokerUrl) -> Result<Arc<Cluster>, RemoteError> {
        let clusters = self.access.clusters.as_ref();
        clusters.ok_or_else(|| RemoteError::Unreachable(broker.to_string()))?.at(broker).await
    }

    async fn describe_from_workers(
        &mut self,
        broker: &BrokerUrl,
        name: &str,
    ) -> Result<Description, RemoteError> {
        let cluster = self.cluster(broker).await?;
        cluster.describe(self.announced.insert(cluster.find(name).await?)).await
    }

    async fn dispatcher(
        &self,
        url: &RemoteUrl,
        broker: &BrokerUrl,
        model: &Description,
    ) -> Result<Dispatcher, RemoteError> {
        let (cluster, name) =
            (self.cluster(broker).await?, url.model.as_ref().unwrap_or(&self.name));
        let offer = self
            .announced
            .clone()
            .unwrap_or_else(|| Offer::new(name, model, &self.fingerprint_inputs));
        cluster.check(&offer)?;
        Ok(Dispatcher::new(cluster, &self.name, model.clone(), offer))
    }

    /// The model as it appears through these servers.
    fn remote_description(
        &self,
        local: &Description,
    ) -> Result<(Description, Persistence), RemoteError> {
        let mut description = local.clone();
        let Some(scheme) = self.objectives_only_scheme() else {
            return Ok((description, Persistence::Stored));
        };
        if description.stochastic && self.have_simeval() {
            return Err(RemoteError::WrongModel(format!(
                "{scheme} cannot share a stochastic model with grpc:// or nats://: only those carry seeds, \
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
        description.objectives.iter_mut().for_each(|objective| objective.deviation_of = None);
        // These results may differ from the local model's, so they get another fingerprint.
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
        let is_stored = self.version.is_some();
        Ok((description, if is_stored { Persistence::Stored } else { Persistence::MemoryOnly }))
    }

    /// One evaluator over all the servers, of which at least one must be up. A server that does not say
    /// how many workers it has is assumed to have `default_slots`.
    pub async fn connect(
        &self,
        local: &Description,
        default_slots: usize,
    ) -> Result<(Box<dyn Evaluator>, Persistence), RemoteError> {
        let (description, persistence) = self.remote_description(local)?;
        // A lone cluster needs no balancer: it moves jobs and detects frozen workers itself.
        if let [url @ RemoteUrl { broker: Some(broker), .. }] = &self.urls[..] {
            return Ok((Box::new(self.dispatcher(url, broker, local).await?), persistence));
        }
        let (mut members, mut unreachable) = (Vec::new(), Vec::new());
        let connect = async |url| (url, self.member(url, local, &description, default_slots).await);
        for (url, (evaluator, slots)) in join_all(self.urls.iter().map(connect)).await {
            let (slots, is_up_at_start) = match slots {
                Err(RemoteError::Unreachable(cause)) => {
                    unreachable.push(cause);
                    (1, false)
                }
                slots => (slots?, true),
            };
            let url = url.to_string();
            members.extend(evaluator.map(|evaluator| Member {
                url,
                evaluator,
                slots,
                is_up_at_start,
            }));
        }
        if unreachable.len() == self.urls.len() {
            return Err(RemoteError::Unreachable(unreachable.join(", or ")));
        }
        for cause in unreachable {
            tracing::warn!("cannot reach {cause}; going on with the others");
        }
        let balancer = Balancer::new(description, members, self.access.wait);
        // An extra simulation is affordable only for the kind of model that promises a steady cost.
        if self.objectives_only_scheme().is_some()
            && self.urls.len() > 1
            && local.steady_cost
            && !local.stochastic
        {
            balancer.compare_members().await.map_err(RemoteError::WrongModel)?;
        }
        Ok((Box::new(balancer), persistence))
    }

    /// One server's evaluator, and its slots if it is up. A broker that is down gets no later try.
    async fn member(
        &self,
        url: &RemoteUrl,
        local: &Description,
        remote_description: &Description,
        default_slots: usize,
    ) -> (Option<Box<dyn Evaluator>>, Result<usize, RemoteError>) {
        if self.access.token.is_some() && url.takes_token() && url.is_plaintext_beyond_loopback() {
            tracing::warn!("the token goes to {url} without TLS");
        }
        match (&url.broker, url.scheme) {
            (Some(broker), _) => match self.dispatcher(url, broker, local).await {
                Ok(dispatcher) => {
                    let slots = dispatcher.slots().max(1);
                    (Some(Box::new(Chunked(dispatcher))), Ok(slots))
                }
                Err(error) => (None, Err(error)),
            },
            (None, Scheme::Tcp) => {
                let remote = TcpRemote::new(url, remote_description.clone(), self.timeout);
                let connected = remote.check_connection().await;
                (Some(Box::new(remote)), connected.map(|()| default_slots))
            }
            (None, Scheme::Http) => {
                let (Self { access, name, config, timeout, .. }, model) =
                    (self, remote_description.clone());
                let remote =
                    HttpRemote::new(url, access, name, config, *timeout, model, default_slots);
                let checked = remote.check_model().await;
                (Some(Box::new(remote)), checked.map(|()| default_slots))
            }
            (None, _) => {
                let mut remote = GrpcRemote::new(url, &self.access, local.clone());
                let workers = remote.check_model().await;
                (Some(Box::new(remote)), workers)
            }
        }
    }
}

/// Serves as the summary of a model that has no other description.
impl fmt::Display for Remotes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let urls: Vec<String> = self.urls.iter().map(RemoteUrl::to_string).collect();
        write!(f, "at {}", urls.join(", "))
    }
}
