use std::iter::zip;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::Scale;
use super::transfer::copy_entry;
use crate::model::{Domain, Random, Value, Variable};

/// Higher keeps the children of simulated binary crossover nearer to their parents.
const DISTRIBUTION_INDEX: f64 = 15.0;

/// Where a kind means nothing for a type, booleans and choices are crossed as by `Discrete`, and
/// permutations by two-point order crossover.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Crossover {
    /// Each entry comes from either parent.
    Discrete,
    /// The entries up to a cut come from the first parent, and the rest from the second.
    OnePoint,
    /// Each number is the mean of the parents'.
    Average,
    /// Half of the numbers fall around either parent's, spread by the distance between the two
    /// (Deb and Agrawal, 1995).
    SimulatedBinary,
    /// Every item of a permutation keeps the place that it has in one of the parents (Oliver, Smith
    /// and Holland, 1987). Numbers are crossed as by `Discrete`.
    Cycle,
}

impl Crossover {
    pub const CHOICES: [(&str, Self); 5] = [
        ("discrete", Self::Discrete),
        ("one-point", Self::OnePoint),
        ("average", Self::Average),
        ("simulated-binary", Self::SimulatedBinary),
        ("cycle", Self::Cycle),
    ];

    /// Mixes a second parent into `child`, which starts as a copy of the first.
    pub fn apply(
        self,
        variables: &[Variable],
        child: &mut [Value],
        other: &[Value],
        random: &mut Random,
    ) {
        if self == Self::OnePoint {
            return cross_at_one_point(variables, child, other, random);
        }
        for (variable, (value, other)) in zip(variables, zip(child, other)) {
            if let Domain::Permutation { size } = variable.domain {
                let orders = value.integers_mut().chunks_mut(size);
                for (order, other) in zip(orders, other.integers().chunks(size)) {
                    if self == Self::Cycle {
                        exchange_cycles(order, other);
                    } else {
                        let [a, b] = [(); 2].map(|()| random.random_range(0..=size));
                        reorder(&mut order[a.min(b)..a.max(b)], other);
                    }
                }
                continue;
            }
            let blends = !matches!(self, Self::Discrete | Self::Cycle);
            let scale = Scale::of(&variable.domain).filter(|_| blends);
            for entry in 0..variable.size() {
                match scale {
                    Some(scale) => {
                        let (a, b) = (scale.get(value, entry), scale.get(other, entry));
                        if a != b && (self == Self::Average || random.random()) {
                            scale.set(value, entry, self.blend(a, b, scale.step(), random));
                        }
                    }
                    None if random.random() => copy_entry(value, other, entry),
                    None => {}
                }
            }
        }
    }

    fn blend(self, a: f64, b: f64, step: f64, random: &mut Random) -> f64 {
        let offset = if self == Self::Average {
            // A mean halfway between two steps must not always be rounded up.
            step / 4.0
        } else {
            let u: f64 = random.random();
            let base = if u < 0.5 { 2.0 * u } else { 0.5 / (1.0 - u) };
            libm::pow(base, 1.0 / (DISTRIBUTION_INDEX + 1.0)) * (a - b) / 2.0
        };
        (a + b) / 2.0 + if random.random() { offset } else { -offset }
    }
}

fn cross_at_one_point(
    variables: &[Variable],
    child: &mut [Value],
    other: &[Value],
    random: &mut Random,
) {
    let total: usize = variables.iter().map(Variable::size).sum();
    let mut to_keep = random.random_range(1..total.max(2));
    for (variable, (value, other)) in zip(variables, zip(child, other)) {
        let kept = to_keep.min(variable.size());
        to_keep -= kept;
        if let Domain::Permutation { size } = variable.domain {
            let orders = zip(value.integers_mut().chunks_mut(size), other.integers().chunks(size));
            for (index, (order, other)) in orders.enumerate() {
                reorder(&mut order[kept.saturating_sub(index * size).min(size)..], other);
            }
        } else {
            (kept..variable.size()).for_each(|entry| copy_entry(value, other, entry));
        }
    }
}

/// Puts a part of a permutation in the order that its items have in `other`.
fn reorder(part: &mut [i64], other: &[i64]) {
    let mut is_in_part = vec![false; other.len()];
    part.iter().for_each(|&item| is_in_part[item as usize] = true);
    let reordered = other.iter().filter(|&&item| is_in_part[item as usize]);
    zip(part, reordered).for_each(|(slot, &item)| *slot = item);
}

/// Takes every second cycle of places from `other`, as in Eiben and Smith (2015).
fn exchange_cycles(order: &mut [i64], other: &[i64]) {
    let mut place_of = vec![None; order.len()];
    order.iter().enumerate().for_each(|(place, &item)| place_of[item as usize] = Some(place));
    let mut is_from_other = false;
    for first in 0..order.len() {
        let mut next = place_of[other[first] as usize].take();
        let is_new_cycle = next.is_some();
        while let Some(place) = next {
            next = place_of[other[place] as usize].take();
            if is_from_other {
                order[place] = other[place];
            }
        }
        is_from_other ^= is_new_cycle;
    }
}
