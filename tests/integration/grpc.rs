//! Our gRPC service. `python_clients` covers reflection and HeuristicLab's service.

use futures_util::stream;
use tokio::sync::mpsc;
use tonic::Code;

use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::v1::{self, failure::Kind};
use crate::support::grpc::{bare_call, batch, connect, single, solution};
use crate::support::probe::{self, HELD, Probe};
use crate::support::process::Folder;
use crate::support::{TINY_SHOP, assert_mentions};

#[tokio::test]
async fn models_are_listed_described_and_chosen_by_name_or_fingerprint() {
    let server = Folder::with("shop.csv", TINY_SHOP)
        .serve("flowshop:ta001 flowshop:shop.csv --workers 3 --penalty 77");
    let mut client = connect(server.grpc()).await;
    let list = client.list_models(v1::ListModelsRequest {}).await.unwrap().into_inner();
    let shop = client
        .describe_model(v1::DescribeModelRequest { model: "shop".into() })
        .await
        .unwrap()
        .into_inner();
    assert_eq!((list.workers, list.models.len(), &list.models[1]), (3, 2, &shop));
    assert_eq!(
        shop.variables[0].domain,
        Some(v1::variable::Domain::Permutation(v1::variable::Permutation { size: 3 }))
    );
    assert_eq!(
        shop.objectives,
        [v1::Objective {
            name: "makespan".into(),
            maximize: false,
            penalty: 77.0,
            deviation_of: None
        }]
    );

    for (model, fingerprint, expected) in [
        ("shop", "", Ok(11.0)),
        ("", &*shop.fingerprint, Ok(11.0)),
        ("", "", Err(Code::InvalidArgument)),
        ("nope", "", Err(Code::NotFound)),
        ("ta001", &*shop.fingerprint, Err(Code::FailedPrecondition)),
    ] {
        let request = v1::EvaluateRequest {
            model: model.into(),
            fingerprint: fingerprint.into(),
            ..single("sequence", &[0, 1, 2])
        };
        let answer = client.evaluate(request).await.map_err(|status| status.code());
        assert_eq!(answer.map(|answer| answer.get_ref().value().unwrap()), expected, "{model:?}");
    }
}

#[tokio::test]
async fn a_batch_has_a_typed_failure_per_item_and_shares_the_cache_with_tcp() {
    let server = Folder::with("shop.csv", TINY_SHOP).serve("flowshop:shop.csv");
    assert_eq!(server.client().score(&[1, 0, 2]), 9.0);
    let orders: [&[i64]; 5] = [&[0, 1, 2], &[0, 1, 1], &[1, 0, 2], &[0, 1], &[0, 1, 2]];
    let request = batch(
        orders
            .map(|order| solution("sequence", order))
            .into_iter()
            .chain([v1::Solution::default()]),
    );
    let answers = connect(server.grpc())
        .await
        .evaluate_batch(request)
        .await
        .unwrap()
        .into_inner()
        .evaluations;

    let invalid = Err(Kind::InvalidSolution);
    let values: Vec<_> = answers.iter().map(v1::Evaluation::value).collect();
    assert_eq!(values, [Ok(11.0), invalid, Ok(9.0), invalid, Ok(11.0), invalid]);
    assert_eq!([0, 2, 4].map(|index| answers[index].score().unwrap().simulations), [1, 0, 0]);
    assert_eq!(answers[0].score().unwrap().indicators, [5.0 + 9.0 + 11.0, 14.0 / 22.0]);
    assert_mentions(&answers[1].score().unwrap_err().message, &["1 appears twice"]);
}

#[tokio::test]
async fn a_trace_comes_on_request_even_if_the_result_is_cached() {
    let server = Folder::with("shop.csv", TINY_SHOP).serve("flowshop:shop.csv");
    let mut client = connect(server.grpc()).await;
    let mut ask = async |order: [i64; 3], trace| {
        let settings = Some(v1::Settings { trace, ..Default::default() });
        let answer = client
            .evaluate(v1::EvaluateRequest { settings, ..single("sequence", &order) })
            .await
            .unwrap();
        let score = answer.get_ref().score().unwrap().clone();
        let last = score.trace.map(|mut trace| trace.operations.pop().unwrap());
        (
            score.simulations,
            last.map(|last| format!("{} {} {}-{}", last.job, last.resource, last.start, last.end)),
        )
    };
    assert_eq!(ask([0, 1, 2], false).await, (1, None));
    assert_eq!(ask([0, 1, 2], true).await, (1, Some("C mill 9-11".into())));
    assert_eq!(ask([0, 1, 2], true).await, (0, Some("C mill 9-11".into())));
    assert_eq!(ask([1, 0, 2], true).await, (1, Some("C mill 7-9".into())));
    assert_eq!(ask([1, 0, 2], false).await, (0, None));
}

#[tokio::test]
async fn a_stream_answers_each_request_when_it_is_ready() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(2));
    let (requests, mut outbox) = mpsc::unbounded_channel();
    let outbox = stream::poll_fn(move |context| outbox.poll_recv(context));
    let mut answers =
        connect(server.grpc).await.evaluate_stream(outbox).await.unwrap().into_inner();
    let mut next =
        async || answers.message().await.unwrap().map(|answer| (answer.id, answer.value()));

    requests.send(v1::EvaluateRequest { id: 1, ..probe::over_grpc(HELD) }).unwrap();
    requests.send(v1::EvaluateRequest { id: 2, ..probe::over_grpc(4) }).unwrap();
    assert_eq!(next().await, Some((2, Ok(8.0))));
    requests
        .send(v1::EvaluateRequest { id: 3, model: "nope".into(), ..probe::over_grpc(4) })
        .unwrap();
    assert_eq!(next().await, Some((3, Err(Kind::InvalidRequest))));
    drop(requests);
    probe.release_all();
    assert_eq!([next().await, next().await], [Some((1, Ok(2000.0))), None]);
}

#[tokio::test]
async fn a_timeout_returns_what_is_ready() {
    let server = Embedded::start(Probe::new(), &workers(1));
    assert_eq!(server.client().ask(&probe::over_tcp(4)), 8.0);
    let settings = Some(v1::Settings { timeout_seconds: 0.05, ..Default::default() });
    let request = v1::EvaluateBatchRequest { settings, ..probe::batch_of([HELD, 4, HELD + 1]) };
    let values = probe::values(connect(server.grpc).await, request).await;
    assert_eq!(values, [Err(Kind::TimedOut), Ok(8.0), Err(Kind::TimedOut)]);
}

#[tokio::test]
async fn the_server_itself_ends_a_call_at_its_deadline() {
    let server = Embedded::start(Probe::new(), &workers(1));
    let response = bare_call(server.grpc, "Evaluate", "50m", probe::over_grpc(HELD)).await;
    assert_eq!(
        tonic::Status::from_header_map(response.headers()).unwrap().code(),
        Code::DeadlineExceeded
    );
}
