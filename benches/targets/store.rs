use tokio::runtime::Runtime;

use crate::support::grpc::connect;
use crate::support::process::{Folder, Serving};
use crate::support::wire::permutation_request;
use crate::{MODEL, ROUNDS, batches, quantile, seconds, send_all, sequence, verdict};

const SIZES: [u64; 2] = [1_000_000, 100_000];
const REQUESTS: u64 = 6_000;

fn serve(folder: &Folder) -> Serving {
    folder.serve(&format!("{MODEL} --store r.db"))
}

fn stop(mut server: Serving) {
    server.process.signal("TERM");
    assert_eq!(server.process.exit_status(), Some(0));
}

/// In microseconds: the start-up until the first answer, then the median and the 99th percentile of
/// answers from the store, and of new results.
fn measure(filled: &Folder, size: u64) -> [f64; 5] {
    // A copy, so that the store has its size in every round.
    let folder = Folder::new();
    std::fs::copy(filled.path("r.db"), folder.path("r.db")).unwrap();
    std::fs::File::open(folder.path("r.db")).unwrap().sync_all().unwrap();
    let mut server = None;
    let start_up = seconds(|| _ = server.insert(serve(&folder)).client().score(&sequence(0)));
    let server = server.unwrap();

    let mut client = server.client();
    let stored = (1..=REQUESTS).map(|index| index * (size / REQUESTS) - 1).collect::<Vec<_>>();
    let [hits, misses] = [stored, (size..size + 2 * REQUESTS).collect()].map(|numbers| {
        let requests: Vec<_> =
            numbers.into_iter().map(|number| permutation_request(&sequence(number))).collect();
        let latencies: Vec<f64> =
            requests.iter().map(|request| seconds(|| _ = client.ask(request))).collect();
        [0.5, 0.99].map(|share| quantile(latencies.clone(), share))
    });
    assert_eq!(server.metric("simulations_total"), 2 * REQUESTS);
    stop(server);
    [start_up, hits[0], hits[1], misses[0], misses[1]].map(|seconds| seconds * 1e6)
}

pub fn million(runtime: &Runtime) {
    println!("A store of a million results, against one of 100,000");
    let folders = SIZES.map(|size| {
        let folder = Folder::new();
        let server = serve(&folder);
        let mut client = runtime.block_on(connect(server.grpc()));
        let rate =
            size as f64 / seconds(|| runtime.block_on(send_all(&mut client, batches(0..size))));
        stop(server);
        let megabytes = folder.path("r.db").metadata().unwrap().len() / 1_000_000;
        println!("  {size} results went in at {rate:.0}/s, and take {megabytes} MB");
        folder
    });
    let rounds: Vec<_> =
        (0..ROUNDS).map(|_| [0, 1].map(|side| measure(&folders[side], SIZES[side]))).collect();
    let figures = [
        "start-up",
        "stored result, median",
        "stored result, p99",
        "new result, median",
        "new result, p99",
    ];
    for (index, figure) in figures.into_iter().enumerate() {
        let [large, small] = [0, 1]
            .map(|side| quantile(rounds.iter().map(|round| round[side][index]).collect(), 0.5));
        let ratio = large / small;
        println!(
            "  {figure}: {large:.0} µs against {small:.0} µs: {ratio:.2}; target 2: {}",
            verdict(ratio <= 2.0)
        );
    }
}
