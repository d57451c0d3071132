//! Callers who ask for the same thing, leave, or come back.

use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::{connect, v1};
use crate::support::probe::{self, HELD, HELD_THEN_PANICS, PENALTY, Probe};
use crate::support::wait_until;
use crate::support::wire::is_kept_alive;

fn timing_out(x: i64) -> v1::EvaluateBatchRequest {
    let settings = Some(v1::Settings { timeout_seconds: 0.1, ..Default::default() });
    v1::EvaluateBatchRequest { settings, ..probe::batch_of([x]) }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_hundred_equal_requests_run_once_though_the_first_caller_leaves() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(4));
    let first = tokio::spawn(probe::values(connect(server.grpc).await, probe::batch_of([HELD])));
    probe.wait_for_starts(1);
    let mut others: Vec<_> = (0..99).map(|_| server.client()).collect();
    others.iter_mut().for_each(|client| client.send(&probe::over_tcp(HELD)));
    first.abort();
    assert!(first.await.unwrap_err().is_cancelled());

    probe.release_all();
    assert!(others.iter_mut().all(|client| client.quality() == 2000.0));
    assert_eq!(probe.started(), [HELD]);
    assert_eq!((server.metric("simulations_total"), server.metric("cache_hits_total")), (1, 99));
}

#[test]
fn every_waiting_caller_is_answered_when_the_simulator_dies() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(2));
    let mut clients: Vec<_> = (0..10).map(|_| server.client()).collect();
    clients.iter_mut().for_each(|client| client.send(&probe::over_tcp(HELD_THEN_PANICS)));
    probe.wait_for_starts(1);
    probe.release_all();
    assert!(clients.iter_mut().all(|client| client.quality() == PENALTY));
}

#[tokio::test]
async fn a_client_that_reconnects_joins_the_running_simulation() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(2));
    let mut leaving = server.client();
    leaving.send(&probe::over_tcp(HELD));
    probe.wait_for_starts(1);
    drop(leaving);
    assert_eq!(
        probe::values(connect(server.grpc).await, timing_out(HELD)).await,
        [Err(v1::failure::Kind::TimedOut)]
    );

    let mut back = server.client();
    back.send(&probe::over_tcp(HELD));
    probe.release_all();
    assert_eq!(back.quality(), 2000.0);
    assert_eq!(probe.started(), [HELD]);
}

#[tokio::test]
async fn work_that_nobody_waits_for_is_finished_if_running_and_dropped_if_queued() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(1));
    let client = connect(server.grpc).await;
    while probe.started().is_empty() {
        probe::values(client.clone(), timing_out(HELD)).await;
    }
    while server.metric("queued_jobs") == 0 {
        probe::values(client.clone(), timing_out(7)).await;
    }
    probe.release_all();
    server.wait_for_metric("queued_jobs", 0);
    server.wait_for_metric("busy_workers", 0);
    assert_eq!(probe.started(), [HELD]);

    assert_eq!(probe::values(client, probe::batch_of([HELD, 7])).await, [Ok(2000.0), Ok(14.0)]);
    assert_eq!(probe.started(), [HELD, 7]);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn idle_connections_have_a_keepalive_timer() {
    let server = Embedded::start(Probe::new(), &workers(1));
    let _connections = (server.client(), connect(server.grpc).await);
    wait_until(|| is_kept_alive(server.tcp) && is_kept_alive(server.grpc));
}
