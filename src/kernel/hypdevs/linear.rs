//! The closed form of affine equations `x' = Ax + b`: the matrix exponential, whose series is summed
//! to twelve digits and more.

use super::piece::{Block, LANES, MAX_TERMS, Piece, RECIPROCALS, add_scaled};
use super::roots::first_zero;
use super::{Evaluate, RunError};

/// The state at which coefficients are measured. It is large so that constants cost no precision.
const PROBE: f64 = (1 << 24) as f64;
/// The series ends at a term of this size relative to the states. The remainder is far smaller.
const LAST_TERM: f64 = 1e-12;
/// A condition that may come this close to zero is checked exactly by [`first_zero`].
const MARGIN: f64 = 1e-9;

/// The equations of one combination of modes.
pub(super) struct Linear {
    /// The states that change. The first `coupled` of them affect a rate or a condition.
    pub rows: Vec<usize>,
    coupled: usize,
    /// Within this time, each term of the series is smaller than the one before.
    pub max_span: f64,
    /// The states that affect a rate or a condition, with those that change first.
    columns: Vec<usize>,
    rates: Matrix,
    /// The conditions that can trigger in these modes.
    active: Vec<usize>,
    conditions: Matrix,
}

/// Holds, for each block of rows, the constants and then that block of each column.
struct Matrix(Vec<Vec<Block>>);

impl Matrix {
    fn new(rows: &[usize], columns: &[&Vec<f64>]) -> Self {
        let part = |rows: &[usize], column: &[f64]| {
            std::array::from_fn(|lane| rows.get(lane).map_or(0.0, |&row| column[row]))
        };
        let block = |rows| columns.iter().map(|column| part(rows, column)).collect();
        Self(rows.chunks(LANES).map(block).collect())
    }
}

/// The nonzero states, each with its column. An idle production line has few of them.
type Point = [(usize, f64)];

#[inline(always)]
fn value_at(blocks: &[Block], point: &Point) -> Block {
    let mut sum = blocks[0];
    point.iter().for_each(|&(column, x)| add_scaled(&mut sum, &blocks[column], x));
    sum
}

impl Linear {
    /// Measures the coefficients by evaluating at zero, and along each of the `count` states.
    pub fn of(evaluate: Evaluate<'_>, count: usize) -> Result<Self, RunError> {
        let constants = evaluate(&vec![0.0; count])?;
        let column = |state: usize| {
            let mut point = vec![0.0; count];
            point[state] = PROBE;
            let values = evaluate(&point)?;
            Ok(values.iter().zip(&constants).map(|(value, base)| (value - base) / PROBE).collect())
        };
        let matrix: Vec<Vec<f64>> = (0..count).map(column).collect::<Result<_, RunError>>()?;
        if !matrix.iter().flatten().chain(&constants).all(|x| x.is_finite()) {
            return Err(RunError::Diverged);
        }

        let varies = |row: usize| matrix.iter().any(|column| column[row] != 0.0);
        let moves = |&state: &usize| constants[state] != 0.0 || varies(state);
        let matters = |&state: &usize| matrix[state].iter().any(|&x| x != 0.0);
        // A meter is a state that changes but affects nothing, such as the energy used.
        let (mut rows, meters): (Vec<_>, Vec<_>) = (0..count).filter(moves).partition(matters);
        let (mut columns, coupled) = (rows.clone(), rows.len());
        let row_sum = |&row: &usize| rows.iter().map(|&it| matrix[it][row].abs()).sum::<f64>();
        let max_span = 1.0 / rows.iter().map(row_sum).fold(0.0, f64::max);
        columns.extend((0..count).filter(|state| matters(state) && !moves(state)));
        rows.extend(meters);
        let active = (count..constants.len()).filter(|&row| constants[row] >= 0.0 || varies(row));
        let active: Vec<_> = active.collect();

        let all: Vec<_> =
            [&constants].into_iter().chain(columns.iter().map(|&it| &matrix[it])).collect();
        let (rates, conditions) = (Matrix::new(&rows, &all), Matrix::new(&active, &all));
        let active = active.iter().map(|row| row - count).collect();
        Ok(Self { rows, coupled, max_span, columns, rates, active, conditions })
    }

