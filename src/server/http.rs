use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use tokio::net::TcpListener;

use super::{ServerError, Shared, metrics};

/// Goes on during a shutdown, so that the draining can be watched.
pub(super) async fn serve(server: Arc<Shared>, listener: TcpListener) -> Result<(), ServerError> {
    let routes = Router::new().route("/healthz", get(health)).route("/metrics", get(metrics));
    Ok(axum::serve(listener, routes.with_state(server)).await?)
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
