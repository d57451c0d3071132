//! The rows of the store.

use rusqlite::{Connection, Row};
use serde::{Deserialize, Serialize};

use super::{Key, Request, Score};
use crate::model::{Description, Outcome, encode_solution};

macro_rules! select_records {
    ($rest:literal) => {
        concat!(
            "SELECT key_high, key_low, seed, replication, solution, figures, nanos, checksum, model ",
            "FROM results ",
            $rest
        )
    };
}
pub(super) const SELECT_BY_KEY: &str = select_records!("WHERE key_high = ?");
pub(super) const SELECT_ALL: &str = select_records!("ORDER BY id");

/// What the store knows of a model, so that it can be exported without the model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ModelInfo {
    /// The name under which it was first stored.
    pub name: String,
    pub kind: String,
    pub summary: String,
    pub fingerprint: String,
    pub stochastic: bool,
    pub variables: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub takes_any_variables: bool,
    pub objectives: Vec<String>,
    pub indicators: Vec<String>,
}

impl ModelInfo {
    pub(super) fn new(name: &str, description: &Description) -> Self {
        Self {
            name: name.into(),
            kind: description.kind.clone(),
            summary: description.summary.clone(),
            fingerprint: description.fingerprint.to_string(),
            stochastic: description.stochastic,
            variables: description.variables.iter().map(|variable| variable.name.clone()).collect(),
            takes_any_variables: description.takes_any_variables,
            objectives: description.objective_names().map(String::from).collect(),
            indicators: description.indicators.clone(),
        }
    }

    /// Adds the model unless it is there, and returns its id.
    pub(super) fn register(&self, connection: &Connection) -> rusqlite::Result<i64> {
        let info = serde_json::to_string(self)
            .map_err(|e| rusqlite::Error::ToSqlConversionFailure(e.into()))?;
        connection
            .prepare_cached("INSERT OR IGNORE INTO models (fingerprint, info) VALUES (?, ?)")?
            .execute([&self.fingerprint, &info])?;
        connection
            .prepare_cached("SELECT id FROM models WHERE fingerprint = ?")?
            .query_row([&self.fingerprint], |row| row.get(0))
    }
}

/// One replication's result.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub key: Key,
    /// `None` for a run on expected values.
    pub seed: Option<i64>,
    pub replication: u32,
    pub solution: Vec<u8>,
    /// The objectives and indicators, as little-endian doubles.
    figures: Vec<u8>,
    pub nanos: i64,
}

impl Record {
    pub fn new(key: Key, request: &Request, score: &Score) -> Self {
        let mut solution = Vec::with_capacity(64);
        encode_solution(&request.solution, &mut solution);
        let (settings, figures) = (&request.settings, score.outcome.figures());
        Self {
            key,
            seed: (!settings.expected_values).then_some(settings.seed as i64),
            replication: settings.first_replication,
            solution,
            figures: figures.iter().flat_map(|figure| figure.to_le_bytes()).collect(),
            nanos: score.elapsed.as_nanos().try_into().unwrap_or(i64::MAX),
        }
    }

    pub fn outcome(&self, objectives: usize) -> Outcome {
        let figures = self.figures.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
        Outcome::new(figures.clone().take(objectives)).with_indicators(figures.skip(objectives))
    }

    /// SQLite notices damage to its own structure, but not to a value.
    fn checksum(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        for part in [&self.key.low.to_le_bytes()[..], &self.solution, &self.figures] {
            hasher.update(part);
        }
        hasher.finalize()
    }

    pub fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        let record = Self {
            key: Key { high: row.get(0)?, low: row.get(1)? },
            seed: row.get(2)?,
            replication: row.get(3)?,
            solution: row.get(4)?,
            figures: row.get(5)?,
            nanos: row.get(6)?,
        };
        if record.checksum() == row.get::<_, u32>(7)? {
            Ok(record)
        } else {
            Err(corruption("a result does not match its checksum"))
        }
    }

    pub fn insert_all<'a>(
        connection: &Connection,
        model: i64,
        records: impl Iterator<Item = &'a Self>,
    ) -> rusqlite::Result<()> {
        let mut insert = connection.prepare_cached(
            "INSERT OR IGNORE INTO results
             (key_high, key_low, model, seed, replication, solution, figures, nanos, checksum)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        )?;
        for record in records {
            let Self { key, seed, replication, solution, figures, nanos } = record;
            let sum = record.checksum();
            let row = (key.high, key.low, model, seed, replication, solution, figures, nanos, sum);
            insert.execute(row)?;
        }
        Ok(())
    }
}

pub(super) fn corruption(cause: &str) -> rusqlite::Error {
    let code = rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_CORRUPT);
    rusqlite::Error::SqliteFailure(code, Some(cause.into()))
}
