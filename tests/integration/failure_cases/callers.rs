//! Callers who ask for the same thing, leave, wait long, or ask too much.

use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::support::child::*;
use crate::support::grpc::{self, connect, v1};
use crate::support::probe::{self, over_tcp};
use crate::support::{assert_mentions, wait_until, wire};

#[test]
fn a_hundred_equal_requests_run_once_though_the_first_caller_leaves() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--workers 4");
        let mut clients: Vec<_> = (0..100).map(|_| server.client()).collect();
        clients[0].send(&over_tcp(HELD));
        lab.wait_for_calls(1);
        clients[1..].iter_mut().for_each(|client| client.send(&over_tcp(HELD)));
        clients.remove(0);
        lab.release();
        assert!(clients.iter_mut().all(|client| client.quality() == 2000.0));
        assert_eq!(lab.notes("calls").len(), 1);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_waiting_connection_is_kept_alive_and_one_that_comes_back_joins_the_simulation() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("");
        let mut leaving = server.client();
        leaving.send(&over_tcp(HELD));
        lab.wait_for_calls(1);
        let _over_http = std::net::TcpStream::connect(server.http()).unwrap();
        wait_until(|| wire::is_kept_alive(server.tcp(0)) && wire::is_kept_alive(server.http()));
        drop(leaving);

        let mut back = server.client();
        back.send(&over_tcp(HELD));
        lab.release();
        assert_eq!((back.quality(), lab.notes("calls").len()), (2000.0, 1));
    }
}

#[tokio::test]
async fn a_message_over_the_limit_is_refused_on_every_protocol_before_any_child_sees_it() {
    let lab = Lab::new("process");
    let server = lab.serve("--max-message-size 1000");
    let limit = ["1000 bytes", "--max-message-size"];
    let mut client = server.client();
    client.send(&wire::varint(1001));
    assert_eq!(client.message(), None);
    server.process.wait_for_log(limit[1]);

    let status =
        connect(server.grpc()).await.evaluate(grpc::single("x", &[1; 2000])).await.unwrap_err();
    assert_eq!(status.code(), Code::OutOfRange);
    assert_mentions(status.message(), &limit);
    // One client only announces its body, and one sends all of it before it reads.
    for (headers, body) in [("Content-Length: 1001\r\n", String::new()), ("", " ".repeat(20 << 20))]
    {
        let (status, answer) = wire::http_post(server.http(), "/Evaluate", headers, &body);
        assert_eq!(status, 413);
        assert_mentions(&answer.to_string(), &limit);
    }
    assert_eq!(lab.notes("calls"), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn describing_and_health_answer_while_every_child_is_busy() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--workers 2");
        let mut client = connect(server.grpc()).await;
        let flood = tokio::spawn(probe::values(client.clone(), probe::batch_of(HELD..HELD + 10)));
        lab.wait_for_calls(2);

        let description = client.describe_model(v1::DescribeModelRequest::default()).await;
        assert_eq!(description.unwrap().get_ref().kind, kind);
        let health = HealthClient::new(grpc::channel(server.grpc()).await)
            .check(HealthCheckRequest::default())
            .await;
        assert_eq!(health.unwrap().get_ref().status(), ServingStatus::Serving);
        assert_eq!(wire::http_get(server.http(), "/healthz").1, "ok\n");
        assert_eq!(
            wire::http_post(server.http(), "/InputSizes", "", r#"{"name": "child"}"#).0,
            200
        );
        assert_eq!(lab.notes("calls").len(), 2);
        lab.release();
        assert!(flood.await.unwrap().iter().all(Result::is_ok));
    }
}

/// A quick child is asked on the connection's own thread, and that must count as a worker.
#[test]
fn a_quick_child_that_turns_slow_still_holds_its_worker() {
    let lab = Lab::new("process");
    let server = lab.serve("--workers 1");
    let (mut first, mut second) = (server.client(), server.client());
    (0..300).for_each(|x| assert_eq!(first.ask(&over_tcp(x)), 2.0 * x as f64));
    first.send(&over_tcp(HELD));
    lab.wait_for_calls(301);
    second.send(&over_tcp(500));
    wait_until(|| server.metric("queued_jobs") == 1);
    assert_eq!((server.metric("busy_workers"), lab.notes("calls").len()), (1, 301));
    lab.release();
    assert_eq!((first.quality(), second.quality()), (2000.0, 1000.0));
    assert_eq!(lab.pids_of(500), lab.pids_of(0));
}
