//! A weighted mean of the parents over the generations. It averages out the noise that each
//! generation's own samples add.

use serde::{Deserialize, Serialize};

use crate::model::{Solution, Variable};
use crate::optimizers::Candidate;
use crate::optimizers::operators::numbers;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Centre {
    /// Each number's position in its range.
    positions: Vec<f64>,
    pub generations: u64,
}

impl Centre {
    /// A generation weighs about as the square of its number, so the early ones fade.
    pub fn add(&mut self, variables: &[Variable], parents: &[Candidate]) {
        if parents.is_empty() {
            return;
        }
        self.generations += 1;
        let weight = 3.0 / (self.generations + 2) as f64;
        self.positions.resize(numbers(variables).count(), 0.0);
        for ((scale, index, entry), position) in numbers(variables).zip(&mut self.positions) {
            let sum: f64 = parents.iter().map(|it| scale.get(&it.solution[index], entry)).sum();
            *position += weight * (sum / parents.len() as f64 - *position);
        }
    }

    /// The template, with its numbers at the centre.
    pub fn solution(&self, variables: &[Variable], template: &Solution) -> Solution {
        template.changed(|values| {
            for ((scale, index, entry), &position) in numbers(variables).zip(&self.positions) {
                scale.set(&mut values[index], entry, position);
            }
        })
    }
}
