//! The parts that are cheap enough to make for every request.

use maud::html;

use super::part::{Part, ago};
use super::rate_history::RateHistory;
use crate::evaluation::{Counters, HostedModel};
use crate::model::{FailureKind, counted};
use crate::report::page::{headline, section};
use crate::report::{Figure, Line, Plot, Section, percent, readable};
use crate::server::endpoint::Protocol;
use crate::server::state::ServerState;

const MAX_FAILURES: usize = 10;
const MAX_WORKERS: usize = 100;
const MAX_VARIABLES: usize = 6;

/// Returns the parts above the charts of the best solutions, and the parts below them. `host` is
/// the name by which the browser has reached this machine.
pub(super) fn parts(
    server: &ServerState,
    rates: &RateHistory,
    host: Option<String>,
) -> (Vec<Part>, Vec<Part>) {
    let part = |id: &str, content: Option<Section>| {
        Part::new(id, html! { @if let Some(content) = content { (section(&content)) } })
    };
    let above = vec![
        Part::new("totals", headline(&totals(server, rates))),
        part("models", Some(models(server, rates))),
        part("failures", failures(server)),
    ];
    let below = vec![
        part("rate", Some(rate(rates))),
        part("clients", Some(clients(server))),
        part("workers", workers(server)),
        part("connect", Some(connecting(server, host.as_deref()))),
    ];
    (above, below)
}

fn count(number: u64) -> String {
    readable(number as f64)
}

fn failures_of(counters: &Counters) -> u64 {
    FailureKind::ALL.into_iter().map(|kind| counters.failures(kind).get()).sum()
}

fn hit_rate(hits: u64, simulations: u64) -> String {
    match hits + simulations {
        0 => "-".into(),
        all => percent(hits as f64 / all as f64),
    }
}

fn totals(server: &ServerState, rates: &RateHistory) -> Vec<Figure> {
    let sum = |pick: fn(&Counters) -> u64| {
        server.engine.models().map(|it| pick(&it.counters)).sum::<u64>()
    };
    let rate: f64 = (0..server.engine.models().count()).map(|it| rates.recent_rate(it)).sum();
    let (hits, simulations) = (sum(|it| it.cache_hits.get()), sum(|it| it.simulations.get()));
    let ((workers, busy), status, usage) =
        (server.load(), server.engine.status(), server.clients.usage());
    let alert = match () {
        () if server.draining.is_cancelled() => "; shutting down",
        () if server.brokers().any(|broker| !broker.is_up()) => "; the broker is lost",
        () => "",
    };
    vec![
        Figure::new("evaluations per second", readable(rate))
            .noting(count(sum(|it| it.evaluations.get())) + " in all"),
        Figure::new("cache hits", hit_rate(hits, simulations)).noting(format!(
            "{} hits, {} simulations",
            count(hits),
            count(simulations)
        )),
        Figure::new("busy workers", format!("{busy} of {workers}"))
            .noting(format!("{} in the queue{alert}", counted(status.queued_jobs, "job"))),
        Figure::new("clients", usage.len().to_string())
            .noting(counted(usage.iter().filter_map(|it| it.connections).sum(), "open connection")),
        Figure::new("failures", count(sum(failures_of))).noting(match status.store_errors {
            0 => "solutions without a score".into(),
            errors => format!("and {errors} store errors"),
        }),
    ]
}

fn models(server: &ServerState, rates: &RateHistory) -> Section {
    let row = |(position, model): (usize, &HostedModel)| {
        let (description, counters) = (model.evaluator.description(), &model.counters);
        let best =
            counters.activity.best().map(|best| readable(best.score.outcome.objectives()[0]));
        [
            model.name.clone(),
            description.summary.clone(),
            readable(rates.recent_rate(position)),
            count(counters.evaluations.get()),
            hit_rate(counters.cache_hits.get(), counters.simulations.get()),
            count(failures_of(counters)),
            description.objectives[0].name.clone(),
            best.unwrap_or("-".into()),
        ]
    };
    let titles = [
        "model",
        "instance",
        "per second",
        "evaluations",
        "cache hits",
        "failures",
        "objective",
        "best",
    ];
    Section::table("Models", titles, server.engine.models().map(|it| &**it).enumerate().map(row))
}

