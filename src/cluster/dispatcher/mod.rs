//! One model's evaluator on a cluster: it looks in the buckets, and sends the rest to the workers.

mod chunks;
mod patience;
mod submission;

use std::iter::zip;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{join, join_all};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use prost::Message;

use chunks::Chunks;
use patience::Patience;
use submission::Submission;

use super::bucket::CHEAP;
use super::{Cluster, job};
use crate::evaluation::{
    Caller, CostMeter, Durations, Evaluations, Evaluator, Key, Pace, Request, Score,
};
use crate::model::{Description, Failure, FailureKind};
use crate::protocol::v1::Offer;

/// Long enough to hide the way through the broker, and short enough to share a batch evenly.
const CHUNK_TIME: Duration = Duration::from_millis(40);
/// Cutting finer than this costs the broker more than it gains.
const MIN_CHUNK_TIME: Duration = Duration::from_micros(100);
/// An item's tag and length.
const ITEM_BYTES: usize = 6;

/// Why a job was sent or run again.
#[derive(Clone, Copy)]
pub(crate) enum Retry {
    WorkerLost,
    HandedBack,
    MessageLost,
}

impl Retry {
    pub const ALL: [(Self, &str); 3] = [
        (Self::WorkerLost, "worker_lost"),
        (Self::HandedBack, "handed_back"),
        (Self::MessageLost, "message_lost"),
    ];
}

/// What has happened to one model's jobs.
#[derive(Default)]
pub(crate) struct Traffic {
    pub name: String,
    pub fingerprint: String,
    pub open_jobs: Gauge,
    pub latency: Durations,
    retries: [Counter; Retry::ALL.len()],
}

impl Traffic {
    pub fn retries(&self, cause: Retry) -> &Counter {
        &self.retries[cause as usize]
    }
}

pub(crate) struct Dispatcher {
    cluster: Arc<Cluster>,
    description: Description,
    offer: Offer,
    traffic: Arc<Traffic>,
    chunks: Chunks,
    patience: Patience,
    /// Of the simulation alone, as the workers report it.
    cost: CostMeter,
}

impl Dispatcher {
    pub fn new(cluster: Arc<Cluster>, name: &str, description: Description, offer: Offer) -> Self {
        let fingerprint = offer.fingerprint.clone();
        let traffic = Arc::new(Traffic { name: name.into(), fingerprint, ..Traffic::default() });
        cluster.traffic.lock().push(traffic.clone());
        cluster.roster.want(offer.clone());
        let patience = Patience::new(name, cluster.settings.wait);
        Self {
            cluster,
            description,
            offer,
            traffic,
            patience,
            chunks: Chunks::default(),
            cost: CostMeter::default(),
        }
    }

    /// How many simulations the workers run at once.
    pub fn slots(&self) -> usize {
        self.cluster.roster.staff(&self.offer.fingerprint).slots
    }

    async fn look_up(&self, keys: &[Key]) -> Vec<Option<Score>> {
        let (broker, model) = (&self.cluster.broker, &self.description);
        let is_cheap = model.steady_cost && self.cost.estimate().is_some_and(|cost| cost < CHEAP);
        let by_key = broker.look_up(model, if is_cheap { &[] } else { keys });
        let (mut found, alone) = join(self.chunks.look_up(broker, model, keys), by_key).await;
        if !alone.is_empty() {
            zip(&mut found, keys)
                .for_each(|(slot, key)| *slot = alone.get(key).cloned().or(slot.take()));
        }
        found
    }

    /// Sorts the requests at these positions into jobs that the broker can carry.
    fn pack<'a>(
        &'a self,
        caller: &'a Caller,
        requests: impl Iterator<Item = (usize, Key, &'a Request)>,
        results: &mut [Option<Result<Score, Failure>>],
    ) -> Vec<Submission<'a>> {
        let (room, mut used) = (self.cluster.broker.room(), 0);
        let mut jobs: Vec<Submission<'a>> = Vec::new();
        for (position, key, request) in requests {
            let item = job::item(request);
            let bytes = item.encoded_len() + ITEM_BYTES;
            if bytes > room {
                results[position] = Some(Err(Failure::invalid_request(format!(
                    "the solution takes {bytes} bytes, over the limit of {room} that max_payload sets in NATS"
                ))));
                continue;
            }
            if jobs.last().is_none_or(|job| job.len() == job::MAX_ITEMS || used + bytes > room) {
                jobs.push(Submission::new(self, caller));
                used = 0;
            }
            used += bytes;
            if let Some(job) = jobs.last_mut() {
                job.add(position, key, item);
            }
        }
        jobs
    }

    async fn dispatch(&self, caller: &Caller, batch: &[Request]) -> job::Results {
        let keys: Vec<Key> =
            batch.iter().map(|request| Key::new(&self.description.fingerprint, request)).collect();
        let mut results: Vec<_> =
            self.look_up(&keys).await.into_iter().map(|found| found.map(Ok)).collect();
        loop {
            let open: Vec<usize> =
                (0..batch.len()).filter(|&index| results[index].is_none()).collect();
            if open.is_empty() {
                break;
            }
            let requests = open.into_iter().map(|index| (index, keys[index], &batch[index]));
            let jobs = self.pack(caller, requests, &mut results);
            for (positions, ending) in join_all(jobs.into_iter().map(Submission::run)).await {
                let answers = match ending {
                    Ok(answers) => answers,
                    Err(failure) => {
                        positions
                            .into_iter()
                            .for_each(|index| results[index] = Some(Err(failure.clone())));
                        continue;
                    }
                };
                if answers.iter().any(is_handed_back) {
                    self.traffic.retries(Retry::HandedBack).inc();
                }
                zip(positions, answers).for_each(|(index, answer)| {
                    results[index] = Some(answer).filter(|a| !is_handed_back(a))
                });
            }
        }
        let mut results: job::Results = results.into_iter().flatten().collect();
        self.learn_cost(&mut results);
        results
    }

    /// Also from shared results, whose time then no longer counts.
    fn learn_cost(&self, results: &mut job::Results) {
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

fn is_handed_back(answer: &Result<Score, Failure>) -> bool {
    answer.as_ref().is_err_and(|failure| failure.kind == FailureKind::Unavailable)
}

impl Evaluator for Dispatcher {
    fn description(&self) -> &Description {
        &self.description
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(self.dispatch(caller, batch))
    }

    fn pace(&self, batch_size: usize) -> Pace {
        // A second job per slot waits in the queue, so that no slot idles between two.
        let window = 2 * self.slots().max(1);
        let share = batch_size.div_ceil(window).max(self.cost.count_within(MIN_CHUNK_TIME));
        let max =
            if self.description.steady_cost { job::MAX_ITEMS } else { Pace::MAX_UNSTEADY_CHUNK };
        Pace::new(share.min(self.cost.count_within(CHUNK_TIME)).min(max), window)
    }
}
