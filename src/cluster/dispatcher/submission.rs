//! One job, from its first sending to its answer.
//!
//! The queue refuses a job while an equal one waits or runs, so resending is always safe. Resending
//! alone recovers from a lost job, a lost answer, and a broker that has lost its data.

use std::future::pending;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use async_nats::jetstream::context::PublishErrorKind;
use futures_util::StreamExt;
use prometheus_client::metrics::gauge::Gauge;
use prost::Message;
use tokio::time::{Instant, sleep_until};

use super::state::Dispatcher;
use crate::cluster::job::{self, Results};
use crate::cluster::layout::JobName;
use crate::cluster::metrics::RetryCause;
use crate::cluster::parts::Reassembly;
use crate::evaluation::{Caller, Key, Score};
use crate::model::{Failure, FailureKind, Fingerprint};
use crate::protocol::v1::{Job, JobAnswer, job::Item};

/// The first pause is short, since the equal job that blocked ours may have just finished.
const FIRST_PAUSE: Duration = Duration::from_millis(10);
const PAUSE_ONCE_QUEUED: Duration = Duration::from_secs(5);
const MAX_PAUSE: Duration = Duration::from_secs(30);
/// How often a waiting job checks its caller, the broker and the workers.
const TICK: Duration = Duration::from_millis(500);

pub(super) struct Submission<'a> {
    dispatcher: &'a Dispatcher,
    caller: &'a Caller,
    /// The items' positions in the batch.
    positions: Vec<usize>,
    keys: Vec<Key>,
    items: Vec<Item>,
    /// False while this only waits for an equal job that another sender has queued.
    is_own: AtomicBool,
}

enum PublishResult {
    Queued,
    Duplicate,
    Failed(String),
}

/// Counts a job as open for as long as it lives.
struct OpenJob<'a>(&'a Gauge);

impl Drop for OpenJob<'_> {
    fn drop(&mut self) {
        self.0.dec();
    }
}

