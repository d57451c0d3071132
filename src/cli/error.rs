use std::fmt::Display;
use std::process::ExitCode;

use super::terminal::LogFormat;
use crate::evaluation::EngineError;
use crate::evaluation::store::StoreError;
use crate::input::InputError;
use crate::model::{Failure, FailureKind, OptionError};
use crate::optimizers::CheckpointError;
use crate::protocol::RemoteError;
use crate::server::ServerError;

/// An error, sorted by the exit status that it leads to.
#[derive(Debug, thiserror::Error)]
pub(super) enum CliError {
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Failed(String),
}

impl CliError {
    pub fn bad_input(cause: impl Display) -> Self {
        Self::BadInput(cause.to_string())
    }

    pub fn failed(cause: impl Display) -> Self {
        Self::Failed(cause.to_string())
    }

    fn sorted(is_bad_input: bool, cause: impl Display) -> Self {
        if is_bad_input { Self::bad_input(cause) } else { Self::failed(cause) }
    }

    pub fn report(self, format: LogFormat) -> ExitCode {
        format.print_error(&without_credentials(&self.to_string()));
        ExitCode::from(if matches!(self, Self::BadInput(_)) { 2 } else { 1 })
    }
}

/// For messages that quote what the user typed, which may be a broker's URL in the wrong place.
pub(super) fn without_credentials(message: &str) -> String {
    let hide = |word: &str| match (word.find("://"), word.rfind('@')) {
        (Some(scheme), Some(at)) if scheme < at => {
            format!("{}://…{}", &word[..scheme], &word[at..])
        }
        _ => word.to_owned(),
    };
    message.split_inclusive(char::is_whitespace).map(hide).collect()
}

/// Each line gives an error type, and the pattern of those of its values that are the user's to fix.
macro_rules! sort_errors {
    ($($type:ty: $bad_input:pat,)*) => {
        $(impl From<$type> for CliError {
            fn from(error: $type) -> Self {
                Self::sorted(matches!(error, $bad_input), error)
            }
        })*
    };
}

sort_errors! {
    InputError: _,
    OptionError: _,
    EngineError: EngineError::Invalid(_),
    RemoteError: RemoteError::WrongModel(_),
    CheckpointError: CheckpointError::Refused(..),
    ServerError: ServerError::Invalid(_),
    Failure: Failure { kind: FailureKind::InvalidSolution | FailureKind::InvalidRequest, .. },
}

impl From<StoreError> for CliError {
    fn from(error: StoreError) -> Self {
        Self::sorted(error.is_refusal(), error)
    }
}
