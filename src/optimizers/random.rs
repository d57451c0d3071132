//! Uniform sampling: the baseline that every other method has to beat.

use serde::{Deserialize, Serialize};

use super::{Ask, Candidate, Context, SearchAlgorithm, Setup, operators};
use crate::model::{OptionError, Options, Outcome, Random};

const BATCH_SIZE: usize = 256;

#[derive(Serialize, Deserialize)]
pub(super) struct RandomSearch {
    random: Random,
}

impl RandomSearch {
    pub fn new(setup: &Setup<'_>, _: &mut Options) -> Result<Self, OptionError> {
        Ok(Self { random: setup.random() })
    }
}

impl SearchAlgorithm for RandomSearch {
    fn summary(&self, _: &Context<'_>) -> String {
        "uniform samples".into()
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        let sample = |_| operators::sample(context.variables, &mut self.random);
        Ask::Trials((0..BATCH_SIZE).map(sample).collect())
    }

    fn tell(&mut self, _: &Context<'_>, _: u64, _: Candidate, _: Option<&Outcome>) {}
}