fn failures(server: &ServerState) -> Option<Section> {
    let models = server.engine.models();
    let mut all: Vec<_> = models
        .flat_map(|model| {
            model.counters.activity.recent_failures().into_iter().map(|it| (&model.name, it))
        })
        .collect();
    all.sort_by_key(|(_, failure)| std::cmp::Reverse(failure.latest));
    let is_any = !all.is_empty();
    let rows = all
        .into_iter()
        .take(MAX_FAILURES)
        .map(|(name, it)| [name.clone(), ago(it.latest), count(it.count), it.cause]);
    is_any.then(|| Section::table("Recent failures", ["model", "last", "times", "cause"], rows))
}

fn rate(rates: &RateHistory) -> Section {
    let [evaluations, simulations] = rates.history();
    let lines = vec![
        Line::steps("evaluations", evaluations).until(0.0),
        Line::steps("simulations", simulations).until(0.0).dashed(),
    ];
    Section::chart("Rate", Plot::new("seconds", "per second", lines).low())
}

fn clients(server: &ServerState) -> Section {
    let usage = server.clients.usage();
    let rows = usage.iter().map(|it| {
        let address = it.address.map_or("standard input".into(), |address| address.to_string());
        let connections = it.connections.map_or("-".into(), |it| it.to_string());
        [address, it.protocol.name().into(), connections, count(it.solutions)]
    });
    let table =
        Section::table("Clients", ["address", "protocol", "connections", "solutions"], rows);
    table.noting(if usage.is_empty() { "No client has connected yet." } else { "" })
}

/// The table of the clusters' workers, or `None` without a cluster.
fn workers(server: &ServerState) -> Option<Section> {
    let clusters = &server.deployment.clusters;
    let mut workers: Vec<_> =
        clusters.iter().flat_map(|cluster| cluster.membership.workers()).collect();
    workers.sort_by(|a, b| a.name.cmp(&b.name));
    let rows = workers.iter().take(MAX_WORKERS).map(|it| {
        let models: Vec<&str> = it.offers.iter().map(|offer| &*offer.name).collect();
        [
            it.name.clone(),
            format!("{} of {}", it.busy, it.slots),
            count(it.simulations),
            models.join(", "),
            it.status_text(),
        ]
    });
    let table =
        Section::table("Workers", ["worker", "busy", "simulations", "models", "state"], rows);
    let note = match workers.len() {
        0 => "No worker is connected to the broker.".into(),
        1..=MAX_WORKERS => String::new(),
        all => format!("These are the first {MAX_WORKERS} of {all}."),
    };
    (!clusters.is_empty()).then(|| table.noting(note))
}

fn connecting(server: &ServerState, host: Option<&str>) -> Section {
    let secure = if server.deployment.protection.identity.is_some() { "s" } else { "" };
    let endpoints = server.endpoints.lock().clone();
    let address = |protocol: Protocol, model: Option<&str>| {
        let mut open = endpoints.iter().filter(|it| it.protocol == protocol);
        let endpoint = open.find(|it| it.model.get().map(String::as_str) == model)?;
        Some(match host.filter(|_| endpoint.address.ip().is_unspecified()) {
            Some(host) => format!("{host}:{}", endpoint.address.port()),
            None => endpoint.address.to_string(),
        })
    };
    let grpc = address(Protocol::Grpc, None).map(|it| format!("grpc{secure}://{it}"));
    let http = address(Protocol::Http, None).map(|it| format!("http{secure}://{it}"));
    let row = |model: &HostedModel| {
        let description = model.evaluator.description();
        let variables = description.variables.iter().map(|it| format!("{}: {it}", it.name));
        let mut variables: Vec<_> = variables.take(MAX_VARIABLES).collect();
        variables.extend(match description.variables.len() {
            0 => Some("any variables".into()),
            1..=MAX_VARIABLES => None,
            all => Some(format!("and {} more", all - MAX_VARIABLES)),
        });
        let addresses =
            [address(Protocol::HeuristicLab, Some(&model.name)), grpc.clone(), http.clone()];
        let [tcp, grpc, http] = addresses.map(|address| address.unwrap_or("off".into()));
        [model.name.clone(), tcp, grpc, http, variables.join("\n")]
    };
    let titles = ["model", "HeuristicLab", "gRPC", "UM-Bridge", "variables"];
    let note = grpc.as_ref().or(http.as_ref()).map(|url| {
        format!("Over gRPC and UM-Bridge, a request names its model, as in: simeval optimize MODEL --remote {url}")
    });
    Section::table("How to connect", titles, server.engine.models().map(|it| row(it)))
        .noting(note.unwrap_or_default())
}
