//! Simulating on workers that share a NATS broker, which queues jobs, redelivers them and keeps results.

mod broker;
mod bucket;
mod credentials;
mod dispatcher;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod job;
mod layout;
mod membership;
mod metrics;
mod offer;
mod parts;
mod settings;
mod url;
mod worker;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use prost::Message;
use tokio::time::{Instant, sleep, timeout, timeout_at};

pub(crate) use broker::Broker;
pub(crate) use credentials::Credentials;
pub(crate) use dispatcher::Dispatcher;
pub(crate) use layout::Backlog;
pub(crate) use membership::{Capacity, Membership, discover_workers};
pub(crate) use metrics::{JobMetrics, RetryCause};
use settings::after;
pub(crate) use settings::{BrokerAccess, ClusterSettings};
pub(crate) use url::BrokerUrl;
pub(crate) use worker::{ServedModel, Worker};

use crate::model::{Description, Fingerprint};
use crate::protocol::v1::{ModelDescription, Offer};
use crate::protocol::{RemoteError, description_from};

const DESCRIBE_TIMEOUT: Duration = Duration::from_secs(15);

/// The side of a cluster that sends jobs.
pub(crate) struct Cluster {
    pub broker: Arc<Broker>,
    pub membership: Membership,
    pub settings: ClusterSettings,
    job_metrics: Mutex<Vec<Arc<JobMetrics>>>,
    job_permits: tokio::sync::Semaphore,
}

impl Cluster {
    pub async fn join(
        url: &BrokerUrl,
        settings: &ClusterSettings,
    ) -> Result<Arc<Self>, RemoteError> {
        let broker = Broker::connect(url, settings).await?;
        broker.prepare().await?;
        Ok(Arc::new(Self {
            membership: Membership::follow(broker.clone()).await,
            broker,
            settings: settings.clone(),
            job_metrics: Mutex::default(),
            job_permits: tokio::sync::Semaphore::new(
                settings.queue_size.min(u32::MAX as usize >> 4),
            ),
        }))
    }

    /// Returns the metrics of each model that this process sends jobs for.
    pub fn job_metrics(&self) -> Vec<Arc<JobMetrics>> {
        self.job_metrics.lock().clone()
    }

    /// Finds the workers' model of this name. If there is no worker at all, this waits for one.
    pub async fn find(&self, name: &str) -> Result<Offer, RemoteError> {
        let (url, wait) = (&self.broker.url, self.settings.wait);
        let (mut changes, start) = (self.membership.changes(), Instant::now());
        if self.membership.offers().is_empty() {
            tracing::warn!("waiting up to {wait:?}, since there is no worker at {url}");
        }
        loop {
            let offers = self.membership.offers();
            if let Some(offer) = offers.iter().find(|offer| offer.name == name) {
                return Ok(offer.clone());
            } else if !offers.is_empty() {
                let listed: String = offers.iter().map(|offer| format!("\n  {offer}")).collect();
                return Err(RemoteError::WrongModel(format!(
                    "there is no model {name:?} here or at {url}, whose workers have:{listed}"
                )));
            } else if timeout_at(after(start, wait), changes.changed()).await.is_err() {
                return Err(RemoteError::Unavailable(format!(
                    "unavailable: no worker came to {url} within {wait:?}, which --cluster-wait sets"
                )));
            }
        }
    }

    /// Gets the description from the worker that made the offer, or another with the same model.
    pub async fn describe(&self, offer: &Offer) -> Result<Description, RemoteError> {
        let name = &offer.name;
        let newer = || {
            RemoteError::WrongModel(format!(
                "the workers describe {name:?} in a way that needs a newer simeval"
            ))
        };
        let fingerprint = Fingerprint::from_hex(&offer.fingerprint).ok_or_else(newer)?;
        let ask = async {
            loop {
                let is_same =
                    |other: &Offer| (&other.name, &other.fingerprint) == (name, &offer.fingerprint);
                let present = self.membership.offers().into_iter().find(is_same);
                let subject = layout::describe(present.as_ref().unwrap_or(offer));
                match parts::request(&self.broker, subject).await {
                    Some(bytes) => return bytes,
                    None => sleep(Duration::from_millis(100)).await,
                }
            }
        };
        let bytes = timeout(DESCRIBE_TIMEOUT, ask).await.map_err(|_| {
            RemoteError::Unavailable(format!(
                "no worker describes {name:?}, though one has announced it"
            ))
        })?;
        let description = ModelDescription::decode(&*bytes).ok().and_then(description_from);
        let description = description.filter(|model| model.fingerprint == fingerprint);
        Ok(Description { steady_cost: offer.steady_cost, ..description.ok_or_else(newer)? })
    }

    /// Refuses a model if the workers have its name only with another fingerprint.
    pub fn check(&self, ours: &Offer) -> Result<(), RemoteError> {
        match self.membership.mismatch(ours) {
            Some(other) if !self.settings.waits_for_startup => Err(RemoteError::WrongModel(
                format!("no worker at {} has this fingerprint: {other}", self.broker.url),
            )),
            _ => Ok(()),
        }
    }
}

/// Makes one connection to each broker, when it is first needed.
pub(crate) struct Clusters {
    settings: ClusterSettings,
    joined: Mutex<Vec<Arc<Cluster>>>,
}

impl Clusters {
    pub fn new(settings: ClusterSettings) -> Self {
        Self { settings, joined: Mutex::default() }
    }

    pub async fn at(&self, url: &BrokerUrl) -> Result<Arc<Cluster>, RemoteError> {
        let known = self.joined().into_iter().find(|cluster| cluster.broker.url == *url);
        if let Some(cluster) = known {
            return Ok(cluster);
        }
        let cluster = Cluster::join(url, &self.settings).await?;
        self.joined.lock().push(cluster.clone());
        Ok(cluster)
    }

    pub fn joined(&self) -> Vec<Arc<Cluster>> {
        self.joined.lock().clone()
    }
}
