//! The driver's state as a checkpoint holds it. Public types stay free of the format.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::front::{Front, Leaders};
use super::{Found, Report, Slot};
use crate::evaluation::Score;
use crate::model::{Failure, FailureKind, Outcome, Solution};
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
    pub fn new(report: &Report, batch: &[Slot]) -> Self {
        let slot = |Slot { solution, result }: &Slot| {
            let saved = |result: &Result<_, _>| {
                result.as_ref().map(SavedScore::from).map_err(SavedFailure::from)
            };
            (solution.clone(), result.as_ref().map(saved))
        };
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
            batch: batch.iter().map(slot).collect(),
        }
    }

    pub fn into_state(self) -> (Report, Vec<Slot>) {
        let Self {
            evaluations,
            on_expected_values,
            conditions,
            simulations,
            failures,
            last_failure,
            elapsed,
            front,
            leaders,
            batch,
        } = self;
        let last_failure = last_failure.map(Failure::from);
        let report = Report {
            evaluations,
            on_expected_values,
            conditions,
            simulations,
            failures,
            last_failure,
            elapsed,
            front,
            leaders,
            ..Report::default()
        };
        let restored = |result: Result<SavedScore, SavedFailure>| {
            result.map(Score::from).map_err(Failure::from)
        };
        let slots = batch
            .into_iter()
            .map(|(solution, result)| Slot { solution, result: result.map(restored) });
        (report, slots.collect())
    }
}

#[derive(Serialize, Deserialize)]
struct SavedScore {
    objectives: Vec<f64>,
    indicators: Vec<f64>,
    margins: Box<[f64]>,
    replications: u32,
    simulations: u32,
    elapsed: Duration,
}

impl From<&Score> for SavedScore {
    fn from(score: &Score) -> Self {
        let Score { outcome, replications, simulations, elapsed, margins } = score.clone();
        let (objectives, indicators) = (outcome.objectives().into(), outcome.indicators().into());
        Self { objectives, indicators, margins, replications, simulations, elapsed }
    }
}

impl From<SavedScore> for Score {
    fn from(saved: SavedScore) -> Self {
        let SavedScore { objectives, indicators, margins, replications, simulations, elapsed } =
            saved;
        let outcome = Outcome::new(objectives).with_indicators(indicators);
        Self { outcome, replications, simulations, elapsed, margins }
    }
}

/// The kind by its name, and the message.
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

pub(super) mod found {
    use serde::{Deserializer, Serializer};

    use super::*;

    pub fn serialize<S: Serializer>(found: &Found, serializer: S) -> Result<S::Ok, S::Error> {
        (&found.solution, SavedScore::from(&found.score)).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Found, D::Error> {
        let (solution, score) = <(Solution, SavedScore)>::deserialize(deserializer)?;
        Ok(Found { solution, score: score.into() })
    }
}
