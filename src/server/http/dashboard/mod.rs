//! The page at `/` that shows what the server is doing. It consists of parts, and polls once a
//! second for those that have changed.

mod charts;
mod overview;
mod part;
mod rate_history;

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use maud::{PreEscaped, html};
use parking_lot::Mutex;
use serde_json::{Value as Json, json};
use tokio_util::task::AbortOnDropHandle;

use charts::ChartCache;
use part::Part;
use rate_history::RateHistory;

use super::origin;
use crate::report::page::PageTemplate;
use crate::server::state::ServerState;

pub(super) const PAGE: &str = "/";
/// In this header, the page lists the versions of the parts that it has.
const KNOWN_PARTS: &str = "simeval-parts";

static SHELL: LazyLock<PageTemplate> =
    LazyLock::new(|| PageTemplate::new(include_str!("dashboard.js")));

struct Dashboard {
    rates: Arc<Mutex<RateHistory>>,
    charts: ChartCache,
    _sampler: AbortOnDropHandle<()>,
}

impl Dashboard {
    async fn parts(&self, server: &Arc<ServerState>, headers: &HeaderMap) -> Vec<Part> {
        let is_idle = self.rates.lock().is_idle();
        let charts = self.charts.parts(server, is_idle).await;
        let (above, below) =
            overview::parts(server, &self.rates.lock(), origin::host_name(headers));
        [above, charts, below].concat()
    }
}

pub(super) fn routes(server: &Arc<ServerState>, is_on_loopback: bool) -> Router<Arc<ServerState>> {
    let (rates, _sampler) = RateHistory::start_sampling(server.clone());
    let dashboard = Arc::new(Dashboard { rates, charts: ChartCache::default(), _sampler });
    let handler = |answer: fn(&[Part], &HeaderMap) -> Response| {
        let dashboard = dashboard.clone();
        async move |State(server): State<Arc<ServerState>>, headers: HeaderMap| {
            if let Err(cause) = origin::check(&headers, is_on_loopback) {
                return (StatusCode::FORBIDDEN, cause).into_response();
            }
            answer(&dashboard.parts(&server, &headers).await, &headers)
        }
    };
    Router::new()
        .route(PAGE, get(handler(|parts, _| page(parts))))
        .route("/dashboard/state", get(handler(changes)))
}

/// The page for a viewer without the token. It has no data, only a form for the token.
pub(super) fn locked_page() -> Response {
    page(&[])
}

fn page(parts: &[Part]) -> Response {
    let content = html! {
        header { h1 { "simeval" } p #status role="status" { "connecting" } }
        form #token hidden[!parts.is_empty()] {
            label { "This server needs its token: " input type="password" autocomplete="off" required; }
            " " button { "Open" }
        }
        main {
            @for part in parts { div id=(part.id) data-version=(part.version) { (PreEscaped(&*part.html)) } }
        }
    };
    respond("text/html; charset=utf-8", SHELL.render("simeval", content))
}

fn changes(parts: &[Part], headers: &HeaderMap) -> Response {
    let known = headers.get(KNOWN_PARTS).and_then(|it| it.to_str().ok()).unwrap_or_default();
    let change = |Part { id, version, html }: &Part| json!({"id": id, "version": version, "html": (!known.contains(version)).then_some(&**html)});
    respond("application/json", parts.iter().map(change).collect::<Json>().to_string())
}

fn respond(content_type: &'static str, body: String) -> Response {
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::X_FRAME_OPTIONS, "DENY"),
    ];
    (headers, body).into_response()
}
