//! The SQLite file that keeps results between runs.

mod archive;
mod database;
mod record;
mod writer;

use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::Mutex;
use rusqlite::{Connection, OptionalExtension};

pub(crate) use archive::{Archive, StoredModel};
pub(crate) use database::{StoreError, header_of};
use record::{ModelInfo, Record};
use writer::Writer;

use super::key::Key;
use super::{Request, Score};
use crate::model::{Description, Outcome};

/// A result that took longer than this is committed before anyone is told of it.
const COSTLY: Duration = Duration::from_millis(100);

pub(super) struct Store {
    shared: Arc<Shared>,
    writer_thread: Mutex<Option<JoinHandle<()>>>,
}

struct Shared {
    /// `None` once the store is closed.
    reader: Mutex<Option<Connection>>,
    writer: Arc<Writer>,
}

impl Store {
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        let (writer, thread) = Writer::start(path, database::open_or_create(path)?)?;
        let store = Self {
            shared: Arc::new(Shared { reader: Mutex::new(None), writer }),
            writer_thread: Mutex::new(Some(thread)),
        };
        *store.shared.reader.lock() = Some(database::connect(path, false)?);
        Ok(store)
    }

    pub fn for_model(&self, name: &str, description: &Description) -> ModelStore {
        ModelStore {
            shared: self.shared.clone(),
            model: Arc::new(ModelInfo::new(name, description)),
        }
    }

    pub fn error_count(&self) -> u64 {
        self.shared.writer.error_count()
    }

    /// Commits what is pending, and waits for that.
    pub fn close(&self) {
        // The writer closes last, which folds the write-ahead log into the file.
        self.shared.reader.lock().take();
        self.shared.writer.close();
        if let Some(thread) = self.writer_thread.lock().take() {
            _ = thread.join();
        }
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}

/// One model's view of the store. Trouble with the file is logged, and never fails a request.
pub(super) struct ModelStore {
    shared: Arc<Shared>,
    model: Arc<ModelInfo>,
}

impl ModelStore {
    pub fn look_up(&self, keys: &[Key]) -> Vec<Option<Outcome>> {
        let writer = &self.shared.writer;
        let objectives = self.model.objectives.len();
        let mut found = writer.uncommitted(keys, |record| record.outcome(objectives));
        if !writer.is_abandoned()
            && let Some(reader) = &mut *self.shared.reader.lock()
            && let Err(error) = read_missing(reader, keys, objectives, &mut found)
        {
            writer.report(error);
        }
        found
    }

    /// Queues the results, and waits for their commit if one was costly or the writer lags.
    pub async fn save(&self, results: Vec<(Key, &Request, &Score)>) {
        let costly = results.iter().any(|(.., score)| score.elapsed > COSTLY);
        let record = |(key, request, score)| Record::new(key, request, score);
        self.shared
            .writer
            .write(&self.model, results.into_iter().map(record).collect(), costly)
            .await;
    }
}

fn read_missing(
    reader: &mut Connection,
    keys: &[Key],
    objectives: usize,
    found: &mut [Option<Outcome>],
) -> rusqlite::Result<()> {
    // One transaction takes the file's read lock once for all keys.
    let transaction = (keys.len() > 1).then(|| reader.unchecked_transaction()).transpose()?;
    let mut select = reader.prepare_cached(record::SELECT_BY_KEY)?;
    for (key, slot) in std::iter::zip(keys, found).filter(|(_, slot)| slot.is_none()) {
        let record = select.query_row([key.high], Record::from_row).optional()?;
        *slot = record.filter(|record| record.key == *key).map(|record| record.outcome(objectives));
    }
    transaction.map_or(Ok(()), |transaction| transaction.commit())
}
