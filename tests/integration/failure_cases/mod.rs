//! The ways in which couplings to simulators break, each with real child processes of both kinds.

mod answers;
mod callers;
mod lifetimes;
mod searches;
mod stores;

use crate::support::grpc::{connect, v1};
use crate::support::probe;
use crate::support::process::Serving;

/// The kind and the message of a failure over gRPC.
async fn failure(server: &Serving, x: i64) -> (v1::failure::Kind, String) {
    let answer =
        connect(server.grpc()).await.evaluate(probe::over_grpc(x)).await.unwrap().into_inner();
    let failure = answer.score().unwrap_err();
    (failure.kind(), failure.message.clone())
}
