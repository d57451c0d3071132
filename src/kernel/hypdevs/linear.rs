//! The closed form of affine equations `x' = Ax + b`: the matrix exponential, whose series is summed
//! until the rest is lost in rounding.

use super::Stall;
use super::network::Network;
use super::piece::{Block, LANES, MAX_TERMS, Piece, RECIPROCALS, Rows, add_scaled};

/// So large that an equation's constants cost its coefficients no digits.
const PROBE: f64 = (1 << 24) as f64;
const ROUNDING: f64 = 1e-14;

/// The equations of one combination of modes.
pub(super) struct Linear {
    pub rows: Rows,
    /// Within this time, each term of the series is smaller than the one before.
    pub reach: f64,
    /// The state of each column. Those that move come first, in the order of their rows.
    columns: Vec<usize>,
    moving: usize,
    /// For each block of rows, the constants and then its part of each column.
    blocks: Vec<Block>,
}

impl Linear {
    /// Reads the coefficients off the components' functions.
    pub fn of<M>(network: &Network<M>) -> Result<Self, Stall> {
        let count = network.states;
        let constants = network.evaluate(&vec![0.0; count])?;
        let column = |state: usize| {
            let mut point = vec![0.0; count];
            point[state] = PROBE;
            let values = network.evaluate(&point)?;
            Ok(values.iter().zip(&constants).map(|(value, base)| (value - base) / PROBE).collect())
        };
        let matrix: Vec<Vec<f64>> = (0..count).map(column).collect::<Result<_, Stall>>()?;
        if !matrix.iter().flatten().chain(&constants).all(|x| x.is_finite()) {
            return Err(Stall::Diverged);
        }

        let varies = |row: usize| matrix.iter().any(|column| column[row] != 0.0);
        let moves = |&state: &usize| constants[state] != 0.0 || varies(state);
        let matters = |&state: &usize| matrix[state].iter().any(|&x| x != 0.0);
        // A meter moves, but nothing depends on it.
        let (mut states, meters): (Vec<_>, Vec<_>) = (0..count).filter(moves).partition(matters);
        let (mut columns, moving) = (states.clone(), states.len());
        let row_sum = |&row: &usize| states.iter().map(|&it| matrix[it][row].abs()).sum::<f64>();
        let reach = 1.0 / states.iter().map(row_sum).fold(0.0, f64::max);
        columns.extend((0..count).filter(|state| matters(state) && !moves(state)));
        states.extend(meters);
        let may_be_met = |&it: &usize| constants[count + it] >= 0.0 || varies(count + it);
        let conditions: Vec<_> = (0..network.owners.len()).filter(may_be_met).collect();

        let all_rows: Vec<_> =
            states.iter().copied().chain(conditions.iter().map(|it| count + it)).collect();
        let mut blocks = Vec::new();
        for rows in all_rows.chunks(LANES) {
            for column in [&constants].into_iter().chain(columns.iter().map(|&it| &matrix[it])) {
                blocks
                    .push(std::array::from_fn(|lane| rows.get(lane).map_or(0.0, |&at| column[at])));
            }
        }
        Ok(Self { rows: Rows { states, conditions }, reach, columns, moving, blocks })
    }

    /// `span` is at most the reach.
    pub fn solve(&self, states: &[f64], span: f64, piece: &mut Piece) {
        let (width, moving) = (self.rows.blocks(), self.moving);
        piece.span = span;
        piece.blocks.resize(piece.blocks.len().max(width * MAX_TERMS), [0.0; LANES]);
        let by_rows = self.blocks.chunks_exact(self.columns.len() + 1);
        for (result, blocks) in piece.blocks.iter_mut().zip(by_rows.clone()) {
            let mut sum = blocks[0];
            for (block, &state) in blocks[1..].iter().zip(&self.columns) {
                add_scaled(&mut sum, block, states[state]);
            }
            *result = sum;
        }

        let size: f64 = self.columns[..moving].iter().map(|&state| states[state].abs()).sum();
        let mut negligible = ROUNDING * size;
        piece.terms = 1;
        while piece.terms < MAX_TERMS {
            let (earlier, next) = piece.blocks.split_at_mut(piece.terms * width);
            let rates = &earlier[earlier.len() - width..].as_flattened()[..moving];
            let factor = span * RECIPROCALS[piece.terms - 1];
            let change = factor * rates.iter().map(|rate| rate.abs()).sum::<f64>();
            if change <= negligible {
                break;
            }
            negligible = negligible.max(ROUNDING * change);
            for (result, blocks) in next.iter_mut().zip(by_rows.clone()) {
                let mut sum = [0.0; LANES];
                blocks[1..]
                    .iter()
                    .zip(rates)
                    .for_each(|(block, &x)| add_scaled(&mut sum, block, x));
                *result = sum.map(|x| x * factor);
            }
            piece.terms += 1;
        }
    }
}
