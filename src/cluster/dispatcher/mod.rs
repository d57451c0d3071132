//! One model's evaluator on a cluster: it looks in the buckets, and sends the rest to the workers.

mod mirror;
mod outage;
mod state;
mod submission;

use std::iter::zip;
use std::time::Duration;

use futures_util::future::join_all;
use prost::Message;

pub(crate) use state::Dispatcher;
use submission::Submission;

use super::job::{self, is_handed_back};
use super::metrics::RetryCause;
use crate::evaluation::{BatchHint, Caller, Evaluations, Evaluator, Key, Request, Score};
use crate::model::{Description, Failure};

/// A job's target time: long enough to hide the broker's latency, short enough to spread a batch.
const CHUNK_TIME: Duration = Duration::from_millis(40);
/// Shorter jobs cost the broker more than their parallelism gains.
const MIN_CHUNK_TIME: Duration = Duration::from_micros(100);
/// An item's tag and length.
const ITEM_BYTES: usize = 6;

impl Dispatcher {
    /// How many simulations the workers run at once.
    pub fn slots(&self) -> usize {
        self.cluster.membership.capacity(&self.offer.fingerprint).slots
    }

    /// Packs the requests into jobs that fit the broker's message limit.
    fn pack<'a>(
        &'a self,
        caller: &'a Caller,
        requests: impl Iterator<Item = (usize, Key, &'a Request)>,
        results: &mut [Option<Result<Score, Failure>>],
    ) -> Vec<Submission<'a>> {
        let (limit, mut used) = (self.cluster.broker.max_content_bytes(), 0);
        let mut jobs: Vec<Submission<'a>> = Vec::new();
        for (position, key, request) in requests {
            let item = job::item(request);
            let bytes = item.encoded_len() + ITEM_BYTES;
            if bytes > limit {
                results[position] = Some(Err(Failure::invalid_request(format!(
                    "the solution takes {bytes} bytes, over the limit of {limit} that max_payload sets in NATS"
                ))));
                continue;
            }
            if jobs.last().is_none_or(|job| job.len() == job::MAX_ITEMS || used + bytes > limit) {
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
        let keys = job::keys(&self.description, batch);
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
            for (positions, result) in join_all(jobs.into_iter().map(Submission::run)).await {
                let answers = match result {
                    Ok(answers) => answers,
                    Err(failure) => {
                        positions.iter().for_each(|&at| results[at] = Some(Err(failure.clone())));
                        continue;
                    }
                };
                if answers.iter().any(is_handed_back) {
                    self.job_metrics.retries(RetryCause::HandedBack).inc();
                }
                for (index, answer) in zip(positions, answers) {
                    results[index] = Some(answer).filter(|answer| !is_handed_back(answer));
                }
            }
        }
        let mut results: job::Results = results.into_iter().flatten().collect();
        self.record_cost(&mut results);
        results
    }
}

impl Evaluator for Dispatcher {
    fn description(&self) -> &Description {
        &self.description
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(self.dispatch(caller, batch))
    }

    fn batch_hint(&self, batch_size: usize) -> BatchHint {
        // A second job per slot waits in the queue, so that no slot idles between two.
        let window = 2 * self.slots().max(1);
        let Self { cost, description, .. } = self;
        let share = batch_size.div_ceil(window).max(cost.count_within(MIN_CHUNK_TIME));
        let max =
            if description.steady_cost { job::MAX_ITEMS } else { BatchHint::MAX_UNSTEADY_CHUNK };
        BatchHint::new(share.min(cost.count_within(CHUNK_TIME)).min(max), window)
    }
}
