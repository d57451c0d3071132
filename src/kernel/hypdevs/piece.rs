//! The solution over a stretch of time, as polynomials in the share of it that has passed.

use super::roots::first_zero;

pub(super) const MAX_TERMS: usize = 24;
pub(super) const LANES: usize = 8;

/// Some rows of a column. A fixed width lets the compiler use vector instructions.
pub(super) type Block = [f64; LANES];

/// What a piece has a polynomial for.
#[derive(Default)]
pub(super) struct Rows {
    /// First come the rates of these states. The others stand still.
    pub states: Vec<usize>,
    /// Then come these conditions. The others cannot be met.
    pub conditions: Vec<usize>,
}

impl Rows {
    pub fn blocks(&self) -> usize {
        (self.states.len() + self.conditions.len()).div_ceil(LANES)
    }
}

#[derive(Default)]
pub(super) struct Piece {
    /// In the model's unit of time.
    pub span: f64,
    /// The blocks of the constant term, then those of the linear one, and so on.
    pub blocks: Vec<Block>,
    pub terms: usize,
}

impl Piece {
    /// A row's coefficients, from the constant one.
    fn row(&self, rows: &Rows, row: usize) -> impl Iterator<Item = f64> {
        let (all, width) = (self.blocks.as_flattened(), rows.blocks() * LANES);
        (0..self.terms).map(move |term| all[term * width + row])
    }

    /// What each term of a rate contributes to its integral up to this share.
    fn weights(&self, share: f64) -> [f64; MAX_TERMS] {
        let (mut weights, mut power) = ([0.0; MAX_TERMS], self.span);
        for (weight, reciprocal) in weights.iter_mut().zip(RECIPROCALS).take(self.terms) {
            power *= share;
            *weight = power * reciprocal;
        }
        weights
    }

    /// How far the state in this row has moved.
    pub fn change(&self, rows: &Rows, row: usize, share: f64) -> f64 {
        self.row(rows, row).zip(self.weights(share)).fold(0.0, |sum, (c, weight)| sum + c * weight)
    }

    /// Moves all states on from the piece's beginning.
    pub fn apply(&self, rows: &Rows, share: f64, states: &mut [f64]) {
        let (weights, width) = (self.weights(share), rows.blocks());
        for (block, own) in rows.states.chunks(LANES).enumerate() {
            let mut changes = [0.0; LANES];
            for (term, &weight) in weights[..self.terms].iter().enumerate() {
                add_scaled(&mut changes, &self.blocks[term * width + block], weight);
            }
            own.iter().zip(changes).for_each(|(&state, change)| states[state] += change);
        }
    }

    /// Calls `found` with each condition that reaches zero, and the share at which it first does.
    pub fn find_zeros(&self, rows: &Rows, mut found: impl FnMut(usize, f64)) {
        let (first, width) = (rows.states.len(), rows.blocks());
        for block in first / LANES..width {
            // Most conditions stay far below zero, even if all rising terms come together.
            let mut highest = self.blocks[block].map(|constant| constant + MARGIN * constant.abs());
            for term in 1..self.terms {
                let rising =
                    self.blocks[term * width + block].map(|c| if c > 0.0 { c } else { 0.0 });
                add_scaled(&mut highest, &rising, 1.0 + MARGIN);
            }
            let own = (block * LANES).max(first)
                ..(first + rows.conditions.len()).min((block + 1) * LANES);
            for row in own.filter(|row| highest[row % LANES] >= 0.0) {
                let mut coefficients = [0.0; MAX_TERMS];
                coefficients.iter_mut().zip(self.row(rows, row)).for_each(|(to, c)| *to = c);
                if let Some(share) = first_zero(&coefficients[..self.terms]) {
                    found(rows.conditions[row - first], share);
                }
            }
        }
    }
}

/// Leaves what is close to zero to [`first_zero`].
const MARGIN: f64 = 1e-9;

/// 1, 1/2, 1/3 and so on.
pub(super) const RECIPROCALS: [f64; MAX_TERMS] = {
    let (mut all, mut index) = ([0.0; MAX_TERMS], 0);
    while index < MAX_TERMS {
        all[index] = 1.0 / (index + 1) as f64;
        index += 1;
    }
    all
};

#[inline]
pub(super) fn add_scaled(sum: &mut Block, block: &Block, factor: f64) {
    sum.iter_mut().zip(block).for_each(|(sum, x)| *sum += x * factor);
}
