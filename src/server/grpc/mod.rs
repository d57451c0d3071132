//! The gRPC port: our service, HeuristicLab's, health and reflection.

mod connection;
mod heuristiclab;
mod service;
mod statuses;

use std::io;
use std::sync::Arc;

use tokio::net::TcpListener;
use tonic::Status;
use tonic_health::ServingStatus;

use connection::Connection;

use super::{ServerError, Shared, accept};
use crate::evaluation::{Caller, Hosted};
use crate::model::{Failure, Solution, excerpt};
use crate::protocol::heuristiclab::evaluation_service_server::{self, EvaluationServiceServer};
use crate::protocol::v1::simeval_server::{self, SimevalServer};
use crate::protocol::{DESCRIPTORS, v1};

const MAX_CALLS_PER_CONNECTION: u32 = 1024;

#[derive(Clone)]
struct Service(Arc<Shared>);

pub(super) async fn serve(server: Arc<Shared>, listener: TcpListener) -> Result<(), ServerError> {
    let limit = server.settings.max_message_size;
    let (health, health_service) = tonic_health::server::health_reporter();
    let set_health = async |status| {
        for name in ["", simeval_server::SERVICE_NAME, evaluation_service_server::SERVICE_NAME] {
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
    let incoming = futures_util::stream::unfold(listener, async |listener| {
        let accepted = server.draining.run_until_cancelled(accept(&listener)).await;
        if accepted.is_none() {
            set_health(ServingStatus::NotServing).await;
        }
        Some((Ok::<_, io::Error>(Connection::new(accepted?.0, server.clone())), listener))
    });
    tonic::transport::Server::builder()
        .max_concurrent_streams(MAX_CALLS_PER_CONNECTION)
        .layer(tower::layer::layer_fn(statuses::Statuses))
        .add_service(SimevalServer::new(Service(server.clone())).max_decoding_message_size(limit))
        .add_service(
            EvaluationServiceServer::new(Service(server.clone())).max_decoding_message_size(limit),
        )
        .add_service(health_service)
        .add_service(reflection().build_v1().map_err(io::Error::other)?)
        .add_service(reflection().build_v1alpha().map_err(io::Error::other)?)
        .serve_with_incoming_shutdown(incoming, std::future::pending())
        .await
        .map_err(|error| io::Error::other(error).into())
}

fn caller_of<T>(request: &tonic::Request<T>) -> Caller {
    request.extensions().get::<Caller>().cloned().unwrap_or_default()
}

impl Service {
    /// The model that a request means. Either the name or the fingerprint may be empty.
    fn find(&self, name: &str, fingerprint: &str) -> Result<&Hosted, Status> {
        let models = self.0.engine.models();
        let names =
            || models.iter().map(|model| model.name.as_str()).collect::<Vec<_>>().join(", ");
        let name = match &self.0.settings.default_model {
            Some(default) if name.is_empty() && fingerprint.is_empty() => default,
            _ => name,
        };
        if name.is_empty() && fingerprint.is_empty() && models.len() != 1 {
            return Err(Status::invalid_argument(format!("name one of the models: {}", names())));
        }
        let mut named =
            models.iter().filter(|model| name.is_empty() || model.name == name).peekable();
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
