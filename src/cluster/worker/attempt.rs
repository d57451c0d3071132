//! What a worker does with one delivery.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;
use std::{fmt, slice};

use futures_util::StreamExt;
use futures_util::future::{join, join3};
use prost::Message;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, sleep};

use super::delivery::Delivery;
use super::state::{ServedModel, Worker};
use crate::cluster::bucket::CHEAP_SIMULATION;
use crate::cluster::job::{self, Results};
use crate::cluster::layout::HEARTBEAT;
use crate::cluster::parts;
use crate::evaluation::{Caller, Request, Score, fail_all};
use crate::model::{Failure, FailureKind};
use crate::protocol::v1::{JobAnswer, Tries};

/// Before a job that may take this long, the worker checks whether it is still needed.
const COSTLY_SIMULATION: Duration = Duration::from_millis(500);
/// A simulation that has run this long clears the model's earlier error.
const RECOVERY_TIME: Duration = Duration::from_secs(12);
/// The last try blocks a whole worker, so unreliable machines alone should seldom lead to it.
const MAX_TRIES: u32 = 4;
const DELAY: Duration = Duration::from_secs(1);

struct Attempt {
    worker: Arc<Worker>,
    model: Arc<ServedModel>,
    delivery: Delivery,
}

/// A slot that is in use.
struct BusySlot<'a>(&'a AtomicU32, #[allow(dead_code)] OwnedSemaphorePermit);

impl Drop for BusySlot<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

/// Handles one delivery. Without a slot, the job is given back.
pub(super) async fn run(
    worker: Arc<Worker>,
    model: Arc<ServedModel>,
    delivery: Delivery,
    slot: Option<OwnedSemaphorePermit>,
) {
    let attempt = Attempt { worker, model, delivery };
    tokio::select! {
        biased;
        () = attempt.worker.aborted.cancelled() => attempt.hand_back().await,
        () = attempt.handle(slot) => {}
        never = attempt.delivery.renew_lease() => match never {},
    }
}

impl Attempt {
    async fn handle(&self, slot: Option<OwnedSemaphorePermit>) {
        let Self { worker, model, delivery } = self;
        let (requests, is_resent) = match job::read(model.description(), &delivery.content) {
            Ok(job) => job,
            Err(refusal) => {
                self.warn(format_args!("dropped a message that is no job: {refusal}"));
                return self.answer(&JobAnswer { refusal, ..JobAnswer::default() }).await;
            }
        };
        let slot = match slot {
            Some(slot) => slot,
            None if delivery.is_first => return self.hand_back().await,
            // Requeueing, unlike handing back, keeps the job's count of tries.
            None => return delivery.requeue(None).await,
        };
        worker.busy.fetch_add(1, Relaxed);
        let slot = BusySlot(&worker.busy, slot);

        let may_have_run = is_resent || !delivery.is_first;
        let is_costly = model.cost.estimate().is_none_or(|cost| cost >= COSTLY_SIMULATION);
        if may_have_run {
            worker.broker.wait_for_reconnects(is_costly).await;
        }
        if may_have_run || is_costly {
            let name = &delivery.name;
            let (holder, sender, shared) = join3(
                worker.broker.probe(name.holder()),
                worker.broker.probe(name.answers()),
                self.look_up(&requests),
            )
            .await;
            if holder == Some(true) {
                // Another worker runs this job. If it dies, the broker delivers the job again.
                return;
            } else if sender == Some(false) {
                tracing::debug!("{}: dropped a job that nobody waits for", model.offer.name);
                return delivery.ack().await;
            } else if shared.iter().all(Option::is_some) {
                return self.answer(&job::answer(shared.into_iter().flatten().map(Ok), 0)).await;
            }
        }
        tokio::select! {
            biased;
            never = self.answer_probes(may_have_run || is_costly) => match never {},
            () = self.work(&requests, slot) => {}
        }
    }

    /// Returns the job to its sender, since a redelivery would count as a lost worker.
    async fn hand_back(&self) {
        let job = job::read(self.model.description(), &self.delivery.content);
        let count = job.map_or(0, |(requests, _)| requests.len());
        self.answer(&job::answer(fail_all(count, Failure::unavailable("handed back")), 0)).await;
    }

    async fn work(&self, requests: &[Request], slot: BusySlot<'_>) {
        let Self { worker, model, delivery } = self;
        let tried = match delivery.is_first {
            true => Some((self.simulate(requests).await, 0)),
            false => self.retry(requests).await,
        };
        drop(slot);
        let Some((results, lost_workers)) = tried else { return };
        let share = worker.broker.share(model.description(), requests, &results);
        let answer = job::answer(results.iter().cloned(), lost_workers);
        // Results are stored first, so that a sender who misses the answer finds them. For cheap
        // models, the answer does not wait for that.
        if model.cost.estimate().is_some_and(|cost| cost < CHEAP_SIMULATION) {
            join(share, self.send(&answer)).await;
            delivery.ack().await;
        } else {
            share.await;
            self.answer(&answer).await;
        }
    }

    async fn simulate(&self, requests: &[Request]) -> Results {
        let (Self { worker, model, .. }, start) = (self, Instant::now());
        let recover = async {
            sleep(RECOVERY_TIME).await;
            worker.set_error(model, None);
            std::future::pending().await
        };
        let mut caller = Caller::new();
        caller.has_own_bounds = model.has_free_bounds;
        let results = tokio::select! {
            biased;
            results = model.hosted.evaluator.evaluate(&caller, requests) => results,
            never = recover => never,
        };
        let failures = results.iter().filter_map(|result| result.as_ref().err());
        let unavailable = failures.clone().find(|failure| failure.kind == FailureKind::Unavailable);
        if unavailable.is_some() || results.iter().flatten().any(|score| score.simulations > 0) {
            worker.set_error(model, unavailable.map(|failure| &*failure.message));
        }
        if results.iter().all(|result| result.as_ref().is_ok_and(|score| score.simulations > 0)) {
            model.cost.record(start.elapsed(), requests.len(), false);
        }
        for failure in failures
            .filter(|f| matches!(f.kind, FailureKind::SimulatorFailed | FailureKind::TimedOut))
        {
            self.warn(format_args!("{failure}"));
        }
        results
    }

