//! Solves equations that have no closed form. Picard iteration finds the polynomial that satisfies
//! them at the Chebyshev nodes.

use std::f64::consts::PI;

use super::piece::{LANES, Piece};
use super::{Evaluate, RunError};

const NODES: usize = 8;
const MAX_ITERATIONS: usize = 30;
/// The error allowed, relative to 1 plus the magnitude of a state or a condition.
const TOLERANCE: f64 = 1e-11;
/// Fractions of the span, between the nodes, at which the error is also checked.
const CHECKS: [f64; 2] = [0.29, 0.88];

/// Fits `piece` over `span`, and returns whether it is accurate enough. The piece's rows are the
/// rates of all states, which `rows` lists, and then all conditions.
pub(super) fn solve(
    evaluate: Evaluate<'_>,
    conditions: usize,
    rows: &[usize],
    states: &[f64],
    span: f64,
    piece: &mut Piece,
) -> Result<bool, RunError> {
    let nodes: [f64; NODES] =
        std::array::from_fn(|node| 0.5 - 0.5 * libm::cos(PI * node as f64 / (NODES - 1) as f64));
    let width = (rows.len() + conditions).div_ceil(LANES);
    *piece = Piece { span, blocks: vec![[0.0; LANES]; NODES * width], width, terms: NODES };
    let results_at = |piece: &Piece, fraction| {
        let mut moved = states.to_vec();
        piece.apply(rows, fraction, &mut moved);
        evaluate(&moved)
    };
    let fits = |piece: &Piece, fraction: f64, results: &[f64]| {
        results.iter().enumerate().all(|(row, result)| {
            let error =
                (piece.row(row).rev().fold(0.0, |sum, c| sum * fraction + c) - result).abs();
            match states.get(row) {
                Some(state) => error * span <= TOLERANCE * (1.0 + state.abs()),
                None => error <= TOLERANCE * (1.0 + result.abs()),
            }
        })
    };

    for _ in 0..MAX_ITERATIONS {
        let results: Vec<_> =
            nodes.iter().map(|&node| results_at(piece, node)).collect::<Result<_, _>>()?;
        let has_converged = nodes.iter().zip(&results).all(|(&node, it)| fits(piece, node, it));
        let row_of =
            |row: usize| interpolate(nodes, std::array::from_fn(|node| results[node][row]));
        for (row, coefficients) in (0..results[0].len()).map(row_of).enumerate() {
            let terms = piece.blocks.as_flattened_mut().iter_mut().skip(row).step_by(width * LANES);
            terms.zip(coefficients).for_each(|(term, c)| *term = c);
        }
        if has_converged {
            let holds =
                |all, &fraction| Ok(all && fits(piece, fraction, &results_at(piece, fraction)?));
            return CHECKS.iter().try_fold(true, holds);
        }
    }
    Ok(false)
}

/// The coefficients of the polynomial through these points (Björck and Pereyra, 1970).
fn interpolate(nodes: [f64; NODES], mut values: [f64; NODES]) -> [f64; NODES] {
    for order in 1..NODES {
        for at in (order..NODES).rev() {
            values[at] = (values[at] - values[at - 1]) / (nodes[at] - nodes[at - order]);
        }
    }
    for order in (0..NODES - 1).rev() {
        for at in order..NODES - 1 {
            values[at] -= nodes[order] * values[at + 1];
        }
    }
    values
}
