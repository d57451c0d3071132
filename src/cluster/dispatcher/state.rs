//! What all of one model's jobs share: the cluster, the stored results and the measurements.

use std::iter::zip;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join;

use super::mirror::BucketMirror;
use super::outage::OutageTimer;
use crate::cluster::bucket::CHEAP_SIMULATION;
use crate::cluster::metrics::JobMetrics;
use crate::cluster::{Cluster, job};
use crate::evaluation::{CostMeter, Key, Score};
use crate::model::Description;
use crate::protocol::v1::Offer;

pub(crate) struct Dispatcher {
    pub(super) cluster: Arc<Cluster>,
    pub(super) description: Description,
    pub(super) offer: Offer,
    pub(super) job_metrics: Arc<JobMetrics>,
    pub(super) outage_timer: OutageTimer,
    /// The cost of the simulation alone, as the workers report it.
    pub(super) cost: CostMeter,
    mirror: BucketMirror,
}

impl Dispatcher {
    pub fn new(cluster: Arc<Cluster>, name: &str, description: Description, offer: Offer) -> Self {
        let fingerprint = offer.fingerprint.clone();
        let job_metrics =
            Arc::new(JobMetrics { name: name.into(), fingerprint, ..JobMetrics::default() });
        cluster.job_metrics.lock().push(job_metrics.clone());
        cluster.membership.want(offer.clone());
        let outage_timer = OutageTimer::new(name, cluster.settings.wait);
        let (cost, mirror) = Default::default();
        Self { cluster, description, offer, job_metrics, outage_timer, cost, mirror }
    }

    pub(super) async fn look_up(&self, keys: &[Key]) -> Vec<Option<Score>> {
        let (broker, model) = (&self.cluster.broker, &self.description);
        let is_cheap =
            model.steady_cost && self.cost.estimate().is_some_and(|cost| cost < CHEAP_SIMULATION);
        let by_key = broker.look_up(model, if is_cheap { &[] } else { keys });
        let (mut found, alone) = join(self.mirror.look_up(broker, model, keys), by_key).await;
        if !alone.is_empty() {
            zip(&mut found, keys)
                .for_each(|(slot, key)| *slot = alone.get(key).cloned().or(slot.take()));
        }
        found
    }

    /// Records the simulation times. Those of stored results count too, and are then set to zero.
    pub(super) fn record_cost(&self, results: &mut job::Results) {
        let (mut elapsed, mut count) = (Duration::ZERO, 0);
        for score in results.iter_mut().flatten().filter(|score| !score.elapsed.is_zero()) {
            (elapsed, count) = (elapsed.saturating_add(score.elapsed), count + 1);
            score.elapsed *= score.simulations.min(1);
        }
        if count > 0 {
            self.cost.record(elapsed, count, self.description.steady_cost);
        }
    }
}
