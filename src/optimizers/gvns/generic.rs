//! Neighbourhoods for any variables. Permutations have the paper's switch.

use std::ops::Range;

use crate::model::{
    Domain, Neighbourhoods, Neighbours, Random, Solution, Value, Variable, pick_block,
};
use crate::optimizers::operators::{Jump, Scale, mutate_entry, pick_entry};

/// For each shake, the number of changes and the longest block of a permutation that one moves.
const SHAKES: [(usize, usize); 4] = [(1, 2), (1, 4), (2, 4), (4, 4)];

#[derive(Clone, Copy)]
enum Level {
    /// Two successive items change places.
    Swap,
    /// An item moves by more than one position.
    Insert,
    /// A boolean or a choice takes another value.
    Choose,
    /// A number goes up or down by this share of its range, and at least one step.
    Step(f64),
}

const LEVELS: [Level; 7] = [
    Level::Swap,
    Level::Insert,
    Level::Choose,
    Level::Step(0.125),
    Level::Step(0.03),
    Level::Step(0.005),
    Level::Step(0.0005),
];

pub(super) struct GenericNeighbourhoods<'a>(pub &'a [Variable]);

/// Moves the block so that it begins at `to`.
fn move_block(order: &mut [i64], block: Range<usize>, to: usize) {
    match to > block.start {
        true => order[block.start..to + block.len()].rotate_left(block.len()),
        false => order[to..block.end].rotate_right(block.len()),
    }
}

impl Level {
    fn moves_per_entry(self, domain: &Domain) -> usize {
        match (self, domain) {
            (Self::Swap, Domain::Permutation { .. }) | (Self::Choose, Domain::Boolean) => 1,
            (Self::Insert, Domain::Permutation { size }) => *size,
            (Self::Choose, Domain::Choice { options }) => options.len(),
            (Self::Step(_), Domain::Integer { .. } | Domain::Real { .. }) => 2,
            _ => 0,
        }
    }

    fn apply(self, domain: &Domain, value: &mut Value, entry: usize, choice: usize) {
        match (self, domain, Scale::of(domain)) {
            (_, &Domain::Permutation { size }, _) => {
                let (order, from) =
                    (&mut value.integers_mut()[entry / size * size..][..size], entry % size);
                match self {
                    Self::Swap => order.swap(from, (from + 1).min(size - 1)),
                    _ if choice.abs_diff(from) > 1 => move_block(order, from..from + 1, choice),
                    _ => {}
                }
            }
            (Self::Step(share), _, Some(scale)) => {
                let step = share.max(scale.step()) * [1.0, -1.0][choice];
                scale.set(value, entry, scale.get(value, entry) + step);
            }
            (_, Domain::Choice { options }, _) => {
                value.texts_mut()[entry].clone_from(&options[choice])
            }
            _ => value.booleans_mut()[entry] ^= true,
        }
    }
}

impl Neighbourhoods for GenericNeighbourhoods<'_> {
    fn name(&self) -> &'static str {
        "neighbourhoods for any variables"
    }

    fn shake_count(&self) -> usize {
        SHAKES.len()
    }

    fn shake(&self, k: usize, solution: &Solution, random: &mut Random) -> Solution {
        let (changes, longest) = SHAKES[k];
        solution.changed(|values| {
            for _ in 0..changes {
                let Some((index, entry)) = pick_entry(self.0, random) else { return };
                match self.0[index].domain {
                    Domain::Permutation { size } => {
                        let order =
                            &mut values[index].integers_mut()[entry / size * size..][..size];
                        if let Some((block, to)) = pick_block(size, longest, random) {
                            move_block(order, block, to);
                        }
                    }
                    ref domain => {
                        mutate_entry(domain, &mut values[index], entry, Jump::COARSE, random)
                    }
                }
            }
        })
    }

    fn levels(&self, _: Option<usize>) -> Range<usize> {
        0..LEVELS.len()
    }

    fn neighbours<'a>(&'a self, level: usize, solution: &'a Solution) -> Neighbours<'a> {
        let level = LEVELS[level];
        let count =
            move |variable: &Variable| variable.size() * level.moves_per_entry(&variable.domain);
        let neighbour = move |mut number: usize| {
            solution.changed(|values| {
                for (variable, value) in self.0.iter().zip(values) {
                    let each = level.moves_per_entry(&variable.domain);
                    if number < count(variable) {
                        return level.apply(&variable.domain, value, number / each, number % each);
                    }
                    number -= count(variable);
                }
            })
        };
        (self.0.iter().map(count).sum(), Box::new(neighbour))
    }
}
