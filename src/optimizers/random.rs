//! Uniform sampling: the baseline that every other method has to beat.

use serde::{Deserialize, Serialize};

use super::algorithm::{Method, Situation, Task};
use super::{Candidate, Random, operators};
use crate::model::{OptionError, Options, Solution};

const BATCH_SIZE: usize = 256;

#[derive(Serialize, Deserialize)]
pub(super) struct RandomSearch {
    random: Random,
}

impl RandomSearch {
    pub fn new(task: &Task<'_>, _: &mut Options) -> Result<Self, OptionError> {
        Ok(Self { random: task.random() })
    }
}

impl Method for RandomSearch {
    fn summary(&self) -> String {
        "uniform samples".into()
    }

    fn propose(&mut self, situation: Situation<'_>) -> Vec<Solution> {
        (0..BATCH_SIZE).map(|_| operators::sample(situation.variables, &mut self.random)).collect()
    }

    fn observe(&mut self, _: Situation<'_>, _: Vec<Candidate>) {}
}
