//! UM-Bridge 1.0: its errors, and what each kind of failure becomes there.

use hyper::StatusCode;
use serde::{Deserialize, Serialize};

use crate::model::{Failure, FailureKind};

pub(crate) const VERSION: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum ErrorType {
    InvalidInput,
    InvalidOutput,
    ModelNotFound,
    UnsupportedFeature,
    #[serde(other)]
    Unknown,
}

/// The value of an answer's key `error`.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Error {
    #[serde(skip)]
    pub status: StatusCode,
    pub r#type: ErrorType,
    #[serde(default)]
    pub message: String,
}

impl Error {
    /// Creates an error with the status 400, which blames the client.
    pub fn new(r#type: ErrorType, message: impl Into<String>) -> Self {
        Self { status: StatusCode::BAD_REQUEST, r#type, message: message.into() }
    }

    pub fn invalid_input(message: impl Into<String>) -> Self {
        Self::new(ErrorType::InvalidInput, message)
    }

    pub fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        // The protocol has only one type for the model's side, so the status tells the rest.
        let status = match failure.kind {
            FailureKind::InvalidSolution | FailureKind::InvalidRequest => {
                return Self::invalid_input(failure.message);
            }
            FailureKind::SimulatorFailed | FailureKind::TimedOut => {
                StatusCode::INTERNAL_SERVER_ERROR
            }
            FailureKind::Overloaded | FailureKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(ErrorType::InvalidOutput, failure.to_string()).with_status(status)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let kind = match (error.status.as_u16(), error.r#type) {
            (429 | 502..=504, _) => FailureKind::Unavailable,
            (200 | 400, ErrorType::InvalidInput) => FailureKind::InvalidSolution,
            (300..500, _) | (_, ErrorType::ModelNotFound | ErrorType::UnsupportedFeature) => {
                FailureKind::InvalidRequest
            }
            _ => FailureKind::SimulatorFailed,
        };
        Self::new(kind, error.message)
    }
}
