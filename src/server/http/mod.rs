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

use super::door::Door;
use super::metrics;
use super::settings::ServerError;
use super::stall::{Frames, Watched};
use super::state::Shared;
use crate::protocol::umbridge::Error;

const LINGER: Duration = Duration::from_secs(2);
/// The one route that needs no token.
const HEALTH: &str = "/healthz";

/// Where a connection stands. A body that stalls is noticed by the route that reads it.
#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    New,
    InHead,
    Answering,
    Idle,
}

impl Frames for Arc<Mutex<Phase>> {
    fn advance(&mut self, _: &[u8]) {
        let mut phase = self.lock();
        if *phase == Phase::Idle {
            *phase = Phase::InHead;
        }
    }

    fn is_midway(&self) -> bool {
        matches!(*self.lock(), Phase::New | Phase::InHead)
    }
}

/// Goes on during a shutdown, so that the draining can be watched.
pub(super) async fn serve(server: Arc<Shared>, door: Door) -> Result<(), ServerError> {
    let routes = match server.deployment.worker {
        None => umbridge::routes(door.is_on_loopback())
            .merge(dashboard::routes(&server, door.is_on_loopback())),
        Some(_) => Router::new(),
    };
    let routes = routes
        .route(HEALTH, get(health))
        .route("/metrics", get(metrics))
        .with_state(server.clone());
    loop {
        let (handshake, server, routes) =
            (door.secure(door.admit().await), server.clone(), routes.clone());
        tokio::spawn(async move {
            let Some(visitor) = handshake.await else { return };
            let mut stream = Watched::new(server.clone(), visitor, Arc::default());
            converse(&server, routes, &mut stream).await;
            // Closing with a refused body unread would reset the connection, and destroy the refusal.
            *stream.frames.lock() = Phase::Answering;
            _ = tokio::time::timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink()))
                .await;
        });
    }
}

async fn converse(server: &Shared, routes: Router, stream: &mut Watched<Arc<Mutex<Phase>>>) {
    let (caller, phase, guest) =
        (stream.caller.clone(), &stream.frames.clone(), stream.guest.clone());
    let service = service_fn(|mut request: Request<Incoming>| {
        *phase.lock() = Phase::Answering;
        request.extensions_mut().insert(caller.clone());
        let checked = match request.uri().path() {
            HEALTH => Ok(()),
            _ => guest.check_token(server, request.headers()),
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
    let awaited = server.connections.token();
    if server.draining.run_until_cancelled(&mut connection).await.is_some() {
        return;
    }
    // A shutdown waits for the answer in progress, but not for those who only come to watch it.
    if *phase.lock() == Phase::New {
        drop(awaited);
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

async fn health(State(server): State<Arc<Shared>>) -> impl IntoResponse {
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

async fn metrics(State(server): State<Arc<Shared>>) -> impl IntoResponse {
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let text = metrics::render(&server).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
    text.map(|text| ([(header::CONTENT_TYPE, content_type)], text))
}
