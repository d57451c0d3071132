//! The time of each line's next event. With at most 64 lines, a scan is faster than a calendar,
//! from which every pause would have to remove an event.

use crate::kernel::Ticks;

const LINE_BITS: u32 = 6;
/// The number of entries that are compared together with SIMD instructions.
const BLOCK: usize = 16;

/// An entry is `time << LINE_BITS | line`, so the minimum gives both the time and the line. It is
/// stored as an `f64`, since every CPU has a SIMD minimum for that type.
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

    /// Returns the earliest event's time and line. The lowest line wins a tie.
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
