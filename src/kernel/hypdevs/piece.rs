//! The rates over a span of time, as polynomials in the fraction of the span that has passed.

pub(super) const MAX_TERMS: usize = 24;
pub(super) const LANES: usize = 8;

/// Some rows of a column. A fixed width lets the compiler use vector instructions.
pub(super) type Block = [f64; LANES];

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

/// Each row is a polynomial.
#[derive(Default)]
pub(super) struct Piece {
    /// The length, in the model's unit of time.
    pub span: f64,
    /// The coefficients: all constant terms, then all linear terms, and so on.
    pub blocks: Vec<Block>,
    /// The number of blocks per term.
    pub width: usize,
    pub terms: usize,
}

impl Piece {
    /// Returns a row's coefficients, from the constant one up.
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = f64> {
        (0..self.terms).map(move |term| self.blocks[term * self.width + row / LANES][row % LANES])
    }

    /// Integrates a block of rows from the piece's start to this fraction of its span.
    #[inline]
    pub fn changes(&self, block: usize, fraction: f64) -> Block {
        let (mut changes, mut power) = ([0.0; LANES], self.span);
        for (term, reciprocal) in RECIPROCALS[..self.terms].iter().enumerate() {
            power *= fraction;
            add_scaled(&mut changes, &self.blocks[term * self.width + block], power * reciprocal);
        }
        changes
    }

    /// Advances the states from the piece's start. `rows` gives the state that each row belongs to.
    pub fn apply(&self, rows: &[usize], fraction: f64, states: &mut [f64]) {
        for (block, own) in rows.chunks(LANES).enumerate() {
            let changes = self.changes(block, fraction);
            own.iter().zip(changes).for_each(|(&state, change)| states[state] += change);
        }
    }
}
