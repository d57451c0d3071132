//! Converts times and amounts to whole numbers and back.

use crate::kernel::Ticks;

/// Times and amounts count in millionths, so that comparisons are exact.
const SCALE: f64 = 1e6;

pub(super) fn to_units(x: f64) -> u64 {
    (x * SCALE).round() as u64
}

pub(super) fn from_units(units: f64) -> f64 {
    units / SCALE
}

/// Converts through `i64`, which takes one CPU instruction, unlike a conversion from `u64`.
pub(super) fn as_float(time: Ticks) -> f64 {
    time as i64 as f64
}
