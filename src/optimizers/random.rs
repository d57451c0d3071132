//! Uniform sampling: the baseline that every other method has to beat.

use super::{Candidate, Optimizer, Random, operators};
use crate::model::{Description, OptionError, Options, Solution, Variable};

const BATCH_SIZE: usize = 256;

pub(super) fn build(
    description: &Description,
    random: Random,
    _: &mut Options,
) -> Result<Box<dyn Optimizer>, OptionError> {
    Ok(Box::new(RandomSearch { variables: description.variables.clone(), random }))
}

struct RandomSearch {
    variables: Vec<Variable>,
    random: Random,
}

impl Optimizer for RandomSearch {
    fn propose(&mut self, limit: usize) -> Vec<Solution> {
        (0..limit.min(BATCH_SIZE))
            .map(|_| operators::sample(&self.variables, &mut self.random))
            .collect()
    }

    fn observe(&mut self, _: Vec<Candidate>) {}
}
