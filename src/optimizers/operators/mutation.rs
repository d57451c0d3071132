use std::iter::zip;

use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::{Scale, normal};
use crate::model::{Domain, Random, Value, Variable, other_index};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Mutation {
    /// A few entries change, numbers by steps of any size.
    MultiScale,
    /// The same without the smallest steps, whose effect noise would hide.
    Coarse,
    /// Every number gets a normal step, and is rounded. `sigma` is a share of its range. Each other
    /// entry changes with a chance of one in the solution's entries.
    RoundedNormal { sigma: f64 },
    /// A stretch of a permutation is shuffled. Any other type changes in one entry.
    Shuffle,
}

impl Mutation {
    pub fn apply(self, variables: &[Variable], values: &mut [Value], random: &mut Random) {
        let sigma = match self {
            Self::MultiScale => return mutate_a_few(variables, values, Jump::ANY, random),
            Self::Coarse => return mutate_a_few(variables, values, Jump::COARSE, random),
            Self::Shuffle => return shuffle_a_stretch(variables, values, random),
            Self::RoundedNormal { sigma } => sigma,
        };
        let total: usize = variables.iter().map(Variable::size).sum();
        for (variable, value) in zip(variables, values) {
            let scale = Scale::of(&variable.domain);
            for entry in 0..variable.size() {
                if let Some(scale) = scale {
                    scale.set(value, entry, scale.get(value, entry) + sigma * normal(random));
                } else if random.random_range(0..total) == 0 {
                    mutate_entry(&variable.domain, value, entry, Jump::ANY, random);
                }
            }
        }
    }
}

/// Changes one entry, and each time with a chance of one in three another. A variable is hit in
/// proportion to its size.
fn mutate_a_few(variables: &[Variable], values: &mut [Value], jump: Jump, random: &mut Random) {
    while let Some((index, entry)) = pick_entry(variables, random) {
        mutate_entry(&variables[index].domain, &mut values[index], entry, jump, random);
        if !random.random_ratio(1, 3) {
            break;
        }
    }
}

fn shuffle_a_stretch(variables: &[Variable], values: &mut [Value], random: &mut Random) {
    let Some((index, entry)) = pick_entry(variables, random) else { return };
    let (domain, value) = (&variables[index].domain, &mut values[index]);
    let Domain::Permutation { size } = *domain else {
        return mutate_entry(domain, value, entry, Jump::ANY, random);
    };
    let other = entry / size * size + other_index(entry % size, size, random);
    value.integers_mut()[entry.min(other)..=entry.max(other)].shuffle(random);
}

/// Any entry of any variable, as the variable's index and the entry's.
pub(crate) fn pick_entry(variables: &[Variable], random: &mut Random) -> Option<(usize, usize)> {
    let total: usize = variables.iter().map(Variable::size).sum();
    let mut entry = random.random_range(0..total.max(1));
    for (index, variable) in variables.iter().enumerate() {
        if entry < variable.size() {
            return Some((index, entry));
        }
        entry -= variable.size();
    }
    None
}

/// Gives the entry another value, if there is one.
pub(crate) fn mutate_entry(
    domain: &Domain,
    value: &mut Value,
    entry: usize,
    jump: Jump,
    random: &mut Random,
) {
    match domain {
        &Domain::Integer { min, max, step } => {
            let (step, last) = (step.unsigned_abs(), max.abs_diff(min) / step.unsigned_abs());
            let x = &mut value.integers_mut()[entry];
            let position = x.abs_diff(min) / step;
            let distance = (jump.draw(random) * last as f64).max(1.0) as u64;
            let moved = match position == 0 || (position < last && random.random()) {
                true => position.saturating_add(distance).min(last),
                false => position.saturating_sub(distance),
            };
            *x = min.wrapping_add_unsigned(moved * step);
        }
        &Domain::Real { min, max, step } => {
            let x = &mut value.reals_mut()[entry];
            let distance = (jump.draw(random) * (max - min)).max(step.unwrap_or(0.0));
            let upwards = *x == min || (*x < max && random.random());
            *x = domain
                .nearest_step((*x + if upwards { distance } else { -distance }).clamp(min, max));
        }
        Domain::Boolean => value.booleans_mut()[entry] ^= true,
        Domain::Choice { options } => {
            let x = &mut value.texts_mut()[entry];
            let current = options.iter().position(|option| option == x).unwrap_or(0);
            x.clone_from(&options[other_index(current, options.len(), random)]);
        }
        &Domain::Permutation { size } => {
            let order = &mut value.integers_mut()[entry / size * size..][..size];
            let (from, to) = (entry % size, other_index(entry % size, size, random));
            match (random.random_ratio(1, 4), from < to) {
                (true, _) => order.swap(from, to),
                (false, true) => order[from..=to].rotate_left(1),
                (false, false) => order[to..=from].rotate_right(1),
            }
        }
    }
}

/// How far a number moves, as a share of its range: between these two powers of a tenth. Every
/// scale between them is equally likely, so one operator both explores and refines.
#[derive(Clone, Copy)]
pub(crate) struct Jump(pub f64, pub f64);

impl Jump {
    pub const ANY: Self = Self(0.0, 4.0);
    pub const COARSE: Self = Self(0.3, 1.8);

    fn draw(self, random: &mut Random) -> f64 {
        libm::exp10(-self.0 - (self.1 - self.0) * random.random::<f64>())
    }
}
