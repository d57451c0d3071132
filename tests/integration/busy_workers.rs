//! A pool that has more work than workers.

use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::{channel, connect, v1};
use crate::support::probe::{self, HELD, Probe};
use crate::support::wire::http_get;

#[tokio::test(flavor = "multi_thread")]
async fn describe_health_and_cached_results_answer_while_every_worker_is_busy() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(2));
    assert_eq!(server.client().ask(&probe::over_tcp(4)), 8.0);
    let mut client = connect(server.grpc).await;
    let flood = tokio::spawn(probe::values(client.clone(), probe::batch_of(HELD..HELD + 50)));
    server.wait_for_metric("busy_workers", 2);

    let description = client.describe_model(v1::DescribeModelRequest::default()).await.unwrap();
    assert_eq!(description.get_ref().kind, "probe");
    let health =
        HealthClient::new(channel(server.grpc).await).check(HealthCheckRequest::default()).await;
    assert_eq!(health.unwrap().get_ref().status(), ServingStatus::Serving);
    assert_eq!(http_get(server.http, "/healthz"), ("HTTP/1.0 200 OK".into(), "ok\n".into()));
    assert_eq!(server.client().ask(&probe::over_tcp(4)), 8.0);

    probe.release_all();
    assert!(flood.await.unwrap().iter().all(Result::is_ok));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_large_batch_queues_only_a_window_and_a_newcomer_is_served_in_turn() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(1));
    let flood =
        tokio::spawn(probe::values(connect(server.grpc).await, probe::batch_of(HELD..HELD + 2000)));
    probe.wait_for_starts(1);
    server.wait_for_metric("queued_jobs", 1);
    let mut newcomer = server.client();
    newcomer.send(&probe::over_tcp(7));
    server.wait_for_metric("queued_jobs", 2);

    probe.release(2);
    assert_eq!(newcomer.quality(), 14.0);
    assert_eq!(probe.started()[2], 7);
    probe.release_all();
    let expected: Vec<_> = (HELD..HELD + 2000).map(|x| Ok(2.0 * x as f64)).collect();
    assert_eq!(flood.await.unwrap(), expected);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_full_queue_refuses_the_client_who_filled_it() {
    let (probe, mut settings) = (Probe::new(), workers(1));
    settings.queue_size = 4;
    let server = Embedded::start(probe.clone(), &settings);
    let greedy = connect(server.grpc).await;
    let call = |x| tokio::spawn(probe::values(greedy.clone(), probe::batch_of([x])));
    let mut calls = vec![call(HELD)];
    probe.wait_for_starts(1);
    calls.extend((1..=10).map(call));
    let overloaded = "failures_total{model=\"test\",kind=\"overloaded\"}";
    server.wait_for_metric(overloaded, 6);

    let mut modest = server.client();
    modest.send(&probe::over_tcp(50));
    server.wait_for_metric(overloaded, 7);
    probe.release_all();
    assert_eq!(modest.quality(), 100.0);
    let results: Vec<_> = futures_util::future::try_join_all(calls).await.unwrap().concat();
    assert_eq!(
        results.iter().filter(|&&result| result == Err(v1::failure::Kind::Overloaded)).count(),
        7
    );
    assert_eq!(results.iter().flatten().count(), 4);
}
