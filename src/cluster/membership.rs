//! Tracks a cluster's workers by their heartbeats.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use parking_lot::Mutex;
use prost::Message;
use tokio::sync::watch;
use tokio::time::{Instant, MissedTickBehavior, interval, timeout};
use tokio_util::task::AbortOnDropHandle;

use super::Broker;
use super::layout::{DISCOVERY, HEARTBEAT, PRESENCE};
use super::offer::sanitize;
use crate::model::counted;
use crate::protocol::v1::presence::State;
use crate::protocol::v1::{Offer, Presence};

/// A worker counts as lost after three missed heartbeats and a margin.
const HEARTBEAT_TIMEOUT: Duration =
    HEARTBEAT.saturating_mul(3).saturating_add(Duration::from_secs(1));
/// Discovery waits this long for the first answer, and then until the answers pause.
const FIRST_ANSWER_TIMEOUT: Duration = Duration::from_secs(1);
const NEXT_ANSWER_TIMEOUT: Duration = Duration::from_millis(150);
const MAX_WORKERS: usize = 100_000;

/// Asks all workers to announce themselves, and returns them sorted by name.
pub(crate) async fn discover_workers(broker: &Broker) -> Vec<Presence> {
    let mut workers = Vec::new();
    let Some(mut answers) = broker.request_many(DISCOVERY.into(), Default::default()).await else {
        return workers;
    };
    let mut wait = FIRST_ANSWER_TIMEOUT;
    while let Ok(Some(answer)) = timeout(wait, answers.next()).await
        && answer.status.is_none()
        && workers.len() < MAX_WORKERS
    {
        workers.extend(read(&answer.payload));
        wait = NEXT_ANSWER_TIMEOUT;
    }
    workers.sort_by(|a, b| a.name.cmp(&b.name));
    workers
}

pub(super) fn read(message: &[u8]) -> Option<Presence> {
    let mut worker = Presence::decode(message).ok().filter(|worker| !worker.id.is_empty())?;
    sanitize(&mut worker.name);
    Some(Presence { offers: worker.offers.into_iter().map(Offer::sanitized).collect(), ..worker })
}

impl Presence {
    /// The worker's state, or the reason why it cannot simulate.
    pub(crate) fn status_text(&self) -> String {
        match self.offers.iter().find(|offer| !offer.trouble.is_empty()) {
            Some(offer) => format!("cannot simulate {}: {}", offer.name, offer.trouble),
            None => self.state().as_str_name().to_lowercase(),
        }
    }
}

/// The workers of one model.
#[derive(Clone, Default)]
pub(crate) struct Capacity {
    pub workers: usize,
    /// The slots of the workers that accept new jobs.
    pub slots: usize,
    /// Why one of the workers accepts no jobs.
    pub error: Option<String>,
}

pub(crate) struct Membership {
    shared: Arc<SharedTable>,
    _listener: AbortOnDropHandle<()>,
}

#[derive(Default)]
struct SharedTable {
    table: Mutex<Table>,
    /// Each model's capacity, by its fingerprint.
    capacity: watch::Sender<HashMap<String, Capacity>>,
}

/// The workers by id, each with the time of its latest heartbeat.
type Workers = HashMap<String, (Presence, Instant)>;

#[derive(Default)]
struct Table {
    workers: Workers,
    /// The models that this process sends jobs for.
    wanted: Vec<Offer>,
    /// The name, fingerprint and declaration of each mismatch that has been logged.
    reported: HashSet<[String; 3]>,
}

impl Membership {
    /// Starts tracking the workers. It returns once those that already run are known.
    pub(super) async fn follow(broker: Arc<Broker>) -> Self {
        let shared = Arc::new(SharedTable::default());
        let heartbeats = broker.client.subscribe(PRESENCE).await;
        shared.update(discover_workers(&broker).await, false);
        let own = shared.clone();
        let follow = async move {
            let mut heartbeats = stream::iter(heartbeats).flatten().ready_chunks(1024);
            let (mut connection, mut ticks) =
                (broker.connection.clone(), interval(Duration::from_secs(1)));
            ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
            loop {
                tokio::select! {
                    biased;
                    Some(messages) = heartbeats.next() => {
                        own.update(messages.iter().filter_map(|message| read(&message.payload)), true);
                    }
                    Ok(()) = connection.changed() => own.reset_timeouts(),
                    _ = ticks.tick() => if broker.is_up() { own.remove_timed_out() },
                }
            }
        };
        Self { shared, _listener: AbortOnDropHandle::new(tokio::spawn(follow)) }
    }

    pub fn changes(&self) -> watch::Receiver<impl Sized + use<>> {
        self.shared.capacity.subscribe()
    }

    pub fn capacity(&self, fingerprint: &str) -> Capacity {
        self.shared.capacity.borrow().get(fingerprint).cloned().unwrap_or_default()
    }

    /// Returns the workers in no particular order.
    pub fn workers(&self) -> Vec<Presence> {
        self.shared.table.lock().workers().cloned().collect()
    }

    /// Counts all slots and the busy ones, over the workers that have one of our models.
    pub fn load(&self) -> (usize, usize) {
        let table = self.shared.table.lock();
        let is_wanted =
            |offer: &Offer| table.wanted.iter().any(|ours| ours.fingerprint == offer.fingerprint);
        let ours = table.workers().filter(|worker| worker.offers.iter().any(is_wanted));
        ours.fold((0, 0), |(slots, busy), worker| {
            (slots + worker.slots as usize, busy + worker.busy as usize)
        })
    }

