//! Corrects two of tonic's own answers: it reports a passed deadline as `CANCELLED`, and its refusal
//! of a large message cannot name our setting.

use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::future::BoxFuture;
use tonic::body::Body;
use tonic::codegen::http::{HeaderMap, Request, Response};
use tonic::{Code, Status};
use tower::Service;

/// Our deadline is this much earlier than tonic's, so that our timer fires first.
const HEAD_START: Duration = Duration::from_millis(1);

#[derive(Clone)]
pub(super) struct StatusCorrection<S>(pub S);

impl<S> Service<Request<Body>> for StatusCorrection<S>
where
    S: Service<Request<Body>, Response = Response<Body>, Future: Send + 'static>,
{
    type Response = S::Response;
    type Error = S::Error;
    type Future = BoxFuture<'static, Result<S::Response, S::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let timeout =
            timeout_of(request.headers()).map(|timeout| timeout.saturating_sub(HEAD_START));
        let deadline = timeout.map(|timeout| tokio::time::Instant::now() + timeout);
        let call = self.0.call(request);
        Box::pin(async move {
            let response = match deadline {
                None => call.await?,
                Some(deadline) => match tokio::time::timeout_at(deadline, call).await {
                    Ok(response) => response?,
                    Err(_) => Status::deadline_exceeded("the call's deadline passed").into_http(),
                },
            };
            Ok(match Status::from_header_map(response.headers()) {
                Some(status) if status.code() == Code::OutOfRange => {
                    explain_size_limit(status).into_http()
                }
                _ => response,
            })
        })
    }
}

pub(super) fn explain_size_limit(status: Status) -> Status {
    if status.code() != Code::OutOfRange {
        return status;
    }
    let message = format!("{}, which --max-message-size sets", status.message());
    tracing::warn!("refused a gRPC request: {message}");
    Status::out_of_range(message)
}

fn timeout_of(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}
