use rand::RngExt;
use rand::seq::SliceRandom;

use crate::model::{Domain, Random, Solution, Value, Variable};

pub(crate) fn sample(variables: &[Variable], random: &mut Random) -> Solution {
    Solution::new(variables.iter().map(|it| it.shaped(sample_entries(it, random))))
}

fn sample_entries(variable: &Variable, random: &mut Random) -> Value {
    let entries = 0..variable.size();
    match &variable.domain {
        &Domain::Integer { min, max, step } => {
            let (step, last) = (step.unsigned_abs(), max.abs_diff(min) / step.unsigned_abs());
            let draw = |_| min.wrapping_add_unsigned(random.random_range(0..=last) * step);
            Value::Integers(entries.map(draw).collect())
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

pub(crate) fn normal(random: &mut Random) -> f64 {
    random.sample(rand_distr::StandardNormal)
}
