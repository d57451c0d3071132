//! The stated limits.

use tonic::Code;

use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::{batch, connect, single, solution, v1};
use crate::support::probe::{self, Probe};
use crate::support::process::Folder;
use crate::support::{assert_mentions, permutation, wire};

#[tokio::test]
async fn a_message_over_the_limit_is_refused_with_the_limit_and_its_setting() {
    let server = Folder::new().serve("flowshop --max-message-size 1000");
    let mut client = server.client();
    client.send(&wire::varint(1001));
    assert_eq!(client.message(), None);
    server.process.wait_for_log("over the limit of 1000 bytes, which --max-message-size sets");

    let mut client = connect(server.grpc()).await;
    let large = single("sequence", &[1; 2000]);
    let mut stream =
        client.evaluate_stream(futures_util::stream::iter([large.clone()])).await.unwrap();
    for status in
        [stream.get_mut().message().await.unwrap_err(), client.evaluate(large).await.unwrap_err()]
    {
        assert_eq!(status.code(), Code::OutOfRange);
        assert_mentions(status.message(), &["1000 bytes", "--max-message-size"]);
    }
    assert_eq!(
        client.evaluate(single("sequence", &permutation(20, 0))).await.unwrap().get_ref().value(),
        Ok(1448.0)
    );
}

#[tokio::test]
async fn too_many_replications_or_traces_are_refused_before_any_work() {
    let probe = Probe::stochastic();
    let server = Embedded::start(probe.clone(), &workers(1));
    for (solutions, replications, trace, limit) in [
        (1, u32::MAX, false, "10000 "),
        (11, 10_000, false, "100000 "),
        (101, 1, true, "100 traces"),
    ] {
        let settings = Some(v1::Settings { replications, trace, ..Default::default() });
        let request = v1::EvaluateBatchRequest { settings, ..probe::batch_of(0..solutions) };
        let status = connect(server.grpc).await.evaluate_batch(request).await.unwrap_err();
        assert_mentions(status.message(), &[&format!("limit of {limit}")]);
    }
    assert_eq!(probe.started(), [] as [i64; 0]);
}

#[tokio::test]
async fn the_cache_stays_within_its_size_and_the_store_answers_for_the_rest() {
    let folder = Folder::new();
    let server = folder.serve("flowshop --cache-size 20kB --store r.db");
    let request = batch((0..3000).map(|number| solution("sequence", &permutation(20, number))));
    let first = probe::values(connect(server.grpc()).await, request.clone()).await;
    assert_eq!(probe::values(connect(server.grpc()).await, request).await, first);
    assert!((1..=20_000).contains(&server.metric("cache_bytes")));
    assert_eq!(server.metric("simulations_total"), 3000);
}

#[test]
fn files_over_a_limit_are_refused() {
    let folder = Folder::with("claims.txt", "1000000000 1000000000\n1 2\n");
    assert_mentions(
        &folder.refusal("describe flowshop:claims.txt"),
        &["line 1", "limit of 1000000 operations"],
    );
    folder.write("huge.csv", "job,saw\nA,1e300\n");
    assert_mentions(&folder.refusal("describe flowshop:huge.csv"), &["add up to over the limit"]);
    std::fs::File::create(folder.path("large.csv")).unwrap().set_len(1 << 30).unwrap();
    assert_mentions(&folder.refusal("describe flowshop:large.csv"), &["limit of 32 MiB"]);
}
