use std::iter::zip;
use std::time::Duration;

use super::front::{Front, Leaders, Ranking};
use crate::evaluation::Score;
use crate::model::{Failure, Numbers, Objective, Outcome, Solution};
use crate::optimizers::{Candidate, Conditions};

/// A solution with its score.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Found {
    pub solution: Solution,
    pub score: Score,
}

/// Why a search ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum End {
    /// The budget of evaluations is spent.
    Evaluations,
    /// The time is up.
    TimeLimit,
    /// The optimizer had nothing more to propose.
    Finished,
    /// It was told to stop.
    Interrupted,
    /// Something other than a solution failed, such as every remote server.
    Aborted(Failure),
}

/// How a stochastic model's finalists were scored again, on seeds that the search had not used.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rescoring {
    /// How many solutions were compared.
    pub finalists: usize,
    /// The number of the first replication behind the reported scores.
    pub first_replication: u32,
    /// The best by the search's own seeds, whose score is too good by its luck.
    pub search_best: Found,
}

/// The state of a search.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Report {
    /// The candidates that were scored, or that failed through a fault of their own.
    pub evaluations: u64,
    /// The replications that were not in a cache, including those of the rescoring.
    pub simulations: u64,
    /// The candidates that failed.
    pub failures: u64,
    /// The cause of the latest of those.
    pub last_failure: Option<Failure>,
    /// The time since the start.
    pub elapsed: Duration,
    /// Set when [`best`](Self::best) and [`front`](Self::front) have scores from fresh seeds.
    pub rescoring: Option<Rescoring>,
    /// What the optimizer has proved that no solution is below.
    pub(crate) lower_bound: Option<f64>,
    /// How many of the evaluations were a first stage's.
    pub(super) on_expected_values: u64,
    /// Those of the front and the leaders.
    pub(super) conditions: Conditions,
    pub(super) ranking: Ranking,
    pub(super) front: Front,
    pub(super) leaders: Leaders,
}

impl Report {
    /// The best by the first objective. Later objectives break ties, and then the earlier find wins.
    /// For `two-stage`, it has the smallest sum of objectives.
    pub fn best(&self) -> Option<&Found> {
        self.front().next()
    }

    /// The solutions seen that no other beats in every objective: at most 1,000, the best first.
    pub fn front(&self) -> impl Iterator<Item = &Found> {
        self.front.members().iter().map(|member| &member.found)
    }

    /// Whether the search has come no further than a stage on expected values.
    pub(crate) fn has_expected_values(&self) -> bool {
        self.conditions == Conditions::ExpectedValues
    }

    /// The evaluations that had the settings asked for.
    pub(super) fn regular_evaluations(&self) -> u64 {
        self.evaluations.saturating_sub(self.on_expected_values)
    }

    /// Forgets the best if the conditions change, since they could be best by those alone.
    pub(super) fn go_on_under(&mut self, conditions: Conditions) {
        if std::mem::replace(&mut self.conditions, conditions) != conditions {
            (self.front, self.leaders) = Default::default();
        }
    }

    /// `subjects` come with a result on expected values. It has no deviations, so the figures that
    /// they are of stand in for them.
    pub(super) fn enter(
        &mut self,
        objectives: &[Objective],
        subjects: Option<&[usize]>,
        solution: Solution,
        result: Result<Score, Failure>,
    ) -> Candidate {
        self.on_expected_values += u64::from(subjects.is_some());
        self.evaluations += 1;
        let outcome = result.as_ref().ok().map(|score| &score.outcome);
        let costs = match subjects.zip(outcome) {
            Some((subjects, outcome)) => {
                let cost = |at: usize, x| objectives.get(at).map_or(x, |it| it.cost(x));
                subjects.iter().map(|&at| cost(at, outcome.figures()[at])).collect()
            }
            None => costs_of(objectives, outcome),
        };
        let candidate = Candidate { solution, costs };
        match result {
            Ok(score) => {
                self.simulations += u64::from(score.simulations);
                self.leaders.offer(&candidate);
                self.front.offer(self.ranking, &candidate.costs, || Found {
                    solution: candidate.solution.clone(),
                    score,
                });
            }
            Err(failure) => {
                self.failures += 1;
                self.last_failure = Some(failure);
            }
        }
        candidate
    }
}

/// Lower is better, and a solution without an outcome is infinitely bad.
pub(super) fn costs_of(objectives: &[Objective], outcome: Option<&Outcome>) -> Numbers {
    match outcome {
        Some(outcome) => zip(objectives, outcome.objectives()).map(|(o, &x)| o.cost(x)).collect(),
        None => objectives.iter().map(|_| f64::INFINITY).collect(),
    }
}
