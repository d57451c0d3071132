//! Queries the health endpoint of a server or a worker.

use http_body_util::{BodyExt, Empty, Limited};
use hyper::body::Bytes;
use hyper_util::client::legacy::Client;
use hyper_util::rt::TokioExecutor;

use super::access::{CONNECT_TIMEOUT, RemoteAccess};
use super::url::{RemoteUrl, Scheme};
use crate::model::excerpt;
use crate::protocol::{RemoteError, root_cause};

const MAX_ANSWER_BYTES: usize = 4096;

/// Returns `None` if the server is healthy, and otherwise its status and message.
pub(crate) async fn check_health(
    url: &RemoteUrl,
    access: &RemoteAccess,
) -> Result<Option<String>, RemoteError> {
    let route = url.route("healthz").replace("/healthz/healthz", "/healthz").parse().ok();
    let route = route.filter(|_| url.scheme == Scheme::Http);
    let route = route.ok_or_else(|| {
        RemoteError::WrongModel(format!("expected http:// or https://, not {url}"))
    })?;
    let client = Client::builder(TokioExecutor::new())
        .build::<_, Empty<Bytes>>(access.connector(url, "http/1.1"));
    let ask = async {
        let response = client.get(route).await;
        let response = response.map_err(|error| root_cause(&error).unwrap_or(error.to_string()))?;
        let status = response.status();
        let body = Limited::new(response.into_body(), MAX_ANSWER_BYTES).collect().await;
        let body = body.map(|body| body.to_bytes()).unwrap_or_default();
        Ok((!status.is_success())
            .then(|| format!("{status}, {}", excerpt(String::from_utf8_lossy(&body).trim()))))
    };
    let answer = tokio::time::timeout(CONNECT_TIMEOUT, ask)
        .await
        .unwrap_or(Err("it does not answer".to_owned()));
    answer.map_err(|cause| RemoteError::unreachable(url, cause))
}
