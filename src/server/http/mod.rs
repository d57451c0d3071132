//! The HTTP port: UM-Bridge, health and metrics.

mod origin;
mod umbridge;

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{Request, StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tower::ServiceExt;

use super::{ServerError, Shared, accept, metrics};
use crate::evaluation::Caller;

const LINGER: Duration = Duration::from_secs(2);

/// Goes on during a shutdown, so that the draining can be watched.
pub(super) async fn serve(server: Arc<Shared>, listener: TcpListener) -> Result<(), ServerError> {
    let is_on_loopback = listener.local_addr()?.ip().to_canonical().is_loopback();
    let routes = umbridge::routes(is_on_loopback)
        .route("/healthz", get(health))
        .route("/metrics", get(metrics));
    let routes = routes.with_state(server.clone());
    loop {
        let (stream, _) = accept(&listener).await;
        tokio::spawn(attend(server.clone(), routes.clone(), stream));
    }
}

async fn attend(server: Arc<Shared>, routes: Router, mut stream: TcpStream) {
    converse(&server, routes, &mut stream).await;
    // Closing with a refused body unread would reset the connection, and destroy the refusal.
    _ = tokio::time::timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}

async fn converse(server: &Shared, routes: Router, stream: &mut TcpStream) {
    let (caller, has_asked) = (Caller::new(), AtomicBool::new(false));
    let service = service_fn(|mut request: Request<Incoming>| {
        has_asked.store(true, Relaxed);
        request.extensions_mut().insert(caller.clone());
        routes.clone().oneshot(request)
    });
    let mut connection =
        pin!(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
    let awaited = server.connections.token();
    if server.draining.run_until_cancelled(&mut connection).await.is_some() {
        return;
    }
    // A shutdown waits for the answer in progress, but not for those who only come to watch it.
    if has_asked.load(Relaxed) {
        connection.as_mut().graceful_shutdown();
    } else {
        drop(awaited);
    }
    _ = connection.await;
}

async fn health(State(server): State<Arc<Shared>>) -> impl IntoResponse {
    if server.draining.is_cancelled() {
        (StatusCode::SERVICE_UNAVAILABLE, "draining\n")
    } else {
        (StatusCode::OK, "ok\n")
    }
}

async fn metrics(State(server): State<Arc<Shared>>) -> impl IntoResponse {
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let text = metrics::render(&server.engine).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
    text.map(|text| ([(header::CONTENT_TYPE, content_type)], text))
}
