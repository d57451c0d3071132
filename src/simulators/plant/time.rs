//! Time in whole ticks, so that sums and ties are exact.

pub(crate) type Ticks = i64;

/// Both a millionth of an hour and a millisecond are whole ticks.
const TICKS_PER_HOUR: f64 = 36_000_000.0;
/// With the limit on operations, no schedule reaches [`NEVER`].
const MAX_HOURS: f64 = 100_000.0;
/// Later than any schedule. Two of them add up without overflow.
pub(crate) const NEVER: Ticks = 1 << 60;

pub(crate) fn hours(ticks: impl Into<i128>) -> f64 {
    let ticks = ticks.into();
    // The conversion from 128 bits is a slow call.
    i64::try_from(ticks).map_or_else(|_| ticks as f64, |ticks| ticks as f64) / TICKS_PER_HOUR
}

/// Converts hours that are known to be within the limit.
pub(crate) fn ticks(hours: f64) -> Ticks {
    (hours * TICKS_PER_HOUR).round() as Ticks
}

/// Checks and converts a time or a duration from the user.
pub(crate) fn checked_ticks(hours: f64) -> Result<Ticks, String> {
    if hours < 0.0 { Err(format!("{hours} h is negative")) } else { signed_ticks(hours) }
}

/// Checks and converts a due date from the user, which may be negative.
pub(crate) fn signed_ticks(hours: f64) -> Result<Ticks, String> {
    match hours.abs() <= MAX_HOURS {
        true => Ok(ticks(hours)),
        false => Err(format!("{hours:?} is not within the limit of {MAX_HOURS} hours")),
    }
}
