//! The state that all tasks of a worker share, and what the worker reports about itself.

use std::future::ready;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Instant;

use async_nats::Subject;
use futures_util::stream::{self, BoxStream, StreamExt};
use parking_lot::Mutex;
use prost::Message;
use tokio::sync::{Notify, Semaphore};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::cluster::Broker;
use crate::evaluation::{CostMeter, FailureLog, HostedModel};
use crate::model::Description;
use crate::protocol::v1::{Offer, Presence, presence::State};

pub(crate) struct Worker {
    pub broker: Arc<Broker>,
    pub(super) id: String,
    pub(super) name: String,
    pub(super) start: Instant,
    pub(super) models: Vec<Arc<ServedModel>>,
    pub(super) size: u32,
    /// A permit for each free slot, which the models take in turn.
    pub(super) slots: Arc<Semaphore>,
    pub(super) busy: AtomicU32,
    /// Held by the one job that is on its last try.
    pub(super) last_try: tokio::sync::Mutex<()>,
    /// Triggers an immediate heartbeat.
    pub(super) heartbeat_now: Notify,
    pub(super) jobs: TaskTracker,
    pub(super) draining: CancellationToken,
    pub(super) aborted: CancellationToken,
    /// The tasks that send heartbeats and answer requests, until the last job has ended.
    pub(super) services: Mutex<JoinSet<()>>,
    pub(super) log: FailureLog,
}

/// A model of a worker.
pub(crate) struct ServedModel {
    pub(super) hosted: Arc<HostedModel>,
    pub offer: Offer,
    /// The sender's bounds apply, not this worker's, since the fingerprint does not cover them.
    pub(super) has_free_bounds: bool,
    pub(super) cost: CostMeter,
    /// Why the latest job could not be simulated here, and when.
    pub(super) error: Mutex<Option<(String, tokio::time::Instant)>>,
}

impl ServedModel {
    pub fn new(
        hosted: Arc<HostedModel>,
        origin: &[(String, String)],
        has_free_bounds: bool,
    ) -> Self {
        let offer = Offer::new(&hosted.name, hosted.evaluator.description(), origin);
        let (cost, error) = Default::default();
        Self { hosted, offer, has_free_bounds, cost, error }
    }

    pub(super) fn description(&self) -> &Description {
        self.hosted.evaluator.description()
    }
}

impl Worker {
    pub fn drain(&self) {
        self.draining.cancel();
    }

    pub fn is_draining(&self) -> bool {
        self.draining.is_cancelled()
    }

    pub(super) fn presence(&self, state: State) -> Vec<u8> {
        let offer = |model: &Arc<ServedModel>| {
            let trouble = model.error.lock().as_ref().map(|(cause, _)| cause.clone());
            Offer { trouble: trouble.unwrap_or_default(), ..model.offer.clone() }
        };
        let simulations = self.models.iter().map(|model| model.hosted.counters.simulations.get());
        let presence = Presence {
            id: self.id.clone(),
            name: self.name.clone(),
            state: state.into(),
            slots: self.size,
            busy: self.busy.load(Relaxed),
            simulations: simulations.sum(),
            seconds_up: self.start.elapsed().as_secs_f64(),
            offers: self.models.iter().map(offer).collect(),
        };
        presence.encode_to_vec()
    }

    /// Subscribes to `subject`, and yields the reply subject of each request.
    pub(super) async fn listen(&self, subject: String) -> BoxStream<'static, Subject> {
        let requests = stream::iter(self.broker.client.subscribe(subject).await).flatten();
        requests.filter_map(|request| ready(request.reply)).boxed()
    }

    /// Tells the servers whether this worker can simulate the model.
    pub(super) fn set_error(&self, model: &ServedModel, cause: Option<&str>) {
        let new = cause.map(|cause| (cause.to_owned(), tokio::time::Instant::now()));
        let old = std::mem::replace(&mut *model.error.lock(), new);
        if old.is_some() != cause.is_some() {
            self.heartbeat_now.notify_one();
            match cause {
                Some(cause) => {
                    tracing::warn!("{}: handing jobs back, since {cause}", model.offer.name)
                }
                None => tracing::info!("{}: simulating again", model.offer.name),
            }
        }
    }
}
