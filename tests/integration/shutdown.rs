//! Signals and draining.

use std::net::TcpStream;

use futures_util::{StreamExt, stream};
use simeval::ServerSettings;

use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::{bare_call, batch, connect, solution, v1};
use crate::support::probe::{self, HELD, Probe};
use crate::support::process::{Folder, Process};
use crate::support::wire::{self, http_get};
use crate::support::{permutation, wait_until};

#[tokio::test(flavor = "multi_thread")]
async fn a_shutdown_answers_what_was_accepted_and_refuses_newcomers() {
    let (folder, probe, mut settings) = (Folder::new(), Probe::new(), workers(1));
    settings.store = Some(folder.path("r.db"));
    let mut server = Embedded::start(probe.clone(), &settings);
    let (mut idle, mut waiting) = (server.client(), server.client());
    assert_eq!(idle.ask(&probe::over_tcp(1)), 2.0);
    waiting.send(&probe::over_tcp(HELD));
    probe.wait_for_starts(2);
    let queued = tokio::spawn(probe::values(connect(server.grpc).await, probe::batch_of([2])));
    let endless = stream::iter([probe::over_grpc(3)]).chain(stream::pending());
    let mut stream =
        connect(server.grpc).await.evaluate_stream(endless).await.unwrap().into_inner();
    server.wait_for_metric("queued_jobs", 2);

    server.begin_shutdown();
    assert_eq!(idle.message(), None);
    wait_until(|| {
        TcpStream::connect(server.tcp).is_err() && TcpStream::connect(server.grpc).is_err()
    });
    assert_eq!(http_get(server.http, "/healthz").1, "draining\n");
    probe.release_all();
    assert_eq!((waiting.quality(), waiting.message()), (2000.0, None));
    assert_eq!(queued.await.unwrap(), [Ok(4.0)]);
    assert_eq!(stream.message().await.unwrap().unwrap().value(), Ok(6.0));
    assert_eq!(stream.message().await.unwrap_err().code(), tonic::Code::Unavailable);
    server.finish();
    assert_eq!(folder.json("cache stats --store r.db")["results"], 4);
}

#[test]
fn the_drain_timeout_ends_the_wait_for_a_simulation() {
    let (probe, mut settings) = (Probe::new(), ServerSettings::default());
    settings.drain_timeout = std::time::Duration::from_millis(50);
    let server = Embedded::start_with(probe.clone(), &workers(1), settings);
    let mut client = server.client();
    client.send(&probe::over_tcp(HELD));
    probe.wait_for_starts(1);
    server.finish();
    assert_eq!(client.message(), None);
}

#[test]
fn sigterm_flushes_the_store_and_exits_cleanly() {
    let folder = Folder::new();
    let mut server = folder.serve("flowshop --store r.db");
    let mut client = server.client();
    (0..200).for_each(|number| _ = client.score(&permutation(20, number)));
    server.process.signal("TERM");
    assert_eq!(server.process.exit_status(), Some(0));
    assert!(!folder.path("r.db-wal").exists());
    assert_eq!(folder.json("cache stats --store r.db")["results"], 200);
}

#[test]
fn requests_that_were_sent_before_the_signal_are_all_answered() {
    let mut server = Folder::new().serve("flowshop:ta111");
    let mut client = server.client();
    let first = client.score(&permutation(500, 0));
    server.process.signal("STOP");
    client.send(&wire::permutation_request(&permutation(500, 0)).repeat(40));
    server.process.signal("TERM");
    server.process.signal("CONT");
    assert!((0..40).all(|_| client.quality() == first));
    assert_eq!(server.process.exit_status(), Some(0));
}

#[tokio::test]
async fn a_large_answer_still_reaches_a_slow_reader() {
    let mut server = Folder::new().serve("flowshop:ta051");
    let mut request = batch((0..20).map(|number| solution("sequence", &permutation(50, number))));
    request.settings = Some(v1::Settings { trace: true, ..Default::default() });
    let mut body = bare_call(server.grpc(), "EvaluateBatch", "1H", request).await.into_body();
    server.process.signal("TERM");

    // This takes longer than a shutdown waits for a silent connection.
    let mut received = Vec::new();
    while let Some(chunk) = body.data().await.transpose().unwrap() {
        tokio::time::sleep(std::time::Duration::from_micros(5 * chunk.len() as u64)).await;
        body.flow_control().release_capacity(chunk.len()).unwrap();
        received.extend(chunk);
    }
    let answer: v1::EvaluateBatchResponse = prost::Message::decode(&received[5..]).unwrap();
    assert_eq!((answer.evaluations.len(), server.process.exit_status()), (20, Some(0)));
}

#[test]
fn ctrl_c_prints_the_best_so_far() {
    let folder = Folder::new();
    let server = folder.serve("flowshop");
    let line =
        format!("optimize flowshop --time-limit 1h --remote grpc://{} --json", server.grpc());
    let mut search = Process::start(folder.command(&line));
    wait_until(|| server.metric("evaluations_total") > 100);
    search.signal("INT");
    let result: serde_json::Value = serde_json::from_str(&search.first_line()).unwrap();
    assert_eq!((search.exit_status(), &result["end"]), (Some(0), &"interrupted".into()));
    assert!(result["best"]["objectives"]["makespan"].as_f64().unwrap() >= 1278.0);
}
