//! The SQLite file that keeps the open runs. It holds each run's whole state and its plant, so that
//! resuming depends neither on the plant's files nor on replaying events.

use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, Transaction, TransactionBehavior, params};
use serde::de::DeserializeOwned;

use super::stored::{IssuedPlan, Setup};
use crate::evaluation::store::header_of;
use crate::rescheduling::{Event, PlantState, Refusal};

/// "SimR", in the header's field for the application.
const APPLICATION_ID: i32 = 0x5369_6d52;
const FORMAT_VERSION: i32 = 1;

// The state (`floors`) has its own table, since an update rewrites the row and a setup is large.
const SCHEMA: &str = "
    CREATE TABLE runs   (run TEXT PRIMARY KEY, setup TEXT NOT NULL) STRICT;
    CREATE TABLE floors (run TEXT PRIMARY KEY, floor TEXT NOT NULL) STRICT;
    CREATE TABLE events (run TEXT NOT NULL, event TEXT NOT NULL) STRICT;
    CREATE TABLE plans  (
        run TEXT NOT NULL, revision INTEGER NOT NULL, plan TEXT NOT NULL, PRIMARY KEY (run, revision)
    ) STRICT;";

type AnyResult<T> = Result<T, Box<dyn std::error::Error>>;

pub(super) struct RunDatabase {
    path: PathBuf,
    connection: Mutex<Connection>,
}

pub(super) struct StoredRun {
    pub name: String,
    pub setup: Setup,
    pub plant_state: PlantState,
    pub events: Vec<Event>,
    /// The oldest first, and at least one.
    pub plans: Vec<IssuedPlan>,
}

/// What one commit adds to a run.
pub(super) struct RunUpdate<'a> {
    pub setup: Option<&'a Setup>,
    pub plant_state: Option<&'a PlantState>,
    pub events: &'a [&'a Event],
    pub plan: &'a IssuedPlan,
    /// Plans from before this revision are dropped.
    pub oldest: u64,
}

impl RunDatabase {
    /// Opens or creates the file, and keeps other processes out of it.
    pub fn open(path: &Path) -> Result<(Self, Vec<StoredRun>), Refusal> {
        let open = || -> AnyResult<_> {
            // With a folder in front, SQLite gives no special meaning to `file:`.
            let mut connection = Connection::open(Path::new(".").join(path))?;
            connection.busy_timeout(Duration::ZERO)?;
            connection
                .execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL")?;
            prepare(&mut connection)?;
            let runs = read_runs(&connection)?;
            connection.pragma_update(None, "journal_mode", "WAL")?;
            Ok((Self { path: path.into(), connection: connection.into() }, runs))
        };
        open().map_err(|error| {
            let code = error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code);
            let path = path.display();
            Refusal::Unavailable(match code {
                Some(ErrorCode::DatabaseBusy) => format!("another server keeps its runs in {path}"),
                _ => format!("cannot use the runs in {path}, and left them as they are: {error}"),
            })
        })
    }

    pub fn add(&self, run: &str, update: &RunUpdate<'_>) -> Result<(), Refusal> {
        self.commit(|transaction| {
            if let Some(setup) = update.setup {
                let setup = serde_json::to_string(setup)?;
                transaction.execute("INSERT INTO runs VALUES (?, ?)", [run, &setup])?;
            }
            if let Some(plant_state) = update.plant_state {
                let plant_state = serde_json::to_string(plant_state)?;
                transaction.execute("REPLACE INTO floors VALUES (?, ?)", [run, &plant_state])?;
            }
            for event in update.events {
                let event = serde_json::to_string(event)?;
                transaction.execute("INSERT INTO events VALUES (?, ?)", [run, &event])?;
            }
            let (revision, plan) =
                (update.plan.revision as i64, serde_json::to_string(update.plan)?);
            transaction
                .execute("INSERT INTO plans VALUES (?, ?, ?)", params![run, revision, plan])?;
            let outdated = "DELETE FROM plans WHERE run = ? AND revision < ?";
            transaction.execute(outdated, params![run, update.oldest as i64])?;
            Ok(())
        })
    }

    pub fn remove(&self, run: &str) -> Result<(), Refusal> {
        self.commit(|transaction| {
            for table in ["runs", "floors", "events", "plans"] {
                transaction.execute(&format!("DELETE FROM {table} WHERE run = ?"), [run])?;
            }
            Ok(())
        })
    }

    fn commit(&self, write: impl FnOnce(&Transaction<'_>) -> AnyResult<()>) -> Result<(), Refusal> {
        let mut connection = self.connection.lock();
        let written: AnyResult<()> =
            connection.transaction().map_err(Into::into).and_then(|transaction| {
                write(&transaction)?;
                Ok(transaction.commit()?)
            });
        written.map_err(|error| {
            let path = self.path.display();
            Refusal::Unavailable(format!("cannot write to {path}, so nothing has changed: {error}"))
        })
    }
}

fn prepare(connection: &mut Connection) -> AnyResult<()> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Exclusive)?;
    match header_of(&transaction)? {
        (0, 0, 0) => {
            transaction.execute_batch(SCHEMA)?;
            transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
            transaction.pragma_update(None, "user_version", FORMAT_VERSION)?;
        }
        (APPLICATION_ID, FORMAT_VERSION, _) => {}
        (APPLICATION_ID, version, _) => {
            let cause =
                format!("they have format {version}, and this simeval reads {FORMAT_VERSION}");
            return Err(cause.into());
        }
        _ => return Err("it is another program's database".into()),
    }
    Ok(transaction.commit()?)
}

fn read_runs(connection: &Connection) -> AnyResult<Vec<StoredRun>> {
    fn read<T: DeserializeOwned>(
        connection: &Connection,
        what: &str,
        run: &str,
    ) -> AnyResult<Vec<T>> {
        let mut query =
            connection.prepare(&format!("SELECT {what} WHERE run = ? ORDER BY rowid"))?;
        let texts = query.query_map([run], |row| row.get::<_, String>(0))?;
        texts.map(|text| Ok(serde_json::from_str(&text?)?)).collect()
    }
    let mut query = connection.prepare("SELECT run FROM runs ORDER BY rowid")?;
    let run = |name: rusqlite::Result<String>| -> AnyResult<_> {
        let name = name?;
        let setup: Option<Setup> = read(connection, "setup FROM runs", &name)?.pop();
        let plant_state: Option<PlantState> = read(connection, "floor FROM floors", &name)?.pop();
        let events = read(connection, "event FROM events", &name)?;
        let plans = read(connection, "plan FROM plans", &name)?;
        let whole = setup.zip(plant_state).filter(|_| !plans.is_empty());
        let (setup, mut plant_state) = whole.ok_or("a run is incomplete")?;
        plant_state.plant = setup.plant.clone();
        Ok(StoredRun { name, setup, plant_state, events, plans })
    };
    query.query_map([], |row| row.get(0))?.map(run).collect()
}
