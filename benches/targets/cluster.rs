//! Workers behind a NATS broker, all on this machine.

use futures_util::future::join_all;
use tokio::runtime::Runtime;

use crate::support::child::{PROGRAM, SLEEPS};
use crate::support::grpc::{connect, single};
use crate::support::nats::{self, Nats};
use crate::support::probe::batch_of;
use crate::support::process::{Folder, Process, Serving};
use crate::{MODEL, ROUNDS, batches, compare, quantile, seconds, send_all, sequence, verdict};

const SLOTS: u64 = 8;
const NAP_ROUNDS: i64 = 5;
/// Of a batch, at full capacity.
const ROUND_SECONDS: f64 = 10.0;
const BATCHED_REQUESTS: u64 = 50_000;
const CALLERS: u64 = 64;
const CALLS_EACH: u64 = 500;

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

/// A worker for each entry, whose simulations sleep for that many milliseconds.
fn naps(runtime: &Runtime, title: &str, milliseconds: [u64; 8]) {
    let (Some(nats), folder) = (start_nats(), Folder::new()) else { return };
    let _workers = milliseconds.map(|nap| {
        let mut worker = folder
            .command(&format!("worker process --cluster {} --workers {SLOTS} --", nats.url()));
        worker.arg(&*PROGRAM).args(["process", "-"]).env("NAP_MS", nap.to_string());
        nats::ready(worker)
    });
    let server = serve(&folder, &nats);
    let mut client = runtime.block_on(connect(server.grpc()));
    let capacity: f64 = milliseconds.iter().map(|&nap| SLOTS as f64 * 1000.0 / nap as f64).sum();
    let count = (capacity * ROUND_SECONDS) as i64;
    let rate = |round: i64| {
        let batch = batch_of((0..count).map(|index| SLEEPS + round * count + index));
        count as f64 / seconds(|| runtime.block_on(send_all(&mut client, [batch])))
    };
    let rates: Vec<f64> = (0..NAP_ROUNDS).map(rate).collect();
    let [low, median, high] =
        [0.0, 0.5, 1.0].map(|share| quantile(rates.clone(), share) / capacity);
    println!(
        "{title}\n  {:.0}/s of {capacity:.0}/s: {median:.3} ({low:.3} to {high:.3}); target 0.9: {}",
        median * capacity,
        verdict(median >= 0.9)
    );
}

pub fn slots(runtime: &Runtime) {
    naps(runtime, "64 slots on 8 workers, a model that sleeps for 100 ms", [100; 8]);
    naps(
        runtime,
        "The same, with one worker four times as slow",
        [400, 100, 100, 100, 100, 100, 100, 100],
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

    drop(workers);
    let workers =
        [(); 2].map(|()| nats.worker(&folder, &format!("{MODEL} --workers {}", CALLERS / 2)));
    let client = runtime.block_on(connect(servers[0].grpc()));
    let call = async |caller: u64| {
        for number in (0..CALLS_EACH).map(|index| count + caller * CALLS_EACH + index) {
            let answer = client.clone().evaluate(single("sequence", &sequence(number))).await;
            assert_eq!(answer.unwrap().into_inner().score().unwrap().simulations, 1);
        }
    };
    with_processor_times(&nats, &servers[0], &workers, CALLERS * CALLS_EACH, || {
        let time = seconds(|| _ = runtime.block_on(join_all((0..CALLERS).map(call))));
        println!(
            "A job for each solution, from {CALLERS} callers\n  {:.0}/s",
            (CALLERS * CALLS_EACH) as f64 / time
        );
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
