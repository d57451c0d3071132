//! The HTTP port: UM-Bridge, the dashboard, health and metrics.

mod dashboard;
mod origin;
pub(super) mod umbridge;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderValue, Request, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use tower::ServiceExt;

use super::listener::Listener;
use super::metrics;
use super::settings::ServerError;
use super::stall::{FrameTracker, StallGuard};
use super::state::ServerState;
use crate::protocol::umbridge::Error;

const LINGER: Duration = Duration::from_secs(2);
/// The one route that needs no token.
const HEALTH: &str = "/healthz";

/// The state of a connection. A stalled body is detected by the route that reads it.
#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    New,
    ReadingHeaders,
    Answering,
    Idle,
}

impl FrameTracker for Arc<Mutex<Phase>> {
    fn advance(&mut self, _: &[u8]) {
        let mut phase = self.lock();
        if *phase == Phase::Idle {
            *phase = Phase::ReadingHeaders;
        }
    }

    fn is_mid_frame(&self) -> bool {
        matches!(*self.lock(), Phase::New | Phase::ReadingHeaders)
    }
}

/// Keeps serving during a shutdown, so that health checks and metrics show the draining.
pub(super) async fn serve(server: Arc<ServerState>, listener: Listener) -> Result<(), ServerError> {
    let routes = match server.deployment.worker {
        None => umbridge::routes(listener.is_on_loopback())
            .merge(dashboard::routes(&server, listener.is_on_loopback())),
        Some(_) => Router::new(),
    };
    let routes = routes
        .route(HEALTH, get(health))
        .route("/metrics", get(metrics))
        .with_state(server.clone());
    loop {
        let (handshake, server, routes) =
            (listener.handshake(listener.accept().await), server.clone(), routes.clone());
        tokio::spawn(async move {
            let Some(accepted) = handshake.await else { return };
            let mut stream = StallGuard::new(server.clone(), accepted, Arc::default());
            serve_connection(&server, routes, &mut stream).await;
            // Closing with a refused body unread would reset the connection, and destroy the refusal.
            *stream.frames.lock() = Phase::Answering;
            _ = tokio::time::timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink()))
                .await;
        });
    }
}

async fn serve_connection(
    server: &ServerState,
    routes: Router,
    stream: &mut StallGuard<Arc<Mutex<Phase>>>,
) {
    let (phase, peer) = (&stream.frames.clone(), stream.peer.clone());
    let service = service_fn(|mut request: Request<Incoming>| {
        *phase.lock() = Phase::Answering;
        request.extensions_mut().insert(peer.caller.clone());
        let checked = match request.uri().path() {
            HEALTH => Ok(()),
            _ => peer.check_token(server, request.headers()),
        };
        let wants_page =
            request.uri().path() == dashboard::PAGE && server.deployment.worker.is_none();
        let answer = checked.map(|()| routes.clone().oneshot(request));
        async move {
            let response = match answer {
                Ok(answer) => answer.await,
                Err(cause) => Ok(unauthorized(cause, wants_page)),
            };
            *phase.lock() = Phase::Idle;
            response
        }
    });
    let mut connection =
        pin!(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
    let drain_token = server.connections.token();
    if server.draining.run_until_cancelled(&mut connection).await.is_some() {
        return;
    }
    // A shutdown waits for a response in progress, but not for connections with no request yet.
    if *phase.lock() == Phase::New {
        drop(drain_token);
    } else {
        connection.as_mut().graceful_shutdown();
    }
    _ = connection.await;
}

/// A browser cannot send a token by itself, so it gets a page that asks for it.
fn unauthorized(cause: &str, wants_page: bool) -> Response {
    let mut response = match wants_page {
        true => dashboard::locked_page(),
        false => umbridge::respond(Err(Error::invalid_input(cause))),
    };
    *response.status_mut() = StatusCode::UNAUTHORIZED;
    response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    response
}

async fn health(State(server): State<Arc<ServerState>>) -> impl IntoResponse {
    if server.draining.is_cancelled()
        || server.deployment.worker.as_ref().is_some_and(|worker| worker.is_draining())
    {
        (StatusCode::SERVICE_UNAVAILABLE, "draining\n")
    } else if server.brokers().any(|broker| !broker.is_up()) {
        (StatusCode::SERVICE_UNAVAILABLE, "no broker\n")
    } else {
        (StatusCode::OK, "ok\n")
    }
}

async fn metrics(State(server): State<Arc<ServerState>>) -> impl IntoResponse {
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let text = metrics::render(&server).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
    text.map(|text| ([(header::CONTENT_TYPE, content_type)], text))
}
