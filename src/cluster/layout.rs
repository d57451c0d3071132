//! The subjects, streams and consumers in the broker. Their names carry the version of their format.

use std::fmt::Display;
use std::time::{Duration, UNIX_EPOCH};

use async_nats::jetstream::consumer::{AckPolicy, pull};
use async_nats::jetstream::stream::{Config, DiscardPolicy, RetentionPolicy};
use serde_json::{Value as Json, json};
use tokio::time::Instant;

use super::Broker;
use crate::model::Fingerprint;
use crate::protocol::RemoteError;
use crate::protocol::v1::Offer;

pub(super) const QUEUE: &str = "simeval-jobs-1";
/// The bucket of costly results, with one key for each.
pub(super) const RESULTS: &str = "simeval-results-1";
/// The bucket of cheap results, which is separate so that they cannot evict costly ones. A model
/// has one key with a revision per job, since the broker scans one key far faster than a pattern.
pub(super) const CHUNKS: &str = "simeval-chunks-1";
pub(super) const PRESENCE: &str = "simeval.v1.presence";
pub(super) const DISCOVERY: &str = "simeval.v1.roll-call";

/// The broker gives a job to another worker when its own has been silent for this long.
pub(super) const LEASE: Duration = Duration::from_secs(10);
pub(super) const HEARTBEAT: Duration = Duration::from_secs(2);

const QUEUE_BYTES: i64 = 256 << 20;
const DEFAULT_RESULTS_BYTES: i64 = 256 << 20;
pub(super) const CHUNKS_BYTES: usize = 16 << 20;
/// How long the broker keeps the jobs and the consumer of a model that nobody uses.
const RETENTION: Duration = Duration::from_secs(30 * 24 * 3600);
const MAX_WAITING_WORKERS: i64 = 100_000;
const REPAIR_INTERVAL: Duration = Duration::from_secs(1);

/// A job's subjects contain a hash of its content, so equal jobs from all senders share them.
pub(super) struct JobName(String);

impl JobName {
    pub fn new(model: Fingerprint, id: impl Display) -> Self {
        Self(format!("{model}.{id}"))
    }

    pub fn in_subject(subject: &str) -> Self {
        Self(subject.splitn(4, '.').last().unwrap_or_default().into())
    }

    pub fn queue(&self) -> String {
        format!("simeval.v1.jobs.{}", self.0)
    }

    pub fn answers(&self) -> String {
        format!("simeval.v1.answers.{}", self.0)
    }

    /// The subject on which the worker that runs this job answers probes.
    pub fn holder(&self) -> String {
        format!("simeval.v1.holders.{}", self.0)
    }

    pub fn tries(&self) -> String {
        key(RESULTS, format_args!("tries.{}", self.0))
    }
}

pub(super) fn describe(offer: &Offer) -> String {
    format!("simeval.v1.describe.{}", offer.id)
}

pub(super) fn pull(model: Fingerprint) -> String {
    format!("$JS.API.CONSUMER.MSG.NEXT.{QUEUE}.{model}")
}

pub(super) fn key(bucket: &str, key: impl Display) -> String {
    format!("$KV.{bucket}.{key}")
}

/// A key-value bucket that drops its oldest entries when it is full. The library's would refuse new ones.
fn bucket(name: &str, max_bytes: i64, revisions: i64) -> Config {
    Config {
        name: format!("KV_{name}"),
        subjects: vec![key(name, ">")],
        max_bytes,
        max_messages_per_subject: revisions,
        discard: DiscardPolicy::Old,
        allow_direct: true,
        allow_rollup: true,
        ..Config::default()
    }
}

/// The job queue. It refuses a job while an equal one waits or runs.
fn queue() -> Config {
    Config {
        name: QUEUE.into(),
        subjects: vec![JobName(">".into()).queue()],
        retention: RetentionPolicy::WorkQueue,
        max_bytes: QUEUE_BYTES,
        max_age: RETENTION,
        max_messages_per_subject: 1,
        discard: DiscardPolicy::New,
        discard_new_per_subject: true,
        // An ack names a job by its number, so a recreated queue must not reuse the old numbers.
        first_sequence: UNIX_EPOCH.elapsed().ok().map(|time| time.as_micros() as u64),
        ..Config::default()
    }
}

/// The numbers of one model's jobs, from all senders.
#[derive(Clone, Copy, Default)]
pub(crate) struct Backlog {
    pub waiting: u64,
    pub running: u64,
}

