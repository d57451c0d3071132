use std::fmt;

/// The reason why a solution has no score. Failures are never cached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// The solution is out of bounds or cannot be simulated. A retry will not help.
    InvalidSolution,
    /// The simulator panicked, reported an error, or returned an invalid outcome.
    SimulatorFailed,
    /// The deadline passed before there was a result.
    TimedOut,
    /// The queue is full. The solution is not at fault, so ask again later.
    Overloaded,
    /// No simulator is available at present. The solution is not at fault, so ask again later.
    Unavailable,
    /// The request names an unknown model or exceeds a limit, whatever its solution is.
    InvalidRequest,
}

impl FailureKind {
    pub(crate) const ALL: [Self; 6] = [
        Self::InvalidSolution,
        Self::SimulatorFailed,
        Self::TimedOut,
        Self::Overloaded,
        Self::Unavailable,
        Self::InvalidRequest,
    ];

    /// Whether a search should count the solution as bad and go on, and HeuristicLab gets a penalty.
    pub(crate) fn blames_solution(self) -> bool {
        matches!(self, Self::InvalidSolution | Self::SimulatorFailed | Self::TimedOut)
    }
}

impl fmt::Display for FailureKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::InvalidSolution => "invalid solution",
            Self::SimulatorFailed => "simulator failed",
            Self::TimedOut => "timed out",
            Self::Overloaded => "overloaded",
            Self::Unavailable => "unavailable",
            Self::InvalidRequest => "invalid request",
        })
    }
}

/// The error for a solution that has no score.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind}: {message}")]
#[non_exhaustive]
pub struct Failure {
    /// The category, which tells a program whether to retry.
    pub kind: FailureKind,
    /// A description of the cause, for people to read.
    pub message: String,
}

impl Failure {
    /// Creates a failure of the given kind.
    pub fn new(kind: FailureKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// Creates a failure of the kind [`FailureKind::InvalidSolution`].
    pub fn invalid_solution(message: impl Into<String>) -> Self {
        Self::new(FailureKind::InvalidSolution, message)
    }

    /// Creates a failure of the kind [`FailureKind::SimulatorFailed`].
    pub fn simulator_failed(message: impl Into<String>) -> Self {
        Self::new(FailureKind::SimulatorFailed, message)
    }

    pub(crate) fn unavailable(message: impl Into<String>) -> Self {
        Self::new(FailureKind::Unavailable, message)
    }

    pub(crate) fn queue_full() -> Self {
        Self::new(
            FailureKind::Overloaded,
            "the queue is full; send fewer calls at once, or raise --queue-size",
        )
    }

    pub(crate) fn abandoned() -> Self {
        Self::unavailable("nobody waits for it any more")
    }

    pub(crate) fn lacks_expected_values() -> Self {
        Self::invalid_request(
            "a program cannot run on expected values, unless its option `expected-values` is true",
        )
    }

    pub(crate) fn invalid_request(message: impl Into<String>) -> Self {
        Self::new(FailureKind::InvalidRequest, message)
    }
}
