use serde::{Deserialize, Serialize};

use super::Found;
use crate::model::{Numbers, Solution};
use crate::optimizers::pareto::{by_sum, covers, thin};
use crate::optimizers::{Algorithm, Candidate};

const MAX_SIZE: usize = 1000;
const MAX_SIZE_BY_SUM: usize = 100;
const MAX_LEADERS: usize = 12;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Ranking {
    /// By the first objective, then the second, and so on. A full front drops its most crowded.
    #[default]
    InOrder,
    /// By the sum of the costs. A full front drops its last member.
    BySum,
}

impl Ranking {
    pub fn of(algorithm: &Algorithm) -> Self {
        if algorithm.entry.ranks_by_sum { Self::BySum } else { Self::InOrder }
    }
}

/// The solutions that no other beats in every objective, the best first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Front(Vec<Member>);

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Member {
    pub costs: Numbers,
    #[serde(with = "super::found")]
    pub found: Found,
}

impl Front {
    pub fn offer(&mut self, ranking: Ranking, costs: &Numbers, found: impl FnOnce() -> Found) {
        if self.0.iter().any(|member| covers(&member.costs, costs)) {
            return;
        }
        self.0.retain(|member| !covers(costs, &member.costs));
        let position = self.0.partition_point(|member| match ranking {
            Ranking::InOrder => member.costs < *costs,
            Ranking::BySum => by_sum(&member.costs, costs).is_le(),
        });
        self.0.insert(position, Member { costs: costs.clone(), found: found() });
        match ranking {
            Ranking::InOrder => thin(&mut self.0, MAX_SIZE, |member| &member.costs),
            Ranking::BySum => self.0.truncate(MAX_SIZE_BY_SUM),
        }
    }

    pub fn found_mut(&mut self) -> impl Iterator<Item = &mut Found> {
        self.0.iter_mut().map(|member| &mut member.found)
    }

    pub fn members(&self) -> &[Member] {
        &self.0
    }
}

/// The distinct solutions with the best first objectives, the best first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Leaders(Vec<Candidate>);

impl Leaders {
    pub fn offer(&mut self, solution: &Solution, costs: &[f64]) {
        let position = self.0.partition_point(|leader| leader.cost() <= costs[0]);
        if position < MAX_LEADERS && self.0.iter().all(|leader| leader.solution != *solution) {
            self.0.insert(position, Candidate::new(solution.clone(), costs));
            self.0.truncate(MAX_LEADERS);
        }
    }

    pub fn members(&self) -> &[Candidate] {
        &self.0
    }
}
