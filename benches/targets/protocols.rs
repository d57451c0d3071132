//! Cache misses over each protocol, one request at a time on one connection.

use std::process::Command;

use tokio::runtime::Runtime;

use crate::support::child::compile;
use crate::support::grpc::{Client, connect, single, v1};
use crate::support::process::{Folder, Process};
use crate::support::wire;
use crate::{MODEL, ROUNDS, batches, compare, empty_service, seconds, send_all, sequence};

const TCP_REQUESTS: u64 = 10_000;
const GRPC_REQUESTS: u64 = 4_000;
const BATCHED_REQUESTS: u64 = 100_000;

pub fn tcp(_: &Runtime) {
    let folder = Folder::with("echo.c", include_str!("echo.c"));
    compile(&folder.path("echo.c"), &folder.path("echo"));
    let mut echo = Process::start(Command::new(folder.path("echo")));
    let mut to_echo =
        wire::Client::connect(format!("127.0.0.1:{}", echo.first_line()).parse().unwrap());
    let server = folder.serve(MODEL);
    let mut to_server = server.client();

    let rate = |client: &mut wire::Client, round: u64| {
        let request = |index| wire::permutation_request(&sequence(round * TCP_REQUESTS + index));
        let requests: Vec<Vec<u8>> = (0..TCP_REQUESTS).map(request).collect();
        let round_trip = |request: &Vec<u8>| {
            client.send(request);
            client.message().unwrap();
        };
        TCP_REQUESTS as f64 / seconds(|| requests.iter().for_each(round_trip))
    };
    let title = "Cache misses over one TCP connection, against a blocking echo server in C";
    compare(title, 0.7, |round| rate(&mut to_server, round), |round| rate(&mut to_echo, round));
    assert_eq!(server.metric("simulations_total"), (ROUNDS + 1) * TCP_REQUESTS);
}

fn call_rate(
    runtime: &Runtime,
    client: &mut Client,
    request: impl Fn(u64) -> v1::EvaluateRequest,
) -> f64 {
    let requests: Vec<_> = (0..GRPC_REQUESTS).map(request).collect();
    let call_all = async {
        for request in requests {
            client.evaluate(request).await.unwrap();
        }
    };
    GRPC_REQUESTS as f64 / seconds(|| runtime.block_on(call_all))
}

fn miss_rate(runtime: &Runtime, client: &mut Client, round: u64) -> f64 {
    call_rate(runtime, client, |index| single("sequence", &sequence(round * GRPC_REQUESTS + index)))
}

pub fn grpc(runtime: &Runtime) {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.arg(empty_service::FLAG);
    let mut empty = Process::start(command);
    let mut to_empty = runtime.block_on(connect(empty.first_line().parse().unwrap()));
    let server = Folder::new().serve(MODEL);
    let mut to_server = runtime.block_on(connect(server.grpc()));
    compare(
        "Cache misses over gRPC, against empty messages to an empty tonic service",
        0.8,
        |round| miss_rate(runtime, &mut to_server, round),
        |_| call_rate(runtime, &mut to_empty, |_| v1::EvaluateRequest::default()),
    );
    assert_eq!(server.metric("simulations_total"), (ROUNDS + 1) * GRPC_REQUESTS);
}

pub fn batch(runtime: &Runtime) {
    let servers = [(); 2].map(|()| Folder::new().serve(MODEL));
    let [mut batched, mut singly] =
        servers.each_ref().map(|server| runtime.block_on(connect(server.grpc())));
    let batch_rate = |round| {
        let batches: Vec<_> =
            batches(round * BATCHED_REQUESTS..(round + 1) * BATCHED_REQUESTS).collect();
        BATCHED_REQUESTS as f64 / seconds(|| runtime.block_on(send_all(&mut batched, batches)))
    };
    let title = "Cache misses in gRPC batches of 1,000, against single calls";
    compare(title, 20.0, batch_rate, |round| miss_rate(runtime, &mut singly, round));
}
