use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::evaluation::Score;
use crate::model::{Outcome, Solution};

/// A solution with its score.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Found {
    pub solution: Solution,
    pub score: Score,
}

/// A score as checkpoints store it, so that the public type stays free of the format.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedScore {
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

pub(super) fn serialize<S: Serializer>(found: &Found, serializer: S) -> Result<S::Ok, S::Error> {
    (&found.solution, SavedScore::from(&found.score)).serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Found, D::Error> {
    let (solution, score) = <(Solution, SavedScore)>::deserialize(deserializer)?;
    Ok(Found { solution, score: score.into() })
}
