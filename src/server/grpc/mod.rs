//! The gRPC port: our services, HeuristicLab's, health and reflection.

mod auth;
mod connection;
mod heuristiclab;
mod scheduler;
pub(super) mod scheduler_messages;
pub(super) mod service;
mod statuses;

use std::future::ready;
use std::io;
use std::sync::Arc;

use futures_util::{FutureExt, StreamExt, stream};
use tonic_health::ServingStatus;

use connection::Http2Frames;
use service::Service;

use super::listener::Listener;
use super::settings::ServerError;
use super::stall::StallGuard;
use super::state::ServerState;
use crate::protocol::DESCRIPTORS;
use crate::protocol::heuristiclab::evaluation_service_server::{self, EvaluationServiceServer};
use crate::protocol::v1::scheduler_server::{self, SchedulerServer};
use crate::protocol::v1::simeval_server::{self, SimevalServer};

const MAX_CALLS_PER_CONNECTION: u32 = 1024;

pub(super) async fn serve(server: Arc<ServerState>, listener: Listener) -> Result<(), ServerError> {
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

    // The stream owns the listener and ends at a shutdown, so new connections are refused at once.
    let handshakes = stream::unfold(listener, async |listener| {
        let Some(accepted) = server.draining.run_until_cancelled(listener.accept()).await else {
            set_health(ServingStatus::NotServing).await;
            return None;
        };
        let (handshake, server) = (listener.handshake(accepted), server.clone());
        let connection = async move {
            let accepted = server.draining.run_until_cancelled(handshake).await??;
            Some(Ok::<_, io::Error>(StallGuard::new(server, accepted, Http2Frames::new())))
        };
        Some((connection.boxed(), listener))
    });
    let incoming = handshakes.boxed().buffer_unordered(usize::MAX).filter_map(ready).boxed();
    let service = || Service(server.clone());
    tonic::transport::Server::builder()
        .max_concurrent_streams(MAX_CALLS_PER_CONNECTION)
        .layer(tower::layer::layer_fn(|service| auth::TokenCheck(server.clone(), service)))
        .layer(tower::layer::layer_fn(statuses::StatusCorrection))
        .add_service(SimevalServer::new(service()).max_decoding_message_size(limit))
        .add_service(EvaluationServiceServer::new(service()).max_decoding_message_size(limit))
        .add_service(SchedulerServer::new(service()).max_decoding_message_size(limit))
        .add_service(health_service)
        .add_service(reflection().build_v1().map_err(io::Error::other)?)
        .add_service(reflection().build_v1alpha().map_err(io::Error::other)?)
        .serve_with_incoming_shutdown(incoming, std::future::pending())
        .await
        .map_err(|error| io::Error::other(error).into())
}
