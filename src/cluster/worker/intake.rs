//! Pulls one model's jobs, never more than there are free slots.

use std::sync::Arc;
use std::time::Duration;

use async_nats::{StatusCode, Subscriber};
use futures_util::StreamExt;
use serde_json::json;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{sleep, sleep_until, timeout};

use super::attempt;
use super::delivery::Delivery;
use super::state::{ServedModel, Worker};
use crate::cluster::broker::TIMEOUT;
use crate::cluster::layout;

/// A pull's lifetime. A job sent to a frozen worker is delayed by this long plus its lease.
const LONG_PULL: Duration = Duration::from_secs(1);
/// How long a job waits for a slot if another model has just taken the last one.
const SLOT_WAIT: Duration = Duration::from_millis(100);
/// A worker that cannot simulate pauses this long, so that other workers get the jobs.
const PAUSE_WHILE_UNAVAILABLE: Duration = Duration::from_secs(2);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(250);

struct Intake {
    worker: Arc<Worker>,
    model: Arc<ServedModel>,
    inbox: String,
    messages: Subscriber,
    /// Numbers the pulls, so that an old pull's final status is not mistaken for the current one's.
    pulls: u64,
}

pub(super) async fn run(worker: Arc<Worker>, model: Arc<ServedModel>) {
    let inbox = worker.broker.client.new_inbox();
    let Ok(messages) = worker.broker.client.subscribe(format!("{inbox}.*")).await else { return };
    let mut intake = Intake { worker: worker.clone(), model, inbox, messages, pulls: 0 };
    let mut has_backlog = true;
    while let Some(Some(mut slots)) = worker.draining.run_until_cancelled(intake.free_slots()).await
    {
        // A model without jobs holds no slot, since other models may need it.
        if !has_backlog {
            slots.clear();
        }
        // A pull finishes even at a shutdown, or a job in transit would wait until its lease ends.
        has_backlog = worker.aborted.run_until_cancelled(intake.pull(slots)).await.unwrap_or(false);
    }
}

impl Intake {
    /// Takes all free slots, once there is one, the broker is up and any error's pause is over.
    async fn free_slots(&self) -> Option<Vec<OwnedSemaphorePermit>> {
        let slots = &self.worker.slots;
        loop {
            self.worker.broker.wait_until_up().await;
            let first = slots.clone().acquire_owned().await.ok()?;
            let pause =
                self.model.error.lock().as_ref().map(|(_, since)| *since + PAUSE_WHILE_UNAVAILABLE);
            if let Some(end) = pause.filter(|&end| end > tokio::time::Instant::now()) {
                drop(first);
                sleep_until(end).await;
            } else if self.worker.broker.is_up() {
                let others = std::iter::from_fn(|| slots.clone().try_acquire_owned().ok());
                return Some([first].into_iter().chain(others).collect());
            }
        }
    }

    /// Pulls a job for each slot, or without slots waits for one job. Returns whether more wait.
    async fn pull(&mut self, mut slots: Vec<OwnedSemaphorePermit>) -> bool {
        let (broker, fingerprint) = (&self.worker.broker, self.model.description().fingerprint);
        self.pulls += 1;
        let end = format!("{}.{}", self.inbox, self.pulls);
        let (count, request, wait) = match slots.len() {
            0 => (1, json!({"batch": 1, "expires": LONG_PULL.as_nanos() as u64}), 2 * LONG_PULL),
            count => (count, json!({"batch": count, "no_wait": true}), TIMEOUT),
        };
        let (request, restored) = (request.to_string().into(), broker.restored());
        _ = broker.client.publish_with_reply(layout::pull(fingerprint), end.clone(), request).await;

        let (mut taken, mut has_backlog) = (0, false);
        while taken < count {
            let status = match timeout(wait, self.messages.next()).await {
                Ok(Some(message)) if message.reply.is_some() => {
                    let Some(delivery) = Delivery::new(broker, message) else { continue };
                    (taken, has_backlog) = (taken + 1, delivery.has_backlog || !delivery.is_first);
                    let slot = match slots.pop() {
                        _ if self.worker.draining.is_cancelled() => None,
                        None => timeout(SLOT_WAIT, self.worker.slots.clone().acquire_owned())
                            .await
                            .ok()
                            .and_then(Result::ok),
                        slot => slot,
                    };
                    has_backlog |= slot.is_none();
                    let (worker, model) = (self.worker.clone(), self.model.clone());
                    self.worker.jobs.spawn(attempt::run(worker, model, delivery, slot));
                    continue;
                }
                Ok(Some(message)) if *message.subject != end => continue,
                Ok(message) => message.and_then(|message| message.status),
                Err(_) => None,
            };
            if !matches!(status, Some(StatusCode::NOT_FOUND | StatusCode::TIMEOUT)) {
                drop(slots);
                let was_brief_break =
                    broker.restored() != restored && broker.connection.borrow().was_brief;
                self.worker.draining.run_until_cancelled(self.repair(was_brief_break)).await;
            }
            return false;
        }
        has_backlog
    }

    /// Recovers from a failed pull. The broker may have lost the consumer or, if the connection
    /// broke briefly, may have sent a message that the client cannot parse.
    async fn repair(&self, was_brief_break: bool) {
        let (Worker { broker, log, .. }, fingerprint) =
            (&*self.worker, self.model.description().fingerprint);
        sleep(PAUSE_AFTER_ERROR).await;
        if !broker.is_up() {
            return;
        }
        broker.repair().await;
        if let Err(error) = broker.prepare_consumer(fingerprint).await {
            log.warn(format_args!("{error}"));
        } else if was_brief_break {
            broker.remove_unparsable(fingerprint).await;
        }
    }
}
