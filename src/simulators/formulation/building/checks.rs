//! Range checks on single numbers.

use crate::input::week::HOUR;
use crate::input::within;
use crate::kernel::Ticks;
use crate::model::excerpt;

const MAX_HOURS: f64 = 100_000.0;
const MAX_AMOUNT: f64 = 1e15;

/// Prefixes an error with the item that it is about.
pub(super) fn in_item<T>(noun: &str, name: &str, result: Result<T, String>) -> Result<T, String> {
    result.map_err(|cause| format!("the {noun} {}: {cause}", excerpt(name)))
}

pub(super) fn amount(what: &str, number: f64) -> Result<f64, String> {
    within(what, number, 0.0..=MAX_AMOUNT)
}

pub(super) fn positive(what: &str, number: f64) -> Result<f64, String> {
    if number == 0.0 { Err(format!("{what} must be above 0")) } else { amount(what, number) }
}

pub(super) fn ticks(what: &str, hours: f64) -> Result<Ticks, String> {
    let hours = within(format_args!("{what} in hours"), hours, 0.0..=MAX_HOURS)?;
    Ok((hours * HOUR as f64).round() as Ticks)
}

pub(super) fn capacity(given: Option<f64>) -> Result<f64, String> {
    given.map_or(Ok(f64::INFINITY), |capacity| positive("its capacity", capacity))
}
