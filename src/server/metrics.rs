//! A snapshot in Prometheus's text format.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use prometheus_client::encoding::{EncodeMetric, MetricEncoder};
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::{MetricType, TypedMetric};
use prometheus_client::registry::Registry;
use tokio::time::timeout;

use super::state::ServerState;
use crate::cluster::{Backlog, Capacity, JobMetrics, RetryCause};
use crate::evaluation::Counters;
use crate::model::FailureKind;

/// A slow broker must not delay the other metrics for longer than this.
const BACKLOG_TIMEOUT: Duration = Duration::from_secs(1);

type Labels = Vec<(&'static str, String)>;

/// The metrics of one name, each with its labels.
#[derive(Debug)]
struct Rows<M>(Vec<(Labels, M)>);

impl<M: EncodeMetric + TypedMetric> EncodeMetric for Rows<M> {
    fn encode(&self, mut encoder: MetricEncoder<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|(labels, metric)| metric.encode(encoder.encode_family(labels)?))
    }

    fn metric_type(&self) -> MetricType {
        M::TYPE
    }
}

fn model(name: &str) -> Labels {
    // The encoder does not escape label values.
    vec![("model", name.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n"))]
}

fn model_and(name: &str, key: &'static str, value: String) -> Labels {
    [model(name), vec![(key, value)]].concat()
}

pub(super) async fn render(server: &ServerState) -> Result<String, std::fmt::Error> {
    let mut registry = Registry::with_prefix("simeval");
    add_models(&mut registry, server);
    let queued_elsewhere = add_clusters(&mut registry, server).await;

    let (status, (workers, busy_workers)) = (server.engine.status(), server.load());
    let store_errors = ConstCounter::new(status.store_errors);
    registry.register("store_errors", "Failed reads and commits", store_errors);
    registry.register("refusals", "Refused connections and requests", server.refusals.clone());
    let queued_jobs = status.queued_jobs as u64 + queued_elsewhere;
    for (name, help, value) in [
        ("workers", "Simulations that can run at once", workers as u64),
        ("busy_workers", "Workers that are simulating", busy_workers as u64),
        ("queued_jobs", "Jobs that wait for a worker", queued_jobs),
        ("cached_results", "Results in memory", status.cached_results as u64),
        ("cache_bytes", "Memory that those results are charged", status.cache_bytes),
    ] {
        registry.register(name, help, ConstGauge::new(value as i64));
    }
    if server.brokers().next().is_some() {
        let is_up = ConstGauge::new(i64::from(server.brokers().all(|broker| broker.is_up())));
        registry.register("cluster_connected", "Whether the broker is connected", is_up);
    }

    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).map(|()| text)
}

fn add_models(registry: &mut Registry, server: &ServerState) {
    let models = || server.engine.models();
    let mut counter = |name, help, pick: fn(&Counters) -> &Counter| {
        let rows = models().map(|m| (model(&m.name), pick(&m.counters).clone()));
        registry.register(name, help, Rows(rows.collect()));
    };
    counter("evaluations", "Solutions that were given a score", |c| &c.evaluations);
    counter("simulations", "Replications that were simulated to a result", |c| &c.simulations);
    counter("cache_hits", "Replications that needed no simulation", |c| &c.cache_hits);
    counter("retries", "Further tries of the user's program", |c| &c.retries);

    let failures = models().flat_map(|m| {
        let row = |kind: FailureKind| {
            let labels = model_and(&m.name, "kind", kind.to_string().replace(' ', "_"));
            (labels, m.counters.failures(kind).clone())
        };
        FailureKind::ALL.map(row)
    });
    registry.register("failures", "Solutions that were given no score", Rows(failures.collect()));
    let latencies = models().map(|m| (model(&m.name), m.counters.latency.0.clone()));
    let help = "Requests and batches that were not answered on the spot";
    registry.register("latency_seconds", help, Rows(latencies.collect()));
}

/// One model on one cluster.
struct Queue {
    capacity: Capacity,
    backlog: Backlog,
    jobs: Arc<JobMetrics>,
}

/// Returns how many jobs wait in the brokers.
async fn add_clusters(registry: &mut Registry, server: &ServerState) -> u64 {
    let clusters = &server.deployment.clusters;
    let each = clusters
        .iter()
        .flat_map(|cluster| cluster.job_metrics().into_iter().map(move |jobs| (cluster, jobs)));
    let queues = join_all(each.map(|(cluster, jobs)| async move {
        let backlog = timeout(BACKLOG_TIMEOUT, cluster.broker.backlog(&jobs.fingerprint)).await;
        let backlog = backlog.ok().flatten().unwrap_or_default();
        Queue { capacity: cluster.membership.capacity(&jobs.fingerprint), backlog, jobs }
    }))
    .await;
    if queues.is_empty() {
        return 0;
    }

    let mut gauge = |name, help, pick: fn(&Queue) -> i64| {
        let rows = queues.iter().map(|q| (model(&q.jobs.name), ConstGauge::new(pick(q))));
        registry.register(name, help, Rows(rows.collect()));
    };
    gauge("cluster_workers", "Workers that have the model", |q| q.capacity.workers as i64);
    gauge("cluster_slots", "Simulations that they can run at once", |q| q.capacity.slots as i64);
    gauge("cluster_queue_depth", "Jobs that wait in the broker", |q| q.backlog.waiting as i64);
    gauge("cluster_running_jobs", "Jobs that workers hold", |q| q.backlog.running as i64);
    gauge("cluster_open_jobs", "Jobs that this server waits for", |q| q.jobs.open_jobs.get());

    let jobs = || queues.iter().map(|queue| &queue.jobs);
    let retries = jobs().flat_map(|jobs| {
        RetryCause::ALL.map(|(cause, label)| {
            (model_and(&jobs.name, "cause", label.into()), jobs.retries(cause).clone())
        })
    });
    let help = "Times that a job was sent or run again";
    registry.register("cluster_retries", help, Rows(retries.collect()));
    let latencies = jobs().map(|jobs| (model(&jobs.name), jobs.latency.0.clone()));
    let help = "From a job's sending to its answer";
    registry.register("cluster_job_seconds", help, Rows(latencies.collect()));
    queues.iter().map(|queue| queue.backlog.waiting).sum()
}
