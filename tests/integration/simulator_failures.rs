//! An embedded simulator that panics or returns nonsense.

use crate::support::assert_mentions;
use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::{connect, v1::failure::Kind};
use crate::support::probe::{
    self, FAILS_ONCE, PANICS, PENALTY, Probe, RETURNS_NAN, RETURNS_TWO_OBJECTIVES,
};

#[tokio::test]
async fn each_failure_costs_one_item_and_names_its_cause() {
    let server = Embedded::start(Probe::new(), &workers(1));
    let request = probe::batch_of([1, PANICS, 2, RETURNS_NAN, RETURNS_TWO_OBJECTIVES, 3]);
    let answers =
        connect(server.grpc).await.evaluate_batch(request).await.unwrap().into_inner().evaluations;
    assert_eq!([0, 2, 5].map(|index| answers[index].value()), [Ok(2.0), Ok(4.0), Ok(6.0)]);
    for (index, cause) in [(1, "the conveyor jammed"), (3, "NaN for `twice`"), (4, "2 objectives")]
    {
        let failure = answers[index].score().unwrap_err();
        assert_eq!(failure.kind(), Kind::SimulatorFailed);
        assert_mentions(&failure.message, &[cause]);
    }
}

#[test]
fn a_failure_is_a_penalty_over_tcp_and_is_not_cached() {
    let server = Embedded::start(Probe::new(), &workers(1));
    let mut client = server.client();
    let answers =
        [PANICS, RETURNS_NAN, FAILS_ONCE, FAILS_ONCE].map(|x| client.ask(&probe::over_tcp(x)));
    assert_eq!(answers, [PENALTY, PENALTY, PENALTY, -8.0]);
}