    /// Computes the piece over `span`, which is at most `max_span`. Calls `found` with each
    /// condition that reaches zero, and the fraction of the span at which it first does.
    pub fn solve(
        &self,
        states: &[f64],
        span: f64,
        (piece, scratch): (&mut Piece, &mut Vec<(usize, f64)>),
        mut found: impl FnMut(usize, f64),
    ) {
        scratch.resize(scratch.len().max(self.columns.len()), (0, 0.0));
        let mut count = 0;
        for (column, &state) in self.columns.iter().enumerate() {
            scratch[count] = (column + 1, states[state]);
            count += usize::from(states[state] != 0.0);
        }
        let (point, width) = (&scratch[..count], self.rates.0.len());
        (piece.span, piece.width) = (span, width);
        piece.blocks.resize(piece.blocks.len().max(width * MAX_TERMS), [0.0; LANES]);
        for (result, blocks) in piece.blocks.iter_mut().zip(&self.rates.0) {
            *result = value_at(blocks, point);
        }
        // With their sizes known, the compiler unrolls the usual cases.
        match (width, self.coupled) {
            (1, 3) => self.finish(states, point, [1, 3], piece, &mut found),
            (1, 4) => self.finish(states, point, [1, 4], piece, &mut found),
            (1, 5) => self.finish(states, point, [1, 5], piece, &mut found),
            (1, 6) => self.finish(states, point, [1, 6], piece, &mut found),
            sizes => self.finish(states, point, sizes.into(), piece, &mut found),
        }
    }

    /// Sums the series from its second term on, and locates the state events.
    #[inline(always)]
    fn finish(
        &self,
        states: &[f64],
        point: &Point,
        [width, coupled]: [usize; 2],
        piece: &mut Piece,
        found: &mut impl FnMut(usize, f64),
    ) {
        let size: f64 = self.rows[..coupled].iter().map(|&state| states[state].abs()).sum();
        let curvature = self.sum_series(size, [width, coupled], piece);
        let (span, rates) = (piece.span, &piece.blocks.as_flattened()[..coupled]);
        for (blocks, active) in self.conditions.0.iter().zip(self.active.chunks(LANES)) {
            // Most conditions stay far below zero even in the worst case, and need no root search.
            let (initial, columns) = (value_at(blocks, point), &blocks[1..=coupled]);
            let mut highest = initial.map(|value| value + MARGIN * value.abs());
            for (column, rate) in columns.iter().zip(rates) {
                let travel = span * rate.abs() + curvature;
                add_scaled(&mut highest, &column.map(f64::abs), travel * (1.0 + MARGIN));
            }
            let mut near =
                highest.iter().rev().fold(0_u32, |all, &it| all << 1 | u32::from(it >= 0.0));
            near &= (1 << active.len()) - 1;
            while near != 0 {
                let lane = near.trailing_zeros() as usize % LANES;
                near &= near - 1;
                let mut coefficients = [initial[lane]; MAX_TERMS + 1];
                for (term, reciprocal) in RECIPROCALS[..piece.terms].iter().enumerate() {
                    let rates = &piece.blocks[term * width..].as_flattened()[..coupled];
                    let slope: f64 =
                        columns.iter().zip(rates).map(|(it, rate)| it[lane] * rate).sum();
                    coefficients[term + 1] = slope * span * reciprocal;
                }
                if let Some(fraction) = first_zero(&coefficients[..=piece.terms]) {
                    found(active[lane], fraction);
                }
            }
        }
    }

    /// Returns a bound on how far a state deviates from a straight line.
    #[inline(always)]
    fn sum_series(&self, size: f64, [width, coupled]: [usize; 2], piece: &mut Piece) -> f64 {
        let (mut negligible, mut curvature) = (LAST_TERM * size, 0.0);
        let (matrix, blocks) = (&self.rates.0[..width], &mut piece.blocks[..width * MAX_TERMS]);
        for (term, reciprocal) in RECIPROCALS.iter().enumerate() {
            let (earlier, next) = blocks[term * width..].split_at_mut(width);
            let (rates, factor) = (&earlier.as_flattened()[..coupled], piece.span * reciprocal);
            let change = factor * rates.iter().map(|rate| rate.abs()).sum::<f64>();
            match term {
                0 => negligible += LAST_TERM * change,
                _ => curvature += change,
            }
            piece.terms = term + 1;
            if change <= negligible {
                break;
            }
            for (result, columns) in next.iter_mut().zip(matrix) {
                // The compiler drops an addition to minus zero, since it changes no number.
                let mut sum = [-0.0; LANES];
                columns[1..=coupled]
                    .iter()
                    .zip(rates)
                    .for_each(|(it, &x)| add_scaled(&mut sum, it, x));
                *result = sum.map(|x| x * factor);
            }
        }
        curvature
    }
}
