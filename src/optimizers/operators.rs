//! Sampling, crossover and mutation for every type of variable. Results stay within the domain.

use std::iter::zip;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Random;
use crate::model::{Domain, Solution, Value, Variable};

pub(super) fn sample(variables: &[Variable], random: &mut Random) -> Solution {
    Solution::new(
        variables.iter().map(|variable| variable.shaped(sample_entries(variable, random))),
    )
}

fn sample_entries(variable: &Variable, random: &mut Random) -> Value {
    let entries = 0..variable.size();
    match &variable.domain {
        &Domain::Integer { min, max, step } => {
            let (step, last) = (step.unsigned_abs(), max.abs_diff(min) / step.unsigned_abs());
            Value::Integers(
                entries
                    .map(|_| min.wrapping_add_unsigned(random.random_range(0..=last) * step))
                    .collect(),
            )
        }
        domain @ &Domain::Real { min, max, step } => {
            // Half a step beyond each end makes the end values as likely as the others.
            let margin = step.unwrap_or(0.0) / 2.0;
            let (low, high) = (min - margin, domain.nearest_step(max) + margin);
            let draw = |_| {
                domain.nearest_step(low + (high - low) * random.random::<f64>()).clamp(min, max)
            };
            Value::Reals(entries.map(draw).collect())
        }
        Domain::Boolean => Value::Booleans(entries.map(|_| random.random()).collect()),
        Domain::Choice { options } => Value::Texts(
            entries.map(|_| options[random.random_range(0..options.len())].clone()).collect(),
        ),
        &Domain::Permutation { size } => {
            let mut orders: Vec<i64> = entries.map(|index| (index % size) as i64).collect();
            orders.chunks_mut(size).for_each(|order| order.shuffle(random));
            Value::Integers(orders)
        }
    }
}

/// Mixes a second parent into `child`, which starts as a copy of the first.
pub(super) fn cross(
    variables: &[Variable],
    child: &mut [Value],
    other: &[Value],
    random: &mut Random,
) {
    for (variable, (value, other)) in zip(variables, zip(child, other)) {
        match variable.domain {
            Domain::Integer { .. } => {
                cross_uniformly(value.integers_mut(), other.integers(), random)
            }
            Domain::Real { .. } => cross_uniformly(value.reals_mut(), other.reals(), random),
            Domain::Boolean => cross_uniformly(value.booleans_mut(), other.booleans(), random),
            Domain::Choice { .. } => cross_uniformly(value.texts_mut(), other.texts(), random),
            Domain::Permutation { size } => {
                for (order, other) in
                    zip(value.integers_mut().chunks_mut(size), other.integers().chunks(size))
                {
                    cross_orders(order, other, random);
                }
            }
        }
    }
}

fn cross_uniformly<T: Clone>(entries: &mut [T], others: &[T], random: &mut Random) {
    for (entry, other) in zip(entries, others) {
        if random.random() {
            entry.clone_from(other);
        }
    }
}

/// Two-point order crossover: the items between two cuts take the order that they have in `other`.
fn cross_orders(order: &mut [i64], other: &[i64], random: &mut Random) {
    let cuts = [(); 2].map(|()| random.random_range(0..=order.len()));
    let middle = &mut order[cuts[0].min(cuts[1])..cuts[0].max(cuts[1])];
    let mut is_in_middle = vec![false; other.len()];
    middle.iter().for_each(|&item| is_in_middle[item as usize] = true);
    let reordered = other.iter().filter(|&&item| is_in_middle[item as usize]);
    zip(middle, reordered).for_each(|(slot, &item)| *slot = item);
}

/// Changes one entry, and each time with a chance of one in three another. A variable is hit in
/// proportion to its size.
pub(super) fn mutate(variables: &[Variable], values: &mut [Value], random: &mut Random) {
    let total: usize = variables.iter().map(Variable::size).sum();
    let mut again = total > 0;
    while again {
        let mut entry = random.random_range(0..total);
        for (variable, value) in zip(variables, &mut *values) {
            if entry < variable.size() {
                mutate_entry(&variable.domain, value, entry, random);
                break;
            }
            entry -= variable.size();
        }
        again = random.random_ratio(1, 3);
    }
}

fn mutate_entry(domain: &Domain, value: &mut Value, entry: usize, random: &mut Random) {
    match domain {
        &Domain::Integer { min, max, step } => {
            let (step, last) = (step.unsigned_abs(), max.abs_diff(min) / step.unsigned_abs());
            let x = &mut value.integers_mut()[entry];
            let position = x.abs_diff(min) / step;
            let distance = (jump(random) * last as f64).max(1.0) as u64;
            let moved = match position == 0 || (position < last && random.random()) {
                true => position.saturating_add(distance).min(last),
                false => position.saturating_sub(distance),
            };
            *x = min.wrapping_add_unsigned(moved * step);
        }
        &Domain::Real { min, max, step } => {
            let x = &mut value.reals_mut()[entry];
            let distance = (jump(random) * (max - min)).max(step.unwrap_or(0.0));
            let upwards = *x == min || (*x < max && random.random());
            *x = domain
                .nearest_step((*x + if upwards { distance } else { -distance }).clamp(min, max));
        }
        Domain::Boolean => value.booleans_mut()[entry] ^= true,
        Domain::Choice { options } => {
            let x = &mut value.texts_mut()[entry];
            let current = options.iter().position(|option| option == x).unwrap_or(0);
            x.clone_from(&options[another(current, options.len(), random)]);
        }
        &Domain::Permutation { size } => {
            let order = &mut value.integers_mut()[entry / size * size..][..size];
            let (from, to) = (entry % size, another(entry % size, size, random));
            match (random.random_ratio(1, 4), from < to) {
                (true, _) => order.swap(from, to),
                (false, true) => order[from..=to].rotate_left(1),
                (false, false) => order[to..=from].rotate_right(1),
            }
        }
    }
}

/// A share of a variable's range. Every scale from the whole range down to a ten-thousandth is
/// equally likely, so one operator both explores and refines.
fn jump(random: &mut Random) -> f64 {
    libm::exp10(-4.0 * random.random::<f64>())
}

/// An index below `count` other than `current`, if there is one.
fn another(current: usize, count: usize, random: &mut Random) -> usize {
    if count < 2 { current } else { (current + random.random_range(1..count)) % count }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn children_stay_within_every_kind_of_domain() {
        let domains = [
            Domain::Integer { min: -7, max: 30, step: 4 },
            Domain::Integer { min: i64::MIN, max: i64::MAX, step: 1 },
            Domain::Integer { min: 3, max: 3, step: 1 },
            Domain::Real { min: -1.0, max: 2.0, step: None },
            Domain::Real { min: 0.1, max: 0.75, step: Some(0.1) },
            Domain::Boolean,
            Domain::Choice { options: vec!["a".into(), "b".into(), "c".into()] },
            Domain::Permutation { size: 1 },
            Domain::Permutation { size: 6 },
        ];
        let both_shapes =
            |domain: Domain| [Variable::new("x", domain.clone()), Variable::array("x", domain, 3)];
        let variables: Vec<Variable> = domains.into_iter().flat_map(both_shapes).collect();
        let random = &mut Random::seed_from_u64(1);
        let mut child = sample(&variables, random).values().to_vec();
        for round in 0..3000 {
            if round % 10 == 0 {
                cross(&variables, &mut child, sample(&variables, random).values(), random);
            }
            mutate(&variables, &mut child, random);
            for (variable, value) in zip(&variables, &child) {
                assert_eq!(variable.check(value), Ok(()));
            }
        }
    }
}
