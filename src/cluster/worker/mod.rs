//! The side of a cluster that takes jobs.

mod attempt;
mod delivery;
mod intake;
mod tries;

use std::future::ready;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use async_nats::Subject;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, stream};
use parking_lot::Mutex;
use prost::Message;
use tokio::sync::{Notify, Semaphore};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::layout::{self, HEARTBEAT, PRESENCE, ROLL_CALL};
use super::{Broker, parts, roll_call};
use crate::evaluation::{CostMeter, FailureLog, Hosted};
use crate::model::Description;
use crate::protocol::v1::presence::State;
use crate::protocol::v1::{Offer, Presence};
use crate::protocol::{RemoteError, description_message};

/// For the first and the last messages to leave.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

pub(crate) struct Worker {
    pub broker: Arc<Broker>,
    id: String,
    name: String,
    start: Instant,
    models: Vec<Arc<Served>>,
    size: u32,
    /// A permit for each free slot, which the models take in turn.
    slots: Arc<Semaphore>,
    busy: AtomicU32,
    /// Held by the one job that is on its last try.
    last_try: tokio::sync::Mutex<()>,
    /// Asks for a heartbeat out of turn.
    news: Notify,
    jobs: TaskTracker,
    draining: CancellationToken,
    aborted: CancellationToken,
    /// They answer questions until the last job has ended.
    services: Mutex<JoinSet<()>>,
    log: FailureLog,
}

/// A model of a worker.
pub(crate) struct Served {
    hosted: Arc<Hosted>,
    pub offer: Offer,
    /// The fingerprint leaves the bounds out, so the sender's count. Else a result could depend on the worker.
    has_free_bounds: bool,
    cost: CostMeter,
    /// Why the latest job could not be simulated here, and when.
    trouble: Mutex<Option<(String, tokio::time::Instant)>>,
}

impl Served {
    pub fn new(hosted: Arc<Hosted>, origin: &[(String, String)], has_free_bounds: bool) -> Self {
        let offer = Offer::new(&hosted.name, hosted.evaluator.description(), origin);
        Self {
            hosted,
            offer,
            has_free_bounds,
            cost: CostMeter::default(),
            trouble: Mutex::default(),
        }
    }

    fn description(&self) -> &Description {
        self.hosted.evaluator.description()
    }
}

impl Worker {
    /// Sets up the queues of these models and announces them, but takes no job yet.
    pub async fn new(
        broker: Arc<Broker>,
        name: &str,
        slots: usize,
        mut models: Vec<Served>,
    ) -> Result<Arc<Self>, RemoteError> {
        broker.prepare().await?;
        let others = roll_call(&broker).await;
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
            busy: AtomicU32::new(0),
            last_try: Default::default(),
            news: Notify::new(),
            jobs: TaskTracker::new(),
            draining: CancellationToken::new(),
            aborted: CancellationToken::new(),
            services: Mutex::default(),
            log: FailureLog::default(),
        });
        for model in &worker.models {
            let requests = worker.listen(layout::describe(&model.offer)).await;
            worker
                .services
                .lock()
                .spawn(worker.clone().describe_on_request(model.clone(), requests));
        }
        let roll_calls = worker.listen(ROLL_CALL.into()).await;
        worker.services.lock().spawn(worker.clone().announce(roll_calls));
        _ = timeout(FLUSH_TIMEOUT, worker.broker.client.flush()).await;
        Ok(worker)
    }

    /// Takes jobs until [`drain`](Self::drain), and finishes those that have begun. After `abort`, they
    /// go back to the queue instead. Returns whether none had to.
    pub async fn run(self: &Arc<Self>, abort: impl Future<Output = ()>) -> bool {
        for model in &self.models {
            self.jobs.spawn(intake::run(self.clone(), model.clone()));
        }
        let drain = async {
            self.draining.cancelled().await;
            self.news.notify_one();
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
        let farewell = async {
            self.jobs.wait().await;
            self.broker.send(PRESENCE, self.presence(State::Gone)).await;
            _ = self.broker.client.flush().await;
        };
        _ = timeout(FLUSH_TIMEOUT, farewell).await;
        is_drained
    }

    pub fn drain(&self) {
        self.draining.cancel();
    }

    pub fn is_draining(&self) -> bool {
        self.draining.is_cancelled()
    }

    fn presence(&self, state: State) -> Vec<u8> {
        let offer = |model: &Arc<Served>| Offer {
            trouble: model
                .trouble
                .lock()
                .as_ref()
                .map(|(cause, _)| cause.clone())
                .unwrap_or_default(),
            ..model.offer.clone()
        };
        let presence = Presence {
            id: self.id.clone(),
            name: self.name.clone(),
            state: state.into(),
            slots: self.size,
            busy: self.busy.load(Relaxed),
            simulations: self
                .models
                .iter()
                .map(|model| model.hosted.counters.simulations.get())
                .sum(),
            seconds_up: self.start.elapsed().as_secs_f64(),
            offers: self.models.iter().map(offer).collect(),
        };
        presence.encode_to_vec()
    }

    /// The subjects on which those who ask here expect an answer.
    async fn listen(&self, subject: String) -> BoxStream<'static, Subject> {
        let requests = stream::iter(self.broker.client.subscribe(subject).await).flatten();
        requests.filter_map(|request| ready(request.reply)).boxed()
    }

    async fn announce(self: Arc<Self>, mut roll_calls: BoxStream<'static, Subject>) {
        let mut link = self.broker.link.clone();
        let presence =
            || self.presence(if self.is_draining() { State::Draining } else { State::Working });
        let answer = async {
            while let Some(caller) = roll_calls.next().await {
                self.broker.send(caller, presence()).await;
            }
        };
        let beat = async {
            loop {
                self.broker.send(PRESENCE, presence()).await;
                tokio::select! {
                    () = sleep(HEARTBEAT) => {}
                    () = self.news.notified() => {}
                    Ok(()) = link.changed() => {}
                }
            }
        };
        tokio::join!(answer, beat);
    }

    async fn describe_on_request(
        self: Arc<Self>,
        model: Arc<Served>,
        mut requests: BoxStream<'static, Subject>,
    ) {
        while let Some(asker) = requests.next().await {
            let description = description_message(&model.offer.name, model.description());
            parts::send(&self.broker, &asker, &self.id, &description.encode_to_vec()).await;
        }
    }

    /// Tells the servers whether this worker can simulate the model.
    fn set_trouble(&self, model: &Served, cause: Option<&str>) {
        let new = cause.map(|cause| (cause.to_owned(), tokio::time::Instant::now()));
        let old = std::mem::replace(&mut *model.trouble.lock(), new);
        if old.is_some() != cause.is_some() {
            self.news.notify_one();
            match cause {
                Some(cause) => {
                    tracing::warn!("{}: handing jobs back, since {cause}", model.offer.name)
                }
                None => tracing::info!("{}: simulating again", model.offer.name),
            }
        }
    }
}
