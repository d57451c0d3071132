//! Each line's next event. With so few lines, looking at all of them is quicker than a calendar, from
//! which pauses would have to take events back.

use crate::kernel::Ticks;

const LINE_BITS: u32 = 6;
/// The entries that the processor compares in one go.
const BLOCK: usize = 16;

/// An entry is its time above its line's number, so the least of them names both. It is a double,
/// because every processor can take the minimum of several of those at once.
#[derive(Default)]
pub(super) struct NextEvents(Vec<[f64; BLOCK]>);

impl NextEvents {
    pub fn reset(&mut self, lines: usize) {
        self.0.clear();
        self.0.resize(lines.div_ceil(BLOCK), [f64::INFINITY; BLOCK]);
    }

    pub fn set(&mut self, line: usize, time: Ticks) {
        self.0[line / BLOCK][line % BLOCK] = (time << LINE_BITS | line as u64) as i64 as f64;
    }

    pub fn cancel(&mut self, line: usize) {
        self.0[line / BLOCK][line % BLOCK] = f64::INFINITY;
    }

    /// The earliest time, with the first line that has it.
    pub fn next(&self) -> Option<(Ticks, usize)> {
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        let mut least = f64::INFINITY;
        for block in &self.0 {
            let eight: [f64; 8] = std::array::from_fn(|at| lesser(block[at], block[at + 8]));
            let four: [f64; 4] = std::array::from_fn(|at| lesser(eight[at], eight[at + 4]));
            least = lesser(least, lesser(lesser(four[0], four[2]), lesser(four[1], four[3])));
        }
        let entry = least as i64 as u64;
        least.is_finite().then_some((entry >> LINE_BITS, entry as usize % (1 << LINE_BITS)))
    }
}
