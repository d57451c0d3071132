//! The side of a cluster that takes jobs.

mod attempt;
mod delivery;
mod intake;
mod state;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use async_nats::Subject;
use futures_util::stream::{BoxStream, StreamExt};
use prost::Message;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

pub(crate) use state::{ServedModel, Worker};

use super::layout::{self, DISCOVERY, HEARTBEAT, PRESENCE};
use super::{Broker, discover_workers, parts};
use crate::protocol::v1::{Presence, presence::State};
use crate::protocol::{RemoteError, description_message};

/// How long a worker waits for its first and its last messages to be sent.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

impl Worker {
    /// Sets up the queues of these models and announces them, but takes no job yet.
    pub async fn new(
        broker: Arc<Broker>,
        name: &str,
        slots: usize,
        mut models: Vec<ServedModel>,
    ) -> Result<Arc<Self>, RemoteError> {
        broker.prepare().await?;
        let others = discover_workers(&broker).await;
        let id: String = broker.client.new_inbox().rsplit('.').next().unwrap_or_default().into();
        for (index, model) in models.iter_mut().enumerate() {
            model.offer.id = format!("{id}-{index}");
            broker.prepare_consumer(model.description().fingerprint).await?;
            let difference = |other: &Presence| {
                other.offers.iter().find_map(|theirs| theirs.difference(&other.name, &model.offer))
            };
            if let Some(difference) = others.iter().find_map(difference) {
                tracing::warn!("{difference}. A server uses only one of the two");
            }
        }
        let worker = Arc::new(Self {
            id,
            broker,
            name: name.into(),
            start: Instant::now(),
            models: models.into_iter().map(Arc::new).collect(),
            size: slots as u32,
            slots: Arc::new(Semaphore::new(slots)),
            busy: Default::default(),
            last_try: Default::default(),
            heartbeat_now: Default::default(),
            jobs: Default::default(),
            draining: Default::default(),
            aborted: Default::default(),
            services: Default::default(),
            log: Default::default(),
        });
        for model in &worker.models {
            let requests = worker.listen(layout::describe(&model.offer)).await;
            let service = worker.clone().describe_on_request(model.clone(), requests);
            worker.services.lock().spawn(service);
        }
        let discovery_requests = worker.listen(DISCOVERY.into()).await;
        worker.services.lock().spawn(worker.clone().announce(discovery_requests));
        _ = timeout(FLUSH_TIMEOUT, worker.broker.client.flush()).await;
        Ok(worker)
    }

    /// Takes jobs until [`drain`](Self::drain), and finishes those that have begun. After `abort`,
    /// they go back to the queue instead. Returns whether no job was interrupted.
    pub async fn run(self: &Arc<Self>, abort: impl Future<Output = ()>) -> bool {
        for model in &self.models {
            self.jobs.spawn(intake::run(self.clone(), model.clone()));
        }
        let drain = async {
            self.draining.cancelled().await;
            self.heartbeat_now.notify_one();
            self.jobs.close();
            self.jobs.wait().await;
        };
        let is_drained = tokio::select! {
            biased;
            () = drain => true,
            () = abort => self.busy.load(Relaxed) == 0,
        };
        self.draining.cancel();
        self.aborted.cancel();
        self.jobs.close();
        let mut services = std::mem::take(&mut *self.services.lock());
        services.shutdown().await;
        let sign_off = async {
            self.jobs.wait().await;
            self.broker.send(PRESENCE, self.presence(State::Gone)).await;
            _ = self.broker.client.flush().await;
        };
        _ = timeout(FLUSH_TIMEOUT, sign_off).await;
        is_drained
    }

    async fn announce(self: Arc<Self>, mut discovery_requests: BoxStream<'static, Subject>) {
        let mut connection = self.broker.connection.clone();
        let presence =
            || self.presence(if self.is_draining() { State::Draining } else { State::Working });
        let answer = async {
            while let Some(caller) = discovery_requests.next().await {
                self.broker.send(caller, presence()).await;
            }
        };
        let heartbeats = async {
            loop {
                self.broker.send(PRESENCE, presence()).await;
                tokio::select! {
                    () = sleep(HEARTBEAT) => {}
                    () = self.heartbeat_now.notified() => {}
                    Ok(()) = connection.changed() => {}
                }
            }
        };
        tokio::join!(answer, heartbeats);
    }

    async fn describe_on_request(
        self: Arc<Self>,
        model: Arc<ServedModel>,
        mut requests: BoxStream<'static, Subject>,
    ) {
        while let Some(reply_subject) = requests.next().await {
            let description = description_message(&model.offer.name, model.description());
            parts::send(&self.broker, &reply_subject, &self.id, &description.encode_to_vec()).await;
        }
    }
}