    /// Returns one offer per model name, sorted. If workers disagree, the longest-running one wins,
    /// so that a restarted server makes the same choice.
    pub fn offers(&self) -> Vec<Offer> {
        let table = self.shared.table.lock();
        let age = |(worker, last_seen): &(Presence, Instant)| {
            worker.seconds_up + last_seen.elapsed().as_secs_f64()
        };
        let mut workers: Vec<_> =
            table.workers.values().map(|entry| (age(entry), &entry.0)).collect();
        workers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let offers = workers.into_iter().flat_map(|(_, worker)| &worker.offers);
        let mut by_name = BTreeMap::new();
        offers.for_each(|offer| _ = by_name.insert(&offer.name, offer));
        by_name.into_values().cloned().collect()
    }

    /// Registers one of our models, so that workers with another model of its name are logged.
    pub(super) fn want(&self, offer: Offer) {
        let mut table = self.shared.table.lock();
        table.wanted.push(offer);
        table.log_mismatches();
    }

    /// If no worker has this model, describes how a worker's model of the same name differs.
    pub(super) fn mismatch(&self, ours: &Offer) -> Option<String> {
        if self.capacity(&ours.fingerprint).workers > 0 {
            return None;
        }
        let table = self.shared.table.lock();
        let difference =
            |(worker, offer): (&Presence, &Offer)| offer.difference(&worker.name, ours);
        offers_of(&table.workers).find_map(difference)
    }
}

impl SharedTable {
    fn update(&self, workers: impl IntoIterator<Item = Presence>, logs_joins: bool) {
        let (mut table, mut has_changed) = (self.table.lock(), false);
        for worker in workers {
            let known = table.workers.remove(&worker.id).map(|(known, _)| known);
            has_changed |= known
                .as_ref()
                .is_none_or(|known| (known.state, &known.offers) != (worker.state, &worker.offers));
            if worker.state() == State::Gone {
                known.inspect(|_| tracing::info!("worker {} has left", worker.name));
                has_changed = true;
            } else if table.workers.len() < MAX_WORKERS {
                if known.is_none() && logs_joins {
                    let slots = counted(worker.slots as usize, "slot");
                    tracing::info!("worker {} has joined with {slots}", worker.name);
                }
                table.workers.insert(worker.id.clone(), (worker, Instant::now()));
            }
        }
        if has_changed {
            table.log_mismatches();
            self.update_capacity(&table);
        }
    }

    /// Heartbeats that were missed while our own connection was down do not count.
    fn reset_timeouts(&self) {
        for (_, last_seen) in self.table.lock().workers.values_mut() {
            *last_seen = Instant::now();
        }
    }

    fn remove_timed_out(&self) {
        let mut table = self.table.lock();
        let timed_out =
            table.workers.extract_if(|_, (_, last_seen)| last_seen.elapsed() > HEARTBEAT_TIMEOUT);
        let lost: Vec<String> = timed_out.map(|(_, (worker, _))| worker.name).collect();
        for name in &lost {
            tracing::warn!("lost worker {name}, which has been silent for {HEARTBEAT_TIMEOUT:?}");
        }
        if !lost.is_empty() {
            self.update_capacity(&table);
        }
    }

    fn update_capacity(&self, table: &Table) {
        let mut all = HashMap::<String, Capacity>::new();
        for (worker, offer) in offers_of(&table.workers) {
            let (capacity, name) =
                (all.entry(offer.fingerprint.clone()).or_default(), &worker.name);
            capacity.workers += 1;
            match &*offer.trouble {
                _ if worker.state() == State::Draining => {
                    capacity.error = Some(format!("worker {name} is shutting down"))
                }
                "" => capacity.slots += worker.slots as usize,
                cause => capacity.error = Some(format!("worker {name} cannot simulate: {cause}")),
            }
        }
        self.capacity.send_replace(all);
    }
}

impl Table {
    fn workers(&self) -> impl Iterator<Item = &Presence> {
        self.workers.values().map(|(worker, _)| worker)
    }

    fn log_mismatches(&mut self) {
        for (worker, offer) in offers_of(&self.workers) {
            let Some(ours) = self.wanted.iter().find(|ours| ours.name == offer.name) else {
                continue;
            };
            let is_same =
                (&offer.fingerprint, &offer.declaration) == (&ours.fingerprint, &ours.declaration);
            let identity = [&offer.name, &offer.fingerprint, &offer.declaration];
            if is_same || !self.reported.insert(identity.map(String::clone)) {
                continue;
            }
            match offer.difference(&worker.name, ours) {
                Some(difference) => {
                    tracing::warn!("{difference}. Such workers get no jobs from here")
                }
                None => tracing::info!(
                    "worker {} declares {} with other bounds, directions, defaults or penalties. The local ones apply",
                    worker.name,
                    offer.name
                ),
            }
        }
    }
}

fn offers_of(workers: &Workers) -> impl Iterator<Item = (&Presence, &Offer)> {
    workers.values().flat_map(|(worker, _)| worker.offers.iter().map(move |offer| (worker, offer)))
}
