//! Failures between processes, and what each kind becomes over gRPC.

use std::error::Error;
use std::fmt::Display;

use tonic::{Code, Status};

use super::secret::TOKEN_VARIABLE;
use super::v1::{self, failure::Kind};
use crate::model::{Failure, FailureKind};

/// Why another server or a cluster cannot be used for a model.
#[derive(Debug, thiserror::Error)]
pub(crate) enum RemoteError {
    #[error("cannot reach {0}")]
    Unreachable(String),
    /// The server answers, but does not have the requested model.
    #[error("{0}")]
    WrongModel(String),
    #[error("{0}")]
    Unavailable(String),
}

impl RemoteError {
    pub fn unreachable(url: impl Display, cause: impl Display) -> Self {
        Self::Unreachable(format!("{url} ({cause})"))
    }
}

fn wire_codes(kind: FailureKind) -> (Kind, Code) {
    match kind {
        FailureKind::InvalidSolution => (Kind::InvalidSolution, Code::InvalidArgument),
        FailureKind::SimulatorFailed => (Kind::SimulatorFailed, Code::Internal),
        FailureKind::TimedOut => (Kind::TimedOut, Code::DeadlineExceeded),
        FailureKind::Overloaded => (Kind::Overloaded, Code::ResourceExhausted),
        FailureKind::Unavailable => (Kind::Unavailable, Code::Unavailable),
        FailureKind::InvalidRequest => (Kind::InvalidRequest, Code::FailedPrecondition),
    }
}

pub(crate) fn status_of(failure: Failure) -> Status {
    Status::new(wire_codes(failure.kind).1, failure.message)
}

/// The innermost cause of a transport error, such as "connection refused".
pub(crate) fn root_cause(error: &dyn Error) -> Option<String> {
    let root = std::iter::successors(error.source(), |&error| error.source()).last()?;
    Some(super::tls::explain(root.to_string(), "--tls-ca"))
}

pub(crate) fn token_refusal(cause: &str) -> Failure {
    Failure::invalid_request(format!(
        "{cause}; give its token with --token-file or {TOKEN_VARIABLE}"
    ))
}

/// The failure of a whole call to a remote server, which is never a solution's fault.
pub(crate) fn failure_from_status(status: &Status) -> Failure {
    let message = root_cause(status).unwrap_or_else(|| status.message().to_owned());
    match status.code() {
        Code::NotFound | Code::FailedPrecondition | Code::InvalidArgument | Code::OutOfRange => {
            Failure::invalid_request(message)
        }
        Code::Unauthenticated => token_refusal(&message),
        Code::Unimplemented => Failure::invalid_request("it is not a simeval server"),
        _ => Failure::unavailable(message),
    }
}

impl From<Failure> for v1::Failure {
    fn from(failure: Failure) -> Self {
        Self { kind: wire_codes(failure.kind).0.into(), message: failure.message }
    }
}

impl From<v1::Failure> for Failure {
    fn from(failure: v1::Failure) -> Self {
        let kind = FailureKind::ALL.into_iter().find(|&kind| wire_codes(kind).0 == failure.kind());
        Self::new(kind.unwrap_or(FailureKind::SimulatorFailed), failure.message)
    }
}
