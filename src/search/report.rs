use std::iter::zip;
use std::time::Duration;

use super::front::{Front, Leaders, Ranking};
use super::{Bounds, Found, History, Trial};
use crate::model::{Failure, Numbers, Objective, Outcome};
use crate::optimizers::{Conditions, Proof};
use crate::registry::Evaluators;

/// Why a search ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum End {
    /// The budget of evaluations is spent.
    Evaluations,
    /// The time is up.
    TimeLimit,
    /// The algorithm has finished by itself.
    Finished,
    /// The caller has stopped the search.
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
    /// The best solution on the search's own seeds. Selection has biased its score to look too good.
    pub search_best: Found,
}

/// The state of a search.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Report {
    /// The number of trials that have a score, or whose simulation failed.
    pub evaluations: u64,
    /// The number of replications that were not in a cache, including those of the rescoring.
    pub simulations: u64,
    /// The number of trials whose simulation failed.
    pub failures: u64,
    /// Why the latest of those trials failed.
    pub last_failure: Option<Failure>,
    /// The time since the start.
    pub elapsed: Duration,
    /// Set when [`best`](Self::best) and [`front`](Self::front) have scores from fresh seeds.
    pub rescoring: Option<Rescoring>,
    /// The value that `benders` has proved no solution to be below. Other algorithms prove none.
    pub lower_bound: Option<f64>,
    pub(crate) proof: Option<Proof>,
    pub(crate) history: History,
    /// How many of the evaluations were on expected values.
    pub(super) on_expected_values: u64,
    /// The conditions under which the front and the leaders were scored.
    pub(super) conditions: Conditions,
    pub(super) ranking: Ranking,
    pub(super) front: Front,
    pub(super) leaders: Leaders,
}

impl Report {
    /// The solution with the best first objective. Later objectives break ties, and then the earlier
    /// trial wins. For `two-stage`, it is the solution with the smallest sum of objectives.
    pub fn best(&self) -> Option<&Found> {
        self.front().next()
    }

    /// The Pareto front of all trials, with the best solution first. It holds at most 1,000.
    pub fn front(&self) -> impl Iterator<Item = &Found> {
        self.front.members().iter().map(|member| &member.found)
    }

    /// Whether the search has come no further than a stage on expected values.
    pub(crate) fn has_expected_values(&self) -> bool {
        self.conditions == Conditions::ExpectedValues
    }

    /// Rescored results, and those on expected values, come from the local copy if there is one.
    pub(crate) fn evaluators_of_best<'a>(&self, all: Evaluators<'a>) -> Evaluators<'a> {
        let is_local = self.rescoring.is_some() || self.has_expected_values();
        if is_local { all.preferring_local_copy() } else { all }
    }

    /// The number of evaluations that were not on expected values.
    pub(super) fn regular_evaluations(&self) -> u64 {
        self.evaluations.saturating_sub(self.on_expected_values)
    }

    /// New conditions empty the front, because an older score could lead only through its conditions.
    pub(super) fn set_conditions(&mut self, conditions: Conditions) {
        if std::mem::replace(&mut self.conditions, conditions) != conditions {
            (self.front, self.leaders) = Default::default();
        }
    }

    /// Records a trial and returns its costs. A result on expected values has no standard
    /// deviations, so `source_figures` then gives the figure that counts for each objective.
    pub(super) fn record(
        &mut self,
        objectives: &[Objective],
        source_figures: Option<&[usize]>,
        trial: &Trial,
    ) -> Numbers {
        self.on_expected_values += u64::from(source_figures.is_some());
        self.evaluations += 1;
        let outcome = trial.result.as_ref().ok().map(|score| &score.outcome);
        let costs = match source_figures.zip(outcome) {
            Some((source_figures, outcome)) => {
                let cost = |at: usize, x| objectives.get(at).map_or(x, |it| it.cost(x));
                source_figures.iter().map(|&at| cost(at, outcome.figures()[at])).collect()
            }
            None => costs_of(objectives, outcome),
        };
        match &trial.result {
            Ok(score) => {
                self.simulations += u64::from(score.simulations);
                self.leaders.offer(&trial.solution, &costs);
                let found = || Found { solution: trial.solution.clone(), score: score.clone() };
                self.front.offer(self.ranking, &costs, found);
            }
            Err(failure) => {
                self.failures += 1;
                self.last_failure = Some(failure.clone());
            }
        }
        costs
    }

    pub(super) fn record_progress(&mut self, lower_bound: Option<f64>, elapsed: Duration) {
        (self.lower_bound, self.elapsed) = (lower_bound, elapsed);
        self.bounds().into_iter().for_each(|bounds| self.history.record(bounds));
    }

    /// `None` until a solution has a score.
    pub(crate) fn bounds(&self) -> Option<Bounds> {
        Some(Bounds {
            seconds: self.elapsed.as_secs_f64(),
            evaluations: self.evaluations,
            lower_bound: self.lower_bound.unwrap_or(0.0),
            upper_bound: self.best()?.score.outcome.objectives()[0],
        })
    }
}

/// Lower is better, and a solution without an outcome is infinitely bad.
pub(super) fn costs_of(objectives: &[Objective], outcome: Option<&Outcome>) -> Numbers {
    match outcome {
        Some(outcome) => zip(objectives, outcome.objectives()).map(|(o, &x)| o.cost(x)).collect(),
        None => objectives.iter().map(|_| f64::INFINITY).collect(),
    }
}
