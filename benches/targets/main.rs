//! Every performance target, each beside its baseline. `cargo bench -- tcp store` picks by name.
//! docs/reference/performance.md gives the method.

mod auto;
mod bakery;
mod cluster;
mod dashboard;
mod empty_service;
mod formulation;
mod memory;
mod plant;
mod pool;
mod programs;
mod projects;
mod protocols;
mod python;
mod search;
mod shop;
mod store;
#[allow(dead_code)]
#[path = "../../tests/integration/support/mod.rs"]
mod support;

use std::ops::Range;
use std::time::Instant;

use support::grpc::{self, v1};
use tokio::runtime::Runtime;

/// 20 jobs on 20 machines.
const MODEL: &str = "flowshop:ta021";
const BATCH_SIZE: u64 = 1000;
const ROUNDS: u64 = 15;

type Benchmark = fn(&Runtime);

const BENCHMARKS: [(&str, Benchmark); 34] = [
    ("tcp", protocols::tcp),
    ("grpc", protocols::grpc),
    ("batch", protocols::batch),
    ("pool", pool::two_workers),
    ("dashboard", dashboard::open_against_closed),
    ("process", programs::round_trip),
    ("children", programs::eight_children),
    ("cluster", cluster::slots),
    ("broker", cluster::broker),
    ("jobs", cluster::jobs),
    ("umbridge", python::against_umbridge),
    ("pymoo", python::pymoo),
    ("memory", memory::resident),
    ("store", store::million),
    ("ga", search::ga),
    ("taillard", search::taillard),
    ("auto", auto::against_the_others),
    ("simpy", shop::against_simpy),
    ("horizon", shop::ten_times_the_horizon),
    ("schedules", plant::against_c),
    ("orders", plant::ten_times_the_orders),
    ("makespan", plant::makespan),
    ("events", plant::events),
    ("share", plant::share_recovered),
    ("proofs", formulation::proofs),
    ("gap", formulation::gap),
    ("binding", formulation::binding),
    ("month", formulation::against_simpy),
    ("million", projects::against_python),
    ("projects", projects::twenty_projects),
    ("rules", projects::against_simple_rules),
    ("week", bakery::against_scipy),
    ("energy", bakery::accuracy),
    ("weeks", bakery::ten_times_the_week),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if arguments.iter().any(|argument| argument == empty_service::FLAG) {
        return empty_service::serve();
    }
    // `cargo test --all-targets` runs this too, unoptimized.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    for (name, benchmark) in BENCHMARKS {
        if arguments.len() == 1 || arguments.iter().any(|argument| argument == name) {
            benchmark(&runtime);
        }
    }
}

/// Says so if a benchmark cannot run.
fn has_python(package: &str) -> bool {
    let import = support::python().args(["-c", &format!("import {package}")]).output();
    let is_there = import.is_ok_and(|output| output.status.success());
    if !is_there {
        println!(
            "{package}: NOT RUN. Set SIMEVAL_PYTHON to a Python with tests/python/requirements.txt"
        );
    }
    is_there
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}

fn quantile(mut samples: Vec<f64>, share: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[((samples.len() - 1) as f64 * share).round() as usize]
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// Alternates two measurements of a rate, so that a noisy neighbour hits both, and prints the
/// median of their ratios. Round 0 warms up.
fn compare(
    title: &str,
    target: f64,
    mut ours: impl FnMut(u64) -> f64,
    mut baseline: impl FnMut(u64) -> f64,
) {
    let rates: Vec<_> = (0..=ROUNDS).map(|round| (ours(round), baseline(round))).collect();
    let column = |pick: fn(&(f64, f64)) -> f64, share| {
        quantile(rates[1..].iter().map(pick).collect(), share)
    };
    let [low, ratio, high] =
        [0.25, 0.5, 0.75].map(|share| column(|rates| rates.0 / rates.1, share));
    println!(
        "{title}\n  {:.0}/s against {:.0}/s: {ratio:.2} (quartiles {low:.2} to {high:.2}); target {target}: {}",
        column(|rates| rates.0, 0.5),
        column(|rates| rates.1, 0.5),
        verdict(ratio >= target),
    );
}

/// Prints the median ratio of each round's two times, of which the second is for ten times the work.
fn compare_sizes(title: &str, round: impl FnMut(u64) -> [f64; 2]) {
    let rounds: Vec<[f64; 2]> = (0..ROUNDS).map(round).collect();
    let median = |pick: fn(&[f64; 2]) -> f64| quantile(rounds.iter().map(pick).collect(), 0.5);
    let ratio = median(|[short, long]| long / short);
    println!(
        "{title}\n  {:.2} ms against {:.3} ms: {ratio:.1}; target 12: {}",
        1e3 * median(|times| times[1]),
        1e3 * median(|times| times[0]),
        verdict(ratio <= 12.0),
    );
}

fn sequence(number: u64) -> Vec<i64> {
    support::permutation(20, number)
}

fn batches(numbers: Range<u64>) -> impl Iterator<Item = v1::EvaluateBatchRequest> {
    let batch = |start| {
        grpc::batch((start..start + BATCH_SIZE).map(|n| grpc::solution("sequence", &sequence(n))))
    };
    numbers.step_by(BATCH_SIZE as usize).map(batch)
}

async fn send_all(
    client: &mut grpc::Client,
    batches: impl IntoIterator<Item = v1::EvaluateBatchRequest>,
) {
    for batch in batches {
        let answers = client.evaluate_batch(batch).await.unwrap().into_inner().evaluations;
        assert!(
            answers.iter().all(|answer| answer.score().is_ok_and(|score| score.simulations == 1))
        );
    }
}
