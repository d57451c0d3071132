use std::fmt::Display;

use super::{Failure, FailureKind, OptionError};

/// Why a model could not be loaded, or a search could not run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an input file is wrong. The command line exits with status 2.
    #[error("{0}")]
    BadInput(String),
    /// Something else failed, such as a disk or a server. The command line exits with status 1.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub(crate) fn bad_input(cause: impl Display) -> Self {
        Self::BadInput(cause.to_string())
    }

    pub(crate) fn failed(cause: impl Display) -> Self {
        Self::Failed(cause.to_string())
    }
}

/// Converts an error type into an [`Error`]. The pattern matches the values that are bad input.
macro_rules! classify_error {
    ($type:ty: $bad_input:pat) => {
        impl From<$type> for $crate::model::Error {
            fn from(error: $type) -> Self {
                match matches!(error, $bad_input) {
                    true => Self::bad_input(error),
                    false => Self::failed(error),
                }
            }
        }
    };
}
pub(crate) use classify_error;

classify_error!(OptionError: _);
classify_error!(Failure: Failure { kind: FailureKind::InvalidSolution | FailureKind::InvalidRequest, .. });
