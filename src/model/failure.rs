use std::fmt;

/// Why a solution has no score. Failures are never cached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// The solution breaks a bound or cannot be simulated. Asking again will not help.
    InvalidSolution,
    /// The simulator panicked, gave up, or returned something that is not a result.
    SimulatorFailed,
    /// The deadline passed first.
    TimedOut,
    /// The queue is full. The solution is not at fault, so ask again later.
    Overloaded,
    /// Nothing can simulate at present. The solution is not at fault, so ask again later.
    Unavailable,
    /// The request names an unknown model or exceeds a limit. No other solution would fare better.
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

/// A kind of failure, with its cause in words.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind}: {message}")]
#[non_exhaustive]
pub struct Failure {
    /// What a program should do about it.
    pub kind: FailureKind,
    /// The cause, for people.
    pub message: String,
}

impl Failure {
    /// A failure of any kind.
    pub fn new(kind: FailureKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// The solution cannot be scored.
    pub fn invalid_solution(message: impl Into<String>) -> Self {
        Self::new(FailureKind::InvalidSolution, message)
    }

    /// The simulator could not finish.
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
