//! Which workers there are, from what they say of themselves.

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
use super::layout::{HEARTBEAT, PRESENCE, ROLL_CALL};
use super::offer::tidy;
use crate::model::counted;
use crate::protocol::v1::presence::State;
use crate::protocol::v1::{Offer, Presence};

/// Three heartbeats, and a margin.
const SILENCE: Duration = HEARTBEAT.saturating_mul(3).saturating_add(Duration::from_secs(1));
/// A roll call waits this long for the first answer, and then until there is a gap.
const FIRST_ANSWER: Duration = Duration::from_secs(1);
const GAP: Duration = Duration::from_millis(150);
const MAX_WORKERS: usize = 100_000;

/// The workers that answer now, by name.
pub(crate) async fn roll_call(broker: &Broker) -> Vec<Presence> {
    let mut workers = Vec::new();
    let Some(mut answers) = broker.ask(ROLL_CALL.into(), Default::default()).await else {
        return workers;
    };
    let mut patience = FIRST_ANSWER;
    while let Ok(Some(answer)) = timeout(patience, answers.next()).await
        && answer.status.is_none()
        && workers.len() < MAX_WORKERS
    {
        workers.extend(read(&answer.payload));
        patience = GAP;
    }
    workers.sort_by(|a, b| a.name.cmp(&b.name));
    workers
}

pub(super) fn read(message: &[u8]) -> Option<Presence> {
    let mut worker = Presence::decode(message).ok().filter(|worker| !worker.id.is_empty())?;
    tidy(&mut worker.name);
    Some(Presence { offers: worker.offers.into_iter().map(Offer::tidied).collect(), ..worker })
}

impl Presence {
    /// Its state, or why it cannot work.
    pub(crate) fn condition(&self) -> String {
        match self.offers.iter().find(|offer| !offer.trouble.is_empty()) {
            Some(offer) => format!("cannot simulate {}: {}", offer.name, offer.trouble),
            None => self.state().as_str_name().to_lowercase(),
        }
    }
}

/// The workers of one model.
#[derive(Clone, Default)]
pub(crate) struct Staff {
    pub workers: usize,
    /// Of those that take new jobs.
    pub slots: usize,
    /// Why one of them takes none.
    pub trouble: Option<String>,
}

pub(crate) struct Roster {
    book: Arc<Book>,
    _follower: AbortOnDropHandle<()>,
}

#[derive(Default)]
struct Book {
    pages: Mutex<Pages>,
    /// By fingerprint.
    staff: watch::Sender<HashMap<String, Staff>>,
}

/// By id, with the time of the latest heartbeat.
type Workers = HashMap<String, (Presence, Instant)>;

#[derive(Default)]
struct Pages {
    workers: Workers,
    /// The models that this process sends jobs for.
    wanted: Vec<Offer>,
    /// The names, fingerprints and declarations that the log has told from those.
    reported: HashSet<[String; 3]>,
}

impl Roster {
    /// Returns once it knows the workers that are there already.
    pub(super) async fn follow(broker: Arc<Broker>) -> Self {
        let book = Arc::new(Book::default());
        let heartbeats = broker.client.subscribe(PRESENCE).await;
        book.enter(roll_call(&broker).await, false);
        let follower = book.clone();
        let follow = async move {
            let mut heartbeats = stream::iter(heartbeats).flatten().ready_chunks(1024);
            let (mut link, mut ticks) = (broker.link.clone(), interval(Duration::from_secs(1)));
            ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
            loop {
                tokio::select! {
                    biased;
                    Some(messages) = heartbeats.next() => {
                        follower.enter(messages.iter().filter_map(|message| read(&message.payload)), true);
                    }
                    Ok(()) = link.changed() => follower.excuse_all(),
                    _ = ticks.tick() => if broker.is_up() { follower.drop_the_silent() },
                }
            }
        };
        Self { book, _follower: AbortOnDropHandle::new(tokio::spawn(follow)) }
    }

    pub fn changes(&self) -> watch::Receiver<impl Sized + use<>> {
        self.book.staff.subscribe()
    }

    pub fn staff(&self, fingerprint: &str) -> Staff {
        self.book.staff.borrow().get(fingerprint).cloned().unwrap_or_default()
    }

    /// In no order.
    pub fn workers(&self) -> Vec<Presence> {
        self.book.pages.lock().workers().cloned().collect()
    }

