//! Lists, exports and clears a store for the `cache` command, even while a server uses it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::Connection;

use super::database::{self, StoreError};
use super::record::{self, ModelInfo, Record, corruption};
use crate::model::{Outcome, Solution, decode_solution};

pub(crate) struct StoreInspector {
    path: PathBuf,
    connection: Connection,
}

/// A model that has results in the store.
pub(crate) struct StoredModel {
    id: i64,
    pub info: ModelInfo,
    pub results: u64,
    /// How long those results took to simulate.
    pub seconds: f64,
}

pub(crate) struct StoredResult {
    /// The seed and the replication's number, if the result depends on them.
    pub sample: Option<(u64, u32)>,
    pub solution: Solution,
    pub outcome: Outcome,
    pub elapsed: Duration,
}

impl StoreInspector {
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        let connection = database::open_existing(path).map_err(|it| StoreError::new(path, it))?;
        Ok(Self { path: path.into(), connection })
    }

    pub fn models(&self) -> Result<Vec<StoredModel>, StoreError> {
        let query = "SELECT model, info, count, seconds FROM
                     (SELECT model, count(*) AS count, total(nanos) / 1e9 AS seconds FROM results GROUP BY model)
                     JOIN models ON model = id ORDER BY model";
        let from_row = |row: &rusqlite::Row<'_>| {
            let info = serde_json::from_str(&row.get::<_, String>(1)?);
            Ok(StoredModel {
                id: row.get(0)?,
                info: info.map_err(|_| corruption("a model's description is damaged"))?,
                results: row.get::<_, i64>(2)?.unsigned_abs(),
                seconds: row.get(3)?,
            })
        };
        let select = || -> rusqlite::Result<_> {
            self.connection.prepare(query)?.query_map([], from_row)?.collect()
        };
        select().map_err(|error| self.error(error))
    }

    /// Visits the results of these models, oldest first, with the position of each one's model.
    pub fn for_each_result<E: From<StoreError>>(
        &self,
        models: &[StoredModel],
        mut visit: impl FnMut(usize, StoredResult) -> Result<(), E>,
    ) -> Result<(), E> {
        let from_row = |row: &rusqlite::Row<'_>| {
            let id: i64 = row.get(8)?;
            let Some(position) = models.iter().position(|model| model.id == id) else {
                return Ok(None);
            };
            let (info, record) = (&models[position].info, Record::from_row(row)?);
            let seed = record.seed.filter(|_| info.stochastic);
            let result = StoredResult {
                sample: seed.map(|seed| (seed as u64, record.replication)),
                solution: decode_solution(&record.solution)
                    .ok_or_else(|| corruption("a solution is damaged"))?,
                outcome: record.outcome(info.objectives.len()),
                elapsed: Duration::from_nanos(record.nanos.unsigned_abs()),
            };
            Ok(Some((position, result)))
        };
        let mut select =
            self.connection.prepare(record::SELECT_ALL).map_err(|error| self.error(error))?;
        for row in select.query_map([], from_row).map_err(|error| self.error(error))? {
            if let Some((position, result)) = row.map_err(|error| self.error(error))? {
                visit(position, result)?;
            }
        }
        Ok(())
    }

    /// Deletes the results of these models, and returns how many there were.
    pub fn clear(&self, models: &[StoredModel]) -> Result<usize, StoreError> {
        let delete = || {
            let transaction = self.connection.unchecked_transaction()?;
            let mut deleted = 0;
            for model in models {
                deleted +=
                    transaction.execute("DELETE FROM results WHERE model = ?", [model.id])?;
                transaction.execute("DELETE FROM models WHERE id = ?", [model.id])?;
            }
            transaction.commit().map(|()| deleted)
        };
        let deleted = delete().map_err(|error| self.error(error))?;
        if let Err(error) = self.connection.execute_batch("VACUUM") {
            tracing::warn!("the results are deleted, but the file keeps its size: {error}");
        }
        Ok(deleted)
    }

    fn error(&self, error: rusqlite::Error) -> StoreError {
        StoreError::new(&self.path, error)
    }
}
