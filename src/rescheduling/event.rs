//! What a production system reports. A stored run holds these, so they are part of that format.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::model::Fingerprint;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Event {
    /// If the id is empty, the event is identified by its content.
    pub id: String,
    /// The hours since the run's start. All times in events are in hours.
    pub time: f64,
    #[serde(rename = "happening")]
    pub kind: EventKind,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum EventKind {
    /// Time has passed.
    Progress,
    /// An order's next operation has started.
    Started { order: String, unit: String },
    /// An operation has ended.
    Finished(Target),
    /// A new order has arrived. Its release defaults to the event's time.
    RushOrder { order: String, product: String, release: Option<f64>, due: Option<f64> },
    /// An order's operations that have not started are dropped.
    Cancellation { order: String },
    /// The unit goes down once it is free, from `start` or else from the event's time.
    Maintenance { unit: String, start: Option<f64>, duration: f64 },
    /// The unit goes down at once, which pauses its operation.
    Breakdown { unit: String, duration: f64 },
    /// The unit is back before it was expected.
    Repair { unit: String },
    /// An operation has a new total duration.
    Duration { target: Target, duration: f64 },
    /// An operation takes this much longer than expected.
    Overrun { target: Target, delay: f64 },
}

/// Names an operation. Unused fields are empty. An order or a unit alone means its running one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Target {
    pub order: String,
    pub stage: String,
    pub unit: String,
}

impl Event {
    /// Creates an event with no id.
    pub fn new(time: f64, kind: EventKind) -> Self {
        Self { id: String::new(), time, kind }
    }

    /// Returns a key that identifies the event, and a hash of its content that a repeat must match.
    pub(super) fn identity(&self) -> (Fingerprint, Fingerprint) {
        let digest = |kind, text: &str| Fingerprint::builder(kind, 1).with(text).finish();
        // Neither hash is stored. Unlike JSON, the debug form tells a missing time from NaN.
        let content = digest("content", &format!("{self:?}"));
        (if self.id.is_empty() { content } else { digest("id", &self.id) }, content)
    }
}

impl EventKind {
    /// Whether it calls for a reactive update, and not a periodic one.
    pub fn is_disturbance(&self) -> bool {
        !matches!(self, Self::Progress | Self::Started { .. } | Self::Finished(_))
    }

    pub fn changes_duration(&self) -> bool {
        matches!(self, Self::Duration { .. } | Self::Overrun { .. })
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Progress => write!(f, "time passes"),
            Self::Started { order, unit } => write!(f, "{order} starts on {unit}"),
            Self::Finished(target) => write!(f, "{target} finishes"),
            Self::RushOrder { order, product, .. } => write!(f, "rush order {order} of {product}"),
            Self::Cancellation { order } => write!(f, "{order} is cancelled"),
            Self::Maintenance { unit, duration, .. } => {
                write!(f, "{unit} needs {duration} h of maintenance")
            }
            Self::Breakdown { unit, duration } => write!(f, "{unit} breaks down for {duration} h"),
            Self::Repair { unit } => write!(f, "{unit} is repaired"),
            Self::Duration { target, duration } => write!(f, "{target} takes {duration} h"),
            Self::Overrun { target, delay } => write!(f, "{target} overruns by {delay} h"),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.order.is_empty() { "the operation" } else { &self.order })?;
        let mut places =
            [("in", &self.stage), ("on", &self.unit)].into_iter().filter(|it| !it.1.is_empty());
        places.try_for_each(|(word, name)| write!(f, " {word} {name}"))
    }
}

/// Why a request was refused. A refused request changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub(crate) enum Refusal {
    /// The request would be wrong at any time.
    Invalid(String),
    /// The request conflicts with what has happened.
    Contradiction(String),
    /// There is no such run or model.
    NotFound(String),
    OverLimit(String),
    /// The change could not be stored.
    Unavailable(String),
}

impl Refusal {
    pub fn about(mut self, subject: &str) -> Self {
        let (Self::Invalid(cause)
        | Self::Contradiction(cause)
        | Self::NotFound(cause)
        | Self::OverLimit(cause)
        | Self::Unavailable(cause)) = &mut self;
        *cause = format!("{subject}: {cause}");
        self
    }
}

impl From<String> for Refusal {
    fn from(cause: String) -> Self {
        Self::Invalid(cause)
    }
}

pub(super) fn contradiction<T>(cause: String) -> Result<T, Refusal> {
    Err(Refusal::Contradiction(cause))
}

const MAX_NAME_BYTES: usize = 200;

/// Checks a name that a client chooses, since it will be stored and logged.
pub(super) fn check_name(what: &str, name: &str) -> Result<(), Refusal> {
    if name.trim().is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        let cause = format!("{what} must be text of 1 to {MAX_NAME_BYTES} bytes, on one line");
        return Err(cause.into());
    }
    Ok(())
}
