//! Workers behind a NATS broker, all on this machine.

use std::process::Command;

use futures_util::future::join_all;
use tokio::runtime::Runtime;

use crate::support::child::{PLAIN, PROGRAM, SLEEPS};
use crate::support::grpc::connect;
use crate::support::nats::{self, Nats};
use crate::support::probe::{batch_of, over_grpc};
use crate::support::process::{Folder, Process, Serving};
use crate::{MODEL, ROUNDS, batches, compare, quantile, seconds, send_all, verdict};

const SLOTS: u64 = 8;
/// In milliseconds.
const NAP: u64 = 100;
const NAP_ROUNDS: i64 = 5;
/// Of a batch, at full capacity.
const ROUND_SECONDS: f64 = 10.0;
const BATCHED_REQUESTS: u64 = 50_000;
const CALLERS: u64 = 64;
const CALLS_EACH: u64 = 2000;

fn start_nats() -> Option<Nats> {
    let is_there = nats::program().arg("--version").output().is_ok();
    if !is_there {
        println!("cluster: NOT RUN. Set SIMEVAL_NATS to a nats-server");
    }
    is_there.then(Nats::start)
}

fn serve(folder: &Folder, nats: &Nats) -> Serving {
    folder.serve(&format!("--cluster {}", nats.url()))
}

fn napping(mut command: Command, milliseconds: u64) -> Command {
    command.arg("--").arg(&*PROGRAM).args(["process", "-"]).env("NAP_MS", milliseconds.to_string());
    command
}

/// Prints the share of its capacity, in simulations a second, at which the server answers, and returns it.
fn efficiency(runtime: &Runtime, title: &str, server: &Serving, capacity: f64) -> f64 {
    let mut client = runtime.block_on(connect(server.grpc()));
    let count = (capacity * ROUND_SECONDS) as i64;
    let share_in = |round: i64| {
        let batch = batch_of((0..count).map(|index| SLEEPS + round * count + index));
        ROUND_SECONDS / seconds(|| runtime.block_on(send_all(&mut client, [batch])))
    };
    let shares: Vec<f64> = (0..NAP_ROUNDS).map(share_in).collect();
    let [low, median, high] = [0.0, 0.5, 1.0].map(|share| quantile(shares.clone(), share));
    println!(
        "{title}\n  {:.0}/s of {capacity:.0}/s: {median:.3} ({low:.3} to {high:.3})",
        median * capacity
    );
    median
}

pub fn slots(runtime: &Runtime) {
    let folder = Folder::new();
    for (title, first_nap) in [
        ("64 slots on 8 workers, a model that sleeps for 100 ms", NAP),
        ("The same, with one worker four times as slow", 4 * NAP),
    ] {
        let Some(nats) = start_nats() else { return };
        let naps: [u64; 8] = std::array::from_fn(|index| if index == 0 { first_nap } else { NAP });
        let worker = format!("worker process --cluster {} --workers {SLOTS}", nats.url());
        let _workers = naps.map(|nap| nats::ready(napping(folder.command(&worker), nap)));
        let capacity = naps.iter().map(|&nap| SLOTS as f64 * 1000.0 / nap as f64).sum();
        let share = efficiency(runtime, title, &serve(&folder, &nats), capacity);
        println!("  target 0.9: {}", verdict(share >= 0.9));
    }
    let alone = Serving::start(napping(
        folder.serve_command(&format!("process --workers {}", 8 * SLOTS)),
        NAP,
    ));
    efficiency(
        runtime,
        "64 slots on one server, with no broker",
        &alone,
        8.0 * SLOTS as f64 * 1000.0 / NAP as f64,
    );
}

pub fn broker(runtime: &Runtime) {
    let (Some(nats), folder) = (start_nats(), Folder::new()) else { return };
    let workers = [(); 2].map(|()| nats.worker(&folder, &format!("{MODEL} --workers 1")));
    let servers = [serve(&folder, &nats), folder.serve(MODEL)];
    let rate_of = |server: &Serving| {
        let mut client = runtime.block_on(connect(server.grpc()));
        move |round: u64| {
            let batches: Vec<_> =
                batches(round * BATCHED_REQUESTS..(round + 1) * BATCHED_REQUESTS).collect();
            BATCHED_REQUESTS as f64 / seconds(|| runtime.block_on(send_all(&mut client, batches)))
        }
    };
    let count = (ROUNDS + 1) * BATCHED_REQUESTS;
    with_processor_times(&nats, &servers[0], &workers, count, || {
        let title = "gRPC batches of 1,000 through the broker and two workers, against a server that simulates";
        compare(title, 0.25, rate_of(&servers[0]), rate_of(&servers[1]));
    });
}

/// What the broker spends on a simulation that travels alone and gets a key of its own, as costly ones do.
pub fn jobs(runtime: &Runtime) {
    let (Some(nats), folder) = (start_nats(), Folder::new()) else { return };
    let worker = format!("worker process --cluster {} --workers {}", nats.url(), CALLERS / 2);
    let workers = [(); 2].map(|()| nats::ready(napping(folder.command(&worker), 0)));
    let server = serve(&folder, &nats);
    let client = runtime.block_on(connect(server.grpc()));
    let call = async |caller: u64| {
        for number in (0..CALLS_EACH).map(|index| caller * CALLS_EACH + index) {
            let answer = client.clone().evaluate(over_grpc(PLAIN + number as i64)).await;
            assert_eq!(answer.unwrap().into_inner().score().unwrap().simulations, 1);
        }
    };
    let count = CALLERS * CALLS_EACH;
    with_processor_times(&nats, &server, &workers, count, || {
        let time = seconds(|| _ = runtime.block_on(join_all((0..CALLERS).map(call))));
        println!("A job for each solution, from {CALLERS} callers\n  {:.0}/s", count as f64 / time);
    });
}

/// Prints what each of `count` solutions has cost the three kinds of process.
fn with_processor_times(
    nats: &Nats,
    server: &Serving,
    workers: &[Process],
    count: u64,
    work: impl FnOnce(),
) {
    let times = || {
        let broker = nats.process.iter().map(Process::processor_seconds).sum();
        [
            broker,
            server.process.processor_seconds(),
            workers.iter().map(Process::processor_seconds).sum::<f64>(),
        ]
    };
    let before = times();
    work();
    let after = times();
    let [broker, server, workers] =
        [0, 1, 2].map(|index| (after[index] - before[index]) * 1e6 / count as f64);
    println!(
        "  processor time per solution: broker {broker:.1} µs, server {server:.1} µs, workers {workers:.1} µs"
    );
}
