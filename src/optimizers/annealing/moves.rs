//! The moves to a neighbour. The best kind of move depends on the problem, so each kind is picked
//! more often the more its recent accepted moves have changed the cost.

use std::iter::zip;
use std::ops::Range;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::model::{Domain, Random, Value, Variable, other_index};
use crate::optimizers::operators::{self, Jump, Scale};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rearrangement {
    Insert,
    InsertNearby,
    Swap,
    SwapNearby,
    Reverse,
    MoveFew,
    ExchangeBlocks,
}

/// The prior weight of each kind. Inserting one item anywhere is usually best for a schedule. Nearby
/// moves weigh less, because their high acceptance rate would overrate them.
const REARRANGEMENTS: [(Rearrangement, f64); 7] = [
    (Rearrangement::Insert, 4.0),
    (Rearrangement::InsertNearby, 0.7),
    (Rearrangement::Swap, 1.5),
    (Rearrangement::SwapNearby, 0.5),
    (Rearrangement::Reverse, 1.0),
    (Rearrangement::MoveFew, 1.0),
    (Rearrangement::ExchangeBlocks, 0.5),
];
const JUMPS: [(Jump, f64); 4] =
    [(Jump(0.0, 0.7), 1.0), (Jump(0.7, 1.5), 2.0), (Jump(1.5, 2.7), 1.0), (Jump(2.7, 4.5), 0.5)];

/// The kinds of move are numbered through both lists.
pub(super) const KINDS: usize = REARRANGEMENTS.len() + JUMPS.len();
const FOR_ORDERS: Range<usize> = 0..REARRANGEMENTS.len();
const FOR_NUMBERS: Range<usize> = REARRANGEMENTS.len()..KINDS;

/// The share of moves picked by prior weight alone, since the best kind changes while cooling.
const EXPLORATION: f64 = 0.2;
/// The share of the statistics that is kept from one epoch to the next.
const DECAY: f64 = 0.95;
/// A kind counts as average until it has had about this many tries.
const PRIOR_TRIES: f64 = 20.0;

/// For each kind of move, how often it was tried and how far it changed the cost.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct MoveStatistics {
    tries: [f64; KINDS],
    #[serde(rename = "travel")]
    change: [f64; KINDS],
}

impl MoveStatistics {
    pub fn add(&mut self, kind: usize, change: f64) {
        self.tries[kind] += 1.0;
        self.change[kind] += change;
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Moves {
    shares: [f64; KINDS],
    record: MoveStatistics,
    /// Noise would make the smallest jumps look best.
    is_noisy: bool,
}

impl Moves {
    pub fn new(is_noisy: bool) -> Self {
        let mut moves = Self { shares: [0.0; KINDS], record: MoveStatistics::default(), is_noisy };
        moves.learn(std::iter::empty());
        moves
    }

    /// Changes the values a little. Returns the kind of the last move, if it has kinds.
    pub fn apply(
        &self,
        variables: &[Variable],
        values: &mut [Value],
        random: &mut Random,
    ) -> Option<usize> {
        let mut jump = None;
        loop {
            let (index, entry) = operators::pick_entry(variables, random)?;
            let (domain, value) = (&variables[index].domain, &mut values[index]);
            if let Domain::Permutation { size: size @ 2.. } = *domain {
                let kind = self.pick(FOR_ORDERS, random);
                let order = &mut value.integers_mut()[entry / size * size..][..size];
                rearrange(order, entry % size, REARRANGEMENTS[kind].0, random);
                return Some(kind);
            }
            if Scale::of(domain).is_some() && !self.is_noisy {
                jump = jump.or_else(|| Some(self.pick(FOR_NUMBERS, random)));
            }
            let distance = jump.map_or(Jump::COARSE, |kind| JUMPS[kind - FOR_NUMBERS.start].0);
            operators::mutate_entry(domain, value, entry, distance, random);
            // Some improvements need two or three entries to change together.
            if !random.random_ratio(1, 3) {
                return jump;
            }
        }
    }

    fn pick(&self, kinds: Range<usize>, random: &mut Random) -> usize {
        let (point, mut sum) = (random.random::<f64>(), 0.0);
        let passed = self.shares[kinds.start..kinds.end - 1].iter().filter(|&share| {
            sum += share;
            sum < point
        });
        kinds.start + passed.count()
    }

    pub fn learn(&mut self, epoch: impl Iterator<Item = MoveStatistics>) {
        let MoveStatistics { tries, change } = &mut self.record;
        tries.iter_mut().chain(&mut *change).for_each(|x| *x *= DECAY);
        for record in epoch {
            zip(&mut *tries, record.tries).for_each(|(sum, x)| *sum += x);
            zip(&mut *change, record.change).for_each(|(sum, x)| *sum += x);
        }
        let weights = [&REARRANGEMENTS.map(|kind| kind.1)[..], &JUMPS.map(|kind| kind.1)].concat();
        for kinds in [FOR_ORDERS, FOR_NUMBERS] {
            let sum = |of: &[f64]| of[kinds.clone()].iter().sum::<f64>();
            let average = sum(change) / sum(tries);
            let merits: [f64; KINDS] = std::array::from_fn(|kind| {
                let rate = (change[kind] / average + PRIOR_TRIES) / (tries[kind] + PRIOR_TRIES);
                weights[kind] * if average.is_normal() { rate * rate } else { 1.0 }
            });
            for kind in kinds.clone() {
                self.shares[kind] = EXPLORATION * weights[kind] / sum(&weights)
                    + (1.0 - EXPLORATION) * merits[kind] / sum(&merits);
            }
        }
    }
}

fn rearrange(order: &mut [i64], position: usize, kind: Rearrangement, random: &mut Random) {
    use Rearrangement::*;
    let size = order.len();
    let (start, end) = if matches!(kind, InsertNearby | SwapNearby) {
        let distance = random.random_range(1..=(size / 6).max(1));
        let start = random.random_range(0..size - distance);
        (start, start + distance)
    } else {
        let other = other_index(position, size, random);
        (position.min(other), position.max(other))
    };
    let (part, last) = (&mut order[start..=end], end - start);
    let moved = match kind {
        Swap | SwapNearby => return part.swap(0, last),
        Reverse => return part.reverse(),
        Insert | InsertNearby => 1,
        MoveFew => random.random_range(2..=3).min(last),
        ExchangeBlocks => random.random_range(1..=last),
    };
    if random.random() { part.rotate_left(moved) } else { part.rotate_right(moved) }
}
