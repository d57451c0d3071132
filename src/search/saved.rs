//! The state of a search as checkpoints store it, so that the public types stay free of the format.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Report;
use super::found::SavedScore;
use super::front::{Front, Leaders};
use super::trial::PendingTrial;
use crate::evaluation::Score;
use crate::model::{Failure, FailureKind, Solution};
use crate::optimizers::Conditions;

#[derive(Serialize, Deserialize)]
pub(super) struct SavedSearch {
    evaluations: u64,
    #[serde(default)]
    on_expected_values: u64,
    #[serde(default)]
    conditions: Conditions,
    simulations: u64,
    failures: u64,
    last_failure: Option<SavedFailure>,
    elapsed: Duration,
    front: Front,
    leaders: Leaders,
    batch: Vec<(Solution, Option<Result<SavedScore, SavedFailure>>)>,
}

impl SavedSearch {
    pub fn new(report: &Report, batch: &[PendingTrial]) -> Self {
        let saved = |result: &Result<_, _>| {
            result.as_ref().map(SavedScore::from).map_err(SavedFailure::from)
        };
        let trial = |it: &PendingTrial| (it.solution.clone(), it.result.as_ref().map(saved));
        Self {
            evaluations: report.evaluations,
            on_expected_values: report.on_expected_values,
            conditions: report.conditions,
            simulations: report.simulations,
            failures: report.failures,
            last_failure: report.last_failure.as_ref().map(SavedFailure::from),
            elapsed: report.elapsed,
            front: report.front.clone(),
            leaders: report.leaders.clone(),
            batch: batch.iter().map(trial).collect(),
        }
    }

    pub fn restore(self, report: &mut Report, batch: &mut Vec<PendingTrial>) {
        *report = Report {
            evaluations: self.evaluations,
            on_expected_values: self.on_expected_values,
            conditions: self.conditions,
            simulations: self.simulations,
            failures: self.failures,
            last_failure: self.last_failure.map(Failure::from),
            elapsed: self.elapsed,
            front: self.front,
            leaders: self.leaders,
            ranking: report.ranking,
            ..Report::default()
        };
        for (solution, result) in self.batch {
            let result = result.map(|it| it.map(Score::from).map_err(Failure::from));
            batch.push(PendingTrial { solution, result });
        }
    }
}

/// The name of the failure's kind, and its message.
#[derive(Serialize, Deserialize)]
struct SavedFailure(String, String);

impl From<&Failure> for SavedFailure {
    fn from(failure: &Failure) -> Self {
        Self(failure.kind.to_string(), failure.message.clone())
    }
}

impl From<SavedFailure> for Failure {
    fn from(SavedFailure(name, message): SavedFailure) -> Self {
        let kind = FailureKind::ALL.into_iter().find(|kind| kind.to_string() == name);
        Self::new(kind.unwrap_or(FailureKind::SimulatorFailed), message)
    }
}
