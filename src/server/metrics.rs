use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;

use crate::evaluation::{Counters, Engine};
use crate::model::FailureKind;

type Labelled = Family<Vec<(&'static str, String)>, Counter>;

/// A snapshot in Prometheus's text format.
pub(super) fn render(engine: &Engine) -> Result<String, std::fmt::Error> {
    let mut registry = Registry::with_prefix("simeval");
    // The encoder writes label values as they are.
    let label =
        |name: &str| ("model", name.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n"));

    let mut per_model = |name: &str, help: &str, counter: fn(&Counters) -> &Counter| {
        let family = Labelled::default();
        for model in engine.models() {
            family.get_or_create(&vec![label(&model.name)]).inc_by(counter(&model.counters).get());
        }
        registry.register(name, help, family);
    };
    per_model("evaluations", "Solutions that were given a score", |c| &c.evaluations);
    per_model("simulations", "Replications that were simulated to a result", |c| &c.simulations);
    per_model("cache_hits", "Replications that needed no simulation", |c| &c.cache_hits);

    let failures = Labelled::default();
    for model in engine.models() {
        for kind in FailureKind::ALL {
            let labels = vec![label(&model.name), ("kind", kind.to_string().replace(' ', "_"))];
            failures.get_or_create(&labels).inc_by(model.counters.failures(kind).get());
        }
    }
    registry.register("failures", "Solutions that were given no score", failures);

    let status = engine.status();
    registry.register(
        "store_errors",
        "Failed reads and commits",
        ConstCounter::new(status.store_errors),
    );
    for (name, help, value) in [
        ("workers", "Simulations that can run at once", engine.workers() as i64),
        ("busy_workers", "Workers that are simulating", status.busy_workers as i64),
        ("queued_jobs", "Jobs that wait for a worker", status.queued_jobs as i64),
        ("cached_results", "Results in memory", status.cached_results as i64),
        ("cache_bytes", "Memory that those results are charged", status.cache_bytes as i64),
    ] {
        registry.register(name, help, ConstGauge::new(value));
    }

    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).map(|()| text)
}
