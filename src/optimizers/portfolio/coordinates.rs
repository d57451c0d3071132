//! A solution's numbers as a point without bounds.

use crate::model::{Solution, Variable};
use crate::optimizers::operators::numbers;

/// Within this of a bound, the map from coordinates to positions flattens out, so that an optimum
/// on the bound is as smooth as one inside.
const MARGIN: f64 = 0.05;

pub(super) fn point_of(variables: &[Variable], solution: &Solution) -> Vec<f64> {
    numbers(variables).map(|(scale, index, entry)| scale.get(&solution[index], entry)).collect()
}

/// The template, with the point's numbers in place of its own.
pub(super) fn solution_at(variables: &[Variable], template: &Solution, point: &[f64]) -> Solution {
    template.changed(|values| {
        for ((scale, index, entry), &coordinate) in numbers(variables).zip(point) {
            scale.set(&mut values[index], entry, position(coordinate));
        }
    })
}

/// Mirrors the line into 0 to 1, with a parabola at each turn.
fn position(coordinate: f64) -> f64 {
    let width = 1.0 + 2.0 * MARGIN;
    let shifted = (coordinate + MARGIN).rem_euclid(2.0 * width);
    let folded = shifted.min(2.0 * width - shifted);
    let to_end = folded.min(width - folded);
    let inside =
        if to_end < 2.0 * MARGIN { to_end * to_end / (4.0 * MARGIN) } else { to_end - MARGIN };
    if folded < width / 2.0 { inside } else { 1.0 - inside }
}