    /// Looks up the results that an earlier try has stored. They count as simulated for this job.
    async fn look_up(&self, requests: &[Request]) -> Vec<Option<Score>> {
        let model = self.model.description();
        let keys = job::keys(model, requests);
        let found = self.worker.broker.look_up(model, &keys).await;
        keys.iter()
            .map(|key| found.get(key).map(|score| Score { simulations: 1, ..score.clone() }))
            .collect()
    }

    /// Confirms that the job runs here. A worker that is given the same job after an outage asks.
    async fn answer_probes(&self, at_once: bool) -> Infallible {
        if !at_once {
            sleep(HEARTBEAT).await;
        }
        let mut probes = self.worker.listen(self.delivery.name.holder()).await;
        while let Some(other) = probes.next().await {
            self.worker.broker.send(other, "").await;
        }
        std::future::pending().await
    }

    fn warn(&self, message: fmt::Arguments<'_>) {
        self.worker.log.warn(format_args!("{}: {message}", self.model.offer.name));
    }

    async fn answer(&self, answer: &JobAnswer) {
        self.send(answer).await;
        self.delivery.ack().await;
    }

    async fn send(&self, answer: &JobAnswer) {
        let Self { worker, delivery, .. } = self;
        let mut content = answer.encode_to_vec();
        if content.len() > parts::MAX_BYTES {
            let cause = format!("the answer is over the limit of {} MiB", parts::MAX_BYTES >> 20);
            let results = fail_all(answer.evaluations.len(), Failure::invalid_request(cause));
            content = job::answer(results, answer.lost_workers).encode_to_vec();
        }
        worker.broker.wait_until_up().await;
        parts::send(&worker.broker, &delivery.name.answers(), &worker.id, &content).await;
    }
}

/// Retries of a job whose worker was lost. In the last try, each item has a whole worker to itself,
/// so that a solution that crashes workers does not fail the other items of its job.
impl Attempt {
    /// Returns the results and the number of lost workers, or `None` if the job was requeued.
    async fn retry(&self, requests: &[Request]) -> Option<(Results, u32)> {
        let tried = self.count_and_run(requests).await;
        if tried.is_none() {
            self.delivery.requeue(Some(DELAY)).await;
        }
        tried
    }

    async fn count_and_run(&self, requests: &[Request]) -> Option<(Results, u32)> {
        let Self { worker, delivery, .. } = self;
        let recorded = worker.broker.get(vec![delivery.name.tries()]).await?.pop();
        let recorded = recorded.and_then(|entry| Tries::decode(entry.value).ok());
        let first = Tries { sequence: delivery.sequence, begun: 1, unfinished: Vec::new() };
        let mut tries = recorded.filter(|tries| tries.sequence == first.sequence).unwrap_or(first);
        if tries.begun < MAX_TRIES - 1 {
            tries.begun += 1;
            self.record_tries(&tries).await?;
            self.log_try(tries.begun);
            return Some((self.simulate(requests).await, tries.begun - 1));
        }

        // Only one job may be on its last try. Another is requeued, which frees its slot.
        let _only_one = worker.last_try.try_lock().ok()?;
        let (mut results, mut other_slots) = (Results::new(), None);
        let shared = self.look_up(requests).await;
        for (position, (request, shared)) in (0..).zip(requests.iter().zip(shared)) {
            results.push(match shared {
                Some(score) => Ok(score),
                None if tries.unfinished.contains(&position) => Err(self.give_up()),
                None => {
                    if other_slots.is_none() {
                        self.log_try(MAX_TRIES);
                        other_slots = worker.slots.acquire_many(worker.size - 1).await.ok();
                    }
                    self.run_alone(request, position, &mut tries).await?
                }
            });
        }
        Some((results, MAX_TRIES - 1 + tries.unfinished.len() as u32))
    }

    async fn run_alone(
        &self,
        request: &Request,
        position: u32,
        tries: &mut Tries,
    ) -> Option<Result<Score, Failure>> {
        tries.unfinished.push(position);
        self.record_tries(tries).await?;
        let requests = slice::from_ref(request);
        let mut results = self.simulate(requests).await;
        self.worker.broker.share(self.model.description(), requests, &results).await;
        tries.unfinished.pop();
        self.record_tries(tries).await;
        results.pop()
    }

    fn log_try(&self, number: u32) {
        let how = if number == MAX_TRIES { ", alone once the running ones have ended" } else { "" };
        self.warn(format_args!(
            "taking over a lost worker's job, try {number} of {MAX_TRIES}{how}"
        ));
    }

    fn give_up(&self) -> Failure {
        let cause = format!("its worker died or was cut off in each of {MAX_TRIES} tries");
        self.warn(format_args!("gave up a solution, since {cause}"));
        Failure::simulator_failed(cause)
    }

    /// A try must not begin unless it is recorded, or a job could crash workers for ever.
    async fn record_tries(&self, tries: &Tries) -> Option<()> {
        let Self { worker, model, delivery } = self;
        let recorded = worker.broker.put(delivery.name.tries(), tries.encode_to_vec().into()).await;
        let report = |cause| {
            let cause = format!("the broker cannot store a job's tries: {cause}");
            worker.set_error(model, Some(&cause))
        };
        recorded.map_err(report).ok()
    }
}