    /// All slots of the workers that have a model of ours, and those that are busy.
    pub fn load(&self) -> (usize, usize) {
        let pages = self.book.pages.lock();
        let is_wanted =
            |offer: &Offer| pages.wanted.iter().any(|ours| ours.fingerprint == offer.fingerprint);
        let ours = pages.workers().filter(|worker| worker.offers.iter().any(is_wanted));
        ours.fold((0, 0), |(slots, busy), worker| {
            (slots + worker.slots as usize, busy + worker.busy as usize)
        })
    }

    /// One for each name, in their order. Where workers disagree, the one that has run longest counts,
    /// so that a restarted server chooses as before.
    pub fn offers(&self) -> Vec<Offer> {
        let pages = self.book.pages.lock();
        let age = |(worker, heard): &(Presence, Instant)| {
            worker.seconds_up + heard.elapsed().as_secs_f64()
        };
        let mut workers: Vec<_> =
            pages.workers.values().map(|entry| (age(entry), &entry.0)).collect();
        workers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let offers = workers.into_iter().flat_map(|(_, worker)| &worker.offers);
        let mut by_name = BTreeMap::new();
        offers.for_each(|offer| _ = by_name.insert(&offer.name, offer));
        by_name.into_values().cloned().collect()
    }

    /// From now on, the log tells of workers that have another model under this name.
    pub(super) fn want(&self, offer: Offer) {
        let mut pages = self.book.pages.lock();
        pages.wanted.push(offer);
        pages.report_namesakes();
    }

    /// If no worker has this model: how another of its name differs.
    pub(super) fn namesake(&self, ours: &Offer) -> Option<String> {
        if self.staff(&ours.fingerprint).workers > 0 {
            return None;
        }
        let pages = self.book.pages.lock();
        let difference =
            |(worker, offer): (&Presence, &Offer)| offer.difference(&worker.name, ours);
        offers_of(&pages.workers).find_map(difference)
    }
}

impl Book {
    fn enter(&self, workers: impl IntoIterator<Item = Presence>, is_news: bool) {
        let (mut pages, mut has_changed) = (self.pages.lock(), false);
        for worker in workers {
            let known = pages.workers.remove(&worker.id).map(|(known, _)| known);
            has_changed |= known
                .as_ref()
                .is_none_or(|known| (known.state, &known.offers) != (worker.state, &worker.offers));
            if worker.state() == State::Gone {
                known.inspect(|_| tracing::info!("worker {} has left", worker.name));
                has_changed = true;
            } else if pages.workers.len() < MAX_WORKERS {
                if known.is_none() && is_news {
                    let slots = counted(worker.slots as usize, "slot");
                    tracing::info!("worker {} has joined with {slots}", worker.name);
                }
                pages.workers.insert(worker.id.clone(), (worker, Instant::now()));
            }
        }
        if has_changed {
            pages.report_namesakes();
            self.count(&pages);
        }
    }

    /// Their silence was our own connection's.
    fn excuse_all(&self) {
        self.pages.lock().workers.values_mut().for_each(|(_, heard)| *heard = Instant::now());
    }

    fn drop_the_silent(&self) {
        let mut pages = self.pages.lock();
        let silent = pages.workers.extract_if(|_, (_, heard)| heard.elapsed() > SILENCE);
        let log = |(_, (worker, _)): &(_, (Presence, _))| {
            tracing::warn!("lost worker {}, which has been silent for {SILENCE:?}", worker.name);
        };
        if silent.inspect(log).count() > 0 {
            self.count(&pages);
        }
    }

    fn count(&self, pages: &Pages) {
        let mut all = HashMap::<String, Staff>::new();
        for (worker, offer) in offers_of(&pages.workers) {
            let (staff, name) = (all.entry(offer.fingerprint.clone()).or_default(), &worker.name);
            staff.workers += 1;
            match &*offer.trouble {
                _ if worker.state() == State::Draining => {
                    staff.trouble = Some(format!("worker {name} is shutting down"))
                }
                "" => staff.slots += worker.slots as usize,
                cause => staff.trouble = Some(format!("worker {name} cannot simulate: {cause}")),
            }
        }
        self.staff.send_replace(all);
    }
}

impl Pages {
    fn workers(&self) -> impl Iterator<Item = &Presence> {
        self.workers.values().map(|(worker, _)| worker)
    }

    fn report_namesakes(&mut self) {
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
                    "worker {} declares {} with other bounds, directions, defaults or penalties. Those here count",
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