impl Broker {
    /// Creates the missing streams. Existing ones keep the settings that an operator gave them.
    pub(super) async fn prepare(&self) -> Result<(), RemoteError> {
        let size = self.bucket_size.map(|size| size as i64);
        for (config, size) in [
            (queue(), None),
            (bucket(CHUNKS, CHUNKS_BYTES as i64, i32::MAX.into()), None),
            (bucket(RESULTS, size.unwrap_or(DEFAULT_RESULTS_BYTES), 1), size),
        ] {
            let name = config.name.clone();
            let stream = match self.jetstream.get_or_create_stream(config).await {
                // Someone else may have created it just now, with other settings.
                Err(error) => self.jetstream.get_stream(&name).await.map_err(|_| error),
                stream => stream,
            };
            let stream = stream.map_err(|error| self.cannot_prepare(&name, error))?;
            let config = stream.cached_info().config.clone();
            if let Some(max_bytes) = size.filter(|&size| size != config.max_bytes) {
                let resized = self.jetstream.update_stream(Config { max_bytes, ..config }).await;
                resized.map_err(|error| self.cannot_prepare(&name, error))?;
            }
        }
        Ok(())
    }

    /// Creates the consumer that all workers of this model share.
    pub(super) async fn prepare_consumer(&self, model: Fingerprint) -> Result<(), RemoteError> {
        let config = pull::Config {
            durable_name: Some(model.to_string()),
            filter_subject: JobName::new(model, "*").queue(),
            ack_policy: AckPolicy::Explicit,
            ack_wait: LEASE,
            // Workers count the tries themselves, since a job may be delivered and never started.
            max_deliver: -1,
            max_ack_pending: -1,
            max_waiting: MAX_WAITING_WORKERS,
            inactive_threshold: RETENTION,
            ..pull::Config::default()
        };
        let created = self.jetstream.create_consumer_on_stream(config, QUEUE).await;
        created.map(drop).map_err(|error| self.cannot_prepare("a consumer", error))
    }

    /// Recreates the streams of a broker that has restarted without its data.
    pub(super) async fn repair(&self) {
        let is_due = {
            let mut last = self.last_repair.lock();
            let is_due = last.is_none_or(|last| last.elapsed() > REPAIR_INTERVAL);
            is_due.then(|| *last = Some(Instant::now())).is_some()
        };
        if is_due && let Err(error) = self.prepare().await {
            self.log.warn(format_args!("{error}"));
        }
    }

    /// Deletes messages with headers (jobs have none) or a non-ASCII subject. A malformed one would
    /// break the connection at every redelivery, for ever.
    pub(super) async fn remove_unparsable(&self, model: Fingerprint) -> Option<()> {
        let queue = self.jetstream.get_stream_no_info(QUEUE).await.ok()?;
        let delivered =
            queue.consumer_info(model.to_string()).await.ok()?.delivered.stream_sequence;
        let (subjects, mut sequence) = (JobName::new(model, "*").queue(), 0);
        while sequence < delivered {
            let query = json!({"seq": sequence + 1, "next_by_subj": subjects});
            let answer: Json =
                self.jetstream.request(format!("STREAM.MSG.GET.{QUEUE}"), &query).await.ok()?;
            let message = &answer["message"];
            sequence = message["seq"].as_u64()?;
            if !message["hdrs"].is_null() || !message["subject"].as_str()?.is_ascii() {
                self.log.warn(format_args!(
                    "dropped a message that is no job, for its headers or its subject"
                ));
                _ = queue.delete_message(sequence).await;
            }
        }
        Some(())
    }

    fn cannot_prepare(&self, what: &str, error: impl Display) -> RemoteError {
        let mut cause = error.to_string();
        if cause.contains("insufficient") {
            cause += "; raise its max_file_store, as simeval reserves 272 MiB and --cluster-bucket-size (256 MiB)";
        }
        RemoteError::Unavailable(format!("cannot set up {what} at {}: {cause}", self.url))
    }

    /// `None` if the broker does not say, as for a model that has never had a worker.
    pub async fn backlog(&self, fingerprint: &str) -> Option<Backlog> {
        let fingerprint = Fingerprint::from_hex(fingerprint).filter(|_| self.is_up())?;
        let queue = self.jetstream.get_stream_no_info(QUEUE).await.ok()?;
        let info = queue.consumer_info(fingerprint.to_string()).await.ok()?;
        Some(Backlog { waiting: info.num_pending, running: info.num_ack_pending as u64 })
    }
}
