//! Plans count time in whole seconds.

/// A time from the start of the plan, or a duration.
pub(super) type Seconds = i64;
pub(super) const HOUR: Seconds = 3600;

pub(super) fn hours(time: Seconds) -> f64 {
    time as f64 / HOUR as f64
}

pub(super) fn seconds(hours: f64) -> Seconds {
    (hours * HOUR as f64).round() as Seconds
}
