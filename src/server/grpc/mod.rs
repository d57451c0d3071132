//! The gRPC port: our services, HeuristicLab's, health and reflection.

mod connection;
mod guard;
mod heuristiclab;
mod scheduler;
mod scheduler_messages;
mod service;
mod statuses;

use std::future::ready;
use std::io;
use std::sync::Arc;

use futures_util::{FutureExt, StreamExt, stream};
use tonic::Status;
use tonic_health::ServingStatus;

use connection::{Client, Http2};

use super::door::Door;
use super::stall::Watched;
use super::{ServerError, Shared};
use crate::evaluation::{Caller, Hosted};
use crate::model::{Failure, Solution, excerpt};
use crate::protocol::heuristiclab::evaluation_service_server::{self, EvaluationServiceServer};
use crate::protocol::v1::scheduler_server::{self, SchedulerServer};
use crate::protocol::v1::simeval_server::{self, SimevalServer};
use crate::protocol::{DESCRIPTORS, status_of, v1};

const MAX_CALLS_PER_CONNECTION: u32 = 1024;

#[derive(Clone)]
struct Service(Arc<Shared>);

pub(super) async fn serve(server: Arc<Shared>, door: Door) -> Result<(), ServerError> {
    let limit = server.settings.max_message_size;
    let (health, health_service) = tonic_health::server::health_reporter();
    let set_health = async |status| {
        for name in [
            "",
            simeval_server::SERVICE_NAME,
            scheduler_server::SERVICE_NAME,
            evaluation_service_server::SERVICE_NAME,
        ] {
            health.set_service_status(name, status).await;
        }
    };
    set_health(ServingStatus::Serving).await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };

    // The stream owns the listener and ends at a shutdown, so that newcomers are refused at once.
    let handshakes = stream::unfold(door, async |door| {
        let Some(visitor) = server.draining.run_until_cancelled(door.admit()).await else {
            set_health(ServingStatus::NotServing).await;
            return None;
        };
        let (handshake, server) = (door.secure(visitor), server.clone());
        let connection = async move {
            let visitor = server.draining.run_until_cancelled(handshake).await??;
            Some(Ok::<_, io::Error>(Watched::new(server, visitor, Http2::new())))
        };
        Some((connection.boxed(), door))
    });
    let incoming = handshakes.boxed().buffer_unordered(usize::MAX).filter_map(ready).boxed();
    tonic::transport::Server::builder()
        .max_concurrent_streams(MAX_CALLS_PER_CONNECTION)
        .layer(tower::layer::layer_fn(|service| guard::Guard(server.clone(), service)))
        .layer(tower::layer::layer_fn(statuses::Statuses))
        .add_service(SimevalServer::new(Service(server.clone())).max_decoding_message_size(limit))
        .add_service(
            EvaluationServiceServer::new(Service(server.clone())).max_decoding_message_size(limit),
        )
        .add_service(SchedulerServer::new(Service(server.clone())).max_decoding_message_size(limit))
        .add_service(health_service)
        .add_service(reflection().build_v1().map_err(io::Error::other)?)
        .add_service(reflection().build_v1alpha().map_err(io::Error::other)?)
        .serve_with_incoming_shutdown(incoming, std::future::pending())
        .await
        .map_err(|error| io::Error::other(error).into())
}

fn caller_of<T>(request: &tonic::Request<T>) -> Caller {
    request.extensions().get::<Client>().map(|client| client.caller.clone()).unwrap_or_default()
}

impl Service {
    /// The model that a request means. Either the name or the fingerprint may be empty.
    async fn find(&self, name: &str, fingerprint: &str) -> Result<&Hosted, Status> {
        if self.0.deployment.expected.is_some() {
            // Boxed, so that its timers do not weigh on every call.
            Box::pin(self.0.await_model(name, fingerprint)).await.map_err(status_of)?;
        }
        let models = || self.0.engine.models();
        let names = || models().map(|model| model.name.as_str()).collect::<Vec<_>>().join(", ");
        let name = match &self.0.settings.default_model {
            Some(default) if name.is_empty() && fingerprint.is_empty() => default,
            _ => name,
        };
        if name.is_empty() && fingerprint.is_empty() && models().count() != 1 {
            return Err(Status::invalid_argument(format!("name one of the models: {}", names())));
        }
        let mut named = models().filter(|model| name.is_empty() || model.name == name).peekable();
        if named.peek().is_none() {
            return Err(Status::not_found(format!(
                "there is no model {}; the models are {}",
                excerpt(name),
                names()
            )));
        }
        let matches = |model: &&Arc<Hosted>| {
            fingerprint.is_empty()
                || model.evaluator.description().fingerprint.to_string() == fingerprint
        };
        named.find(matches).map(Arc::as_ref).ok_or_else(|| {
            let fingerprint = excerpt(fingerprint);
            Status::failed_precondition(format!(
                "the fingerprint {fingerprint} is of another instance or version"
            ))
        })
    }
}

fn bind_to(model: &Hosted, solution: v1::Solution) -> Result<Solution, Failure> {
    Ok(model.evaluator.description().bind(solution.into_inputs())?)
}

/// For the fuzzer, which has no listener.
#[cfg(any(test, fuzzing))]
impl super::Server {
    pub(crate) fn grpc_service(&self) -> impl simeval_server::Simeval {
        Service(self.shared.clone())
    }

    pub(crate) fn event_from(
        message: v1::Event,
    ) -> Result<crate::rescheduling::Event, crate::rescheduling::Refusal> {
        scheduler_messages::event_from(message)
    }
}