impl<'a> Submission<'a> {
    pub fn new(dispatcher: &'a Dispatcher, caller: &'a Caller) -> Self {
        let (positions, keys, items, is_own) = Default::default();
        Self { dispatcher, caller, positions, keys, items, is_own }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn add(&mut self, position: usize, key: Key, item: Item) {
        self.positions.push(position);
        self.keys.push(key);
        self.items.push(item);
    }

    /// Returns the items' positions, with their results or the reason why there are none.
    pub async fn run(mut self) -> (Vec<usize>, Result<Results, Failure>) {
        let Dispatcher { cluster, job_metrics, description, .. } = self.dispatcher;
        let Ok(_permit) = cluster.job_permits.try_acquire() else {
            return (self.positions, Err(Failure::queue_full()));
        };
        job_metrics.open_jobs.inc();
        let (_open, start) = (OpenJob(&job_metrics.open_jobs), Instant::now());

        let keys: Vec<u8> = self.keys.iter().flat_map(|key| key.to_bytes()).collect();
        let id = Fingerprint::builder("job", 1).with(keys).finish();
        let name = JobName::new(description.fingerprint, id);
        let job = Job { items: std::mem::take(&mut self.items), is_resent: false };
        let mut result = tokio::select! {
            // `receive` goes first, so that its subscription reaches the broker before the job.
            biased;
            answered = self.receive(&name) => answered,
            result = self.keep_sending(&name, job) => result,
        };
        if let Ok(results) = &mut result {
            job_metrics.latency.0.observe(start.elapsed().as_secs_f64());
            let is_own = self.is_own.load(Relaxed);
            for score in results.iter_mut().flatten() {
                score.simulations = score.simulations.min(is_own.into());
            }
        }
        (self.positions, result)
    }

    /// Waits for the job's first answer. Later answers are ignored.
    async fn receive(&self, name: &JobName) -> Result<Results, Failure> {
        let Dispatcher { cluster, job_metrics, description, .. } = self.dispatcher;
        let Ok(mut messages) = cluster.broker.client.subscribe(name.answers()).await else {
            return pending().await;
        };
        let mut reassembly = Reassembly::default();
        while let Some(message) = messages.next().await {
            if let Some(worker) = message.reply {
                // A worker is probing whether anyone still waits for this job.
                cluster.broker.send(worker, "").await;
            } else if let Some(Ok(answer)) =
                reassembly.add(&message.payload).map(|all| JobAnswer::decode(&*all))
            {
                if !answer.refusal.is_empty() {
                    let cause = format!("a worker cannot read the job: {:?}", answer.refusal);
                    return Err(Failure::invalid_request(cause));
                } else if answer.evaluations.len() == self.len() {
                    job_metrics.retries(RetryCause::WorkerLost).inc_by(answer.lost_workers.into());
                    let results = job::results(description, answer);
                    if results.iter().any(job::is_handed_back) {
                        self.check_outage(None)?;
                    } else {
                        self.dispatcher.outage_timer.reset();
                    }
                    return Ok(results);
                }
            }
        }
        pending().await
    }

    /// Sends the job repeatedly, until its results appear in a bucket or it fails.
    async fn keep_sending(&self, name: &JobName, mut job: Job) -> Result<Results, Failure> {
        let Dispatcher { cluster, job_metrics, offer, .. } = self.dispatcher;
        let broker = &cluster.broker;
        let (mut due, mut pause) = (Instant::now(), FIRST_PAUSE);
        // If the broker was down, the batch has not been looked up in the buckets yet.
        let (mut has_looked, mut restored) = (broker.is_up(), broker.restored());
        let (mut publish_error, mut changes) = (None, cluster.membership.changes());
        loop {
            if !self.caller.is_still_wanted() {
                return Err(Failure::abandoned());
            } else if std::mem::replace(&mut restored, broker.restored()) != restored {
                (due, pause, has_looked) = (Instant::now(), FIRST_PAUSE, false);
            }
            let capacity = cluster.membership.capacity(&offer.fingerprint);
            let has_workers = capacity.workers > 0;
            if broker.is_up() && Instant::now() >= due {
                if !has_looked && let Some(results) = self.look_up().await {
                    return Ok(results);
                }
                has_looked = !has_workers;
                if has_workers {
                    publish_error = None;
                    let was_own = self.is_own.load(Relaxed);
                    match self.send(name, &job).await? {
                        PublishResult::Queued => {
                            job_metrics.retries(RetryCause::MessageLost).inc_by(was_own.into());
                            pause = PAUSE_ONCE_QUEUED;
                        }
                        PublishResult::Duplicate => self.is_own.store(was_own, Relaxed),
                        PublishResult::Failed(cause) => {
                            (publish_error, pause) = (Some(cause), pause.min(TICK))
                        }
                    }
                    job.is_resent = true;
                    (due, pause) = (Instant::now() + pause, MAX_PAUSE.min(2 * pause));
                }
            }
            // A worker that takes no new jobs may still be running this one.
            let may_be_held =
                broker.is_up() && has_workers && (capacity.slots == 0 || publish_error.is_some());
            if !may_be_held || broker.probe(name.holder()).await != Some(true) {
                self.check_outage(publish_error.as_deref())?;
            }
            let next_tick = Instant::now() + TICK;
            tokio::select! {
                () = sleep_until(if has_workers && broker.is_up() { due.min(next_tick) } else { next_tick }) => {}
                _ = changes.changed(), if !has_workers => {}
            }
        }
    }

    async fn look_up(&self) -> Option<Results> {
        let simulated = |score: Score| Ok(Score { simulations: 1, ..score });
        let found = self.dispatcher.look_up(&self.keys).await;
        found.into_iter().map(|score| score.map(simulated)).collect()
    }

    async fn send(&self, name: &JobName, job: &Job) -> Result<PublishResult, Failure> {
        let broker = &self.dispatcher.cluster.broker;
        // The answer may arrive before the broker's acknowledgement.
        self.is_own.store(true, Relaxed);
        let sent = async {
            broker.jetstream.publish(name.queue(), job.encode_to_vec().into()).await?.await
        };
        let Err(error) = sent.await else { return Ok(PublishResult::Queued) };
        let cause = error.to_string();
        // A duplicate job and a full queue have the same error code, so the text must decide.
        if cause.contains("per subject") {
            return Ok(PublishResult::Duplicate);
        } else if cause.contains("maximum bytes") {
            let cause = format!("the queue at {} is full", broker.url);
            return Err(Failure::new(FailureKind::Overloaded, cause));
        } else if error.kind() == PublishErrorKind::StreamNotFound {
            broker.repair().await;
        }
        Ok(PublishResult::Failed(format!("{} does not accept jobs: {cause}", broker.url)))
    }

    /// Fails once no broker or worker has been available for `--cluster-wait`.
    fn check_outage(&self, publish_error: Option<&str>) -> Result<(), Failure> {
        let Dispatcher { cluster, offer, outage_timer, .. } = self.dispatcher;
        let (url, capacity) =
            (&cluster.broker.url, cluster.membership.capacity(&offer.fingerprint));
        let cause = match (capacity.slots, capacity.error, publish_error) {
            _ if !cluster.broker.is_up() => format!("{url} cannot be reached"),
            (0, Some(error), _) => error,
            (0, None, _) => match cluster.membership.mismatch(offer) {
                Some(other) => format!("no worker at {url} has this model, and {other}"),
                None => format!("no worker at {url} has this model"),
            },
            (.., Some(error)) => error.into(),
            (.., None) => {
                outage_timer.reset();
                return Ok(());
            }
        };
        outage_timer.check(self.caller, &cause)
    }
}
