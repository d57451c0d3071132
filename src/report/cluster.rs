//! The result of `workers`: a cluster's workers, and the queue of each model.

use std::collections::BTreeMap;
use std::time::Duration;

use futures_util::future::join_all;
use serde::Serialize;

use super::table;
use crate::cluster::{Backlog, Broker, discover_workers};
use crate::protocol::v1::Presence;

#[derive(Serialize)]
pub(crate) struct ClusterStatus {
    pub workers: Vec<Worker>,
    queues: Vec<Queue>,
}

#[derive(Serialize)]
pub(crate) struct Worker {
    name: String,
    slots: u32,
    busy: u32,
    simulations: u64,
    seconds_up: f64,
    state: String,
    models: Vec<ModelName>,
}

#[derive(Serialize)]
struct ModelName {
    name: String,
    fingerprint: String,
}

#[derive(Default, Serialize)]
struct Queue {
    model: String,
    fingerprint: String,
    summary: String,
    workers: u64,
    slots: u64,
    waiting: u64,
    running: u64,
}

impl ClusterStatus {
    pub async fn ask(broker: &Broker) -> Self {
        let (mut workers, mut queues) = (Vec::new(), BTreeMap::new());
        for worker in discover_workers(broker).await {
            let mut models = Vec::new();
            for offer in &worker.offers {
                let (model, fingerprint) = (offer.name.clone(), offer.fingerprint.clone());
                models.push(ModelName { name: model.clone(), fingerprint: fingerprint.clone() });
                let entry = queues.entry((model.clone(), fingerprint.clone()));
                let queue = entry.or_insert(Queue {
                    model,
                    fingerprint,
                    summary: offer.summary().into(),
                    ..Queue::default()
                });
                (queue.workers, queue.slots) =
                    (queue.workers + 1, queue.slots + u64::from(worker.slots));
            }
            let (state, Presence { name, slots, busy, simulations, seconds_up, .. }) =
                (worker.status_text(), worker);
            workers.push(Worker { name, slots, busy, simulations, seconds_up, state, models });
        }
        let with_backlog = async |queue: Queue| {
            let Backlog { waiting, running, .. } =
                broker.backlog(&queue.fingerprint).await.unwrap_or_default();
            Queue { waiting, running, ..queue }
        };
        Self { workers, queues: join_all(queues.into_values().map(with_backlog)).await }
    }

    pub fn text(&self) -> String {
        let label = |name: &str, fingerprint: &str| format!("{name} ({fingerprint:.8})");
        let mut workers =
            vec![["worker", "busy", "simulations", "up", "models", "state"].map(String::from)];
        workers.extend(self.workers.iter().map(|worker| {
            [
                worker.name.clone(),
                format!("{} of {}", worker.busy, worker.slots),
                worker.simulations.to_string(),
                humantime::format_duration(Duration::from_secs(worker.seconds_up as u64))
                    .to_string(),
                Vec::from_iter(worker.models.iter().map(|it| label(&it.name, &it.fingerprint)))
                    .join(", "),
                worker.state.clone(),
            ]
        }));
        let mut queues =
            vec![["model", "workers", "slots", "running", "waiting", "instance"].map(String::from)];
        queues.extend(self.queues.iter().map(|it| {
            let [workers, slots, running, waiting] =
                [it.workers, it.slots, it.running, it.waiting].map(|n| n.to_string());
            [
                label(&it.model, &it.fingerprint),
                workers,
                slots,
                running,
                waiting,
                it.summary.clone(),
            ]
        }));
        format!("{}\n{}", table(&workers), table(&queues))
    }
}
