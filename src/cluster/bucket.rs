//! Reads and writes the results that the broker stores for all servers and workers.

use std::iter::zip;
use std::time::Duration;

use async_nats::StatusCode;
use async_nats::jetstream::context::PublishErrorKind::{StreamNotFound, TimedOut};
use futures_util::StreamExt;
use prost::Message;
use prost::bytes::Bytes;
use serde_json::{Value as Json, json};
use tokio::time::timeout;

use super::broker::TIMEOUT;
use super::layout::{self, CHUNKS, RESULTS};
use super::{Broker, job};
use crate::evaluation::{Key, KeyMap, Request, Score};
use crate::model::{Description, Outcome};
use crate::protocol::v1::SharedResults;

/// Below this cost, simulating again is no slower than a round trip to the broker.
pub(super) const CHEAP_SIMULATION: Duration = Duration::from_millis(1);

pub(super) struct Entry {
    pub sequence: u64,
    pub value: Bytes,
}

pub(super) struct Page {
    pub entries: Vec<Entry>,
    pub is_last: bool,
}

impl SharedResults {
    /// Collects the results that may be cached. Returns `None` if there are none.
    fn of(model: &Description, requests: &[Request], results: &job::Results) -> Option<Self> {
        let mut shared = Self::default();
        for (request, result) in zip(requests, results) {
            let Some(score) = result.as_ref().ok().filter(|s| !s.outcome.is_uncacheable) else {
                continue;
            };
            shared.keys.extend(Key::without_trace(&model.fingerprint, request).to_bytes());
            shared.figures.extend(score.outcome.figures());
            shared.seconds += score.elapsed.as_secs_f64();
        }
        let count = shared.each_key().len();
        (count > 0).then(|| Self { seconds: shared.seconds / count as f64, ..shared })
    }

    pub(super) fn each_key(&self) -> impl ExactSizeIterator<Item = Key> {
        self.keys.as_chunks().0.iter().map(|&bytes| Key::from_bytes(bytes))
    }

    /// A stored score, with its original simulation time. `None` if the entry does not fit `model`.
    pub(super) fn score(&self, model: &Description, position: usize) -> Option<Score> {
        let width = model.objectives.len() + model.indicators.len();
        let figures = self.figures.chunks(width).nth(position)?;
        let (objectives, indicators) = figures.split_at_checked(model.objectives.len())?;
        let outcome =
            Outcome::new(objectives.iter().copied()).with_indicators(indicators.iter().copied());
        let fits = self.figures.len() == width * self.each_key().len()
            && model.check_outcome(&outcome).is_ok();
        let elapsed = Duration::try_from_secs_f64(self.seconds).unwrap_or_default();
        fits.then(|| Score { elapsed, ..Score::cached(outcome) })
    }
}

fn subject_of(key: Key) -> String {
    layout::key(RESULTS, format_args!("{:032x}", u128::from_be_bytes(key.to_bytes())))
}

impl Broker {
    /// Stores a job's results. If the broker is disconnected, this waits for it.
    pub(super) async fn share(
        &self,
        model: &Description,
        requests: &[Request],
        results: &job::Results,
    ) {
        let Some(shared) = SharedResults::of(model, requests, results) else { return };
        // A key per result costs the broker more than a cheap simulation costs us. All results of a
        // model with a steady cost go to the chunks bucket, so cheap ones need no look-up by key.
        let is_alone = requests.len() == 1;
        let has_own_key =
            is_alone && !(model.steady_cost && shared.seconds < CHEAP_SIMULATION.as_secs_f64());
        let own_key = shared.each_key().next().filter(|_| has_own_key).map(subject_of);
        let among_chunks =
            (!is_alone || model.steady_cost).then(|| layout::key(CHUNKS, model.fingerprint));
        for subject in own_key.into_iter().chain(among_chunks) {
            if let Err(cause) = self.put(subject, shared.encode_to_vec().into()).await {
                self.log.warn(format_args!("{} cannot store a result: {cause}", self.url));
            }
        }
    }

    pub(super) async fn put(&self, subject: String, value: Bytes) -> Result<(), String> {
        let mut is_repaired = false;
        loop {
            self.wait_until_up().await;
            let restored = self.restored();
            let put = async { self.jetstream.publish(subject.clone(), value.clone()).await?.await };
            match put.await {
                Ok(_) => return Ok(()),
                Err(_) if !self.is_up() || self.restored() != restored => {}
                // A broken connection is detected only after several pings, so one retry is made.
                Err(error) if !is_repaired && matches!(error.kind(), TimedOut | StreamNotFound) => {
                    self.repair().await;
                    is_repaired = true;
                }
                Err(error) => return Err(error.to_string()),
            }
        }
    }

    /// Looks up results that have keys of their own. A broker error counts as a miss.
    pub(super) async fn look_up(&self, model: &Description, keys: &[Key]) -> KeyMap<Score> {
        let mut found = KeyMap::default();
        let subjects_per_query = (self.max_content_bytes() / 64).clamp(1, job::MAX_ITEMS);
        for keys in keys.chunks(subjects_per_query) {
            let entries = self.get(keys.iter().map(|&key| subject_of(key)).collect()).await;
            found.extend(entries.into_iter().flatten().filter_map(|entry| {
                let shared = SharedResults::decode(entry.value).ok()?;
                Some((shared.each_key().next()?, shared.score(model, 0)?))
            }));
        }
        found
    }

    /// Reads the entries that the results bucket has for these subjects.
    pub(super) async fn get(&self, subjects: Vec<String>) -> Option<Vec<Entry>> {
        let query = json!({"multi_last": Json::from(subjects)});
        self.read(RESULTS, &query).await.map(|page| page.entries)
    }

    /// Reads many entries in one round trip, which the library cannot.
    pub(super) async fn read(&self, bucket: &str, query: &Json) -> Option<Page> {
        if !self.is_up() {
            return None;
        }
        let request =
            self.request_many(format!("$JS.API.DIRECT.GET.KV_{bucket}"), query.to_string().into());
        let (mut replies, mut entries) = (timeout(TIMEOUT, request).await.ok()??, Vec::new());
        loop {
            let reply = timeout(TIMEOUT, replies.next()).await.ok()??;
            let number =
                |name: &str| reply.headers.as_ref()?.get_last(name)?.as_str().parse::<u64>().ok();
            match reply.status {
                None => {
                    entries.push(Entry { sequence: number("Nats-Sequence")?, value: reply.payload })
                }
                Some(StatusCode::NO_RESPONDERS) => {
                    self.repair().await;
                    return None;
                }
                Some(status) if status == StatusCode::NOT_FOUND || status.is_success() => {
                    let is_last = number("Nats-Num-Pending").is_none_or(|pending| pending == 0);
                    return Some(Page { entries, is_last });
                }
                Some(_) => return None,
            }
        }
    }
}
