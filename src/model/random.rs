//! The random choices that the moves of models and of algorithms share.

use std::ops::Range;

use rand::RngExt;

/// The generator behind every random choice of a search. Checkpoints store its state.
pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// An index below `count` other than `current`, if there is one.
pub(crate) fn other_index(current: usize, count: usize, random: &mut Random) -> usize {
    if count < 2 { current } else { (current + random.random_range(1..count)) % count }
}

/// Picks up to `longest` successive items, and another place for the first of them.
pub(crate) fn pick_block(
    count: usize,
    longest: usize,
    random: &mut Random,
) -> Option<(Range<usize>, usize)> {
    let length = (count > 1).then(|| random.random_range(1..=longest.min(count - 1)))?;
    let places = count - length + 1;
    let from = random.random_range(0..places);
    Some((from..from + length, other_index(from, places, random)))
}
