//! The SQLite file that keeps results between runs.

mod database;
mod inspector;
mod record;
mod writer;

use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::Mutex;
use rusqlite::{Connection, OptionalExtension};

pub(crate) use database::{StoreError, header_of, is_store_content};
pub(crate) use inspector::{StoreInspector, StoredModel};
use record::{ModelInfo, Record};
use writer::Writer;

use super::key::Key;
use super::{Request, Score};
use crate::model::{Description, Outcome};

/// A result that took longer than this is committed before it is returned.
const COSTLY: Duration = Duration::from_millis(100);

/// The connection for look-ups. It is `None` once the store is closed.
type Reader = Arc<Mutex<Option<Connection>>>;

pub(super) struct Store {
    reader: Reader,
    writer: Arc<Writer>,
    writer_thread: Mutex<Option<JoinHandle<()>>>,
}

impl Store {
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        let error = |problem| StoreError::new(path, problem);
        let connection = database::open_or_create(path).map_err(error)?;
        let reader = Arc::new(Mutex::new(Some(database::connect(path, false).map_err(error)?)));
        let (writer, thread) = Writer::start(path, connection).map_err(error)?;
        Ok(Self { reader, writer, writer_thread: Mutex::new(Some(thread)) })
    }

    pub fn for_model(&self, name: &str, description: &Description) -> ModelStore {
        let model = Arc::new(ModelInfo::new(name, description));
        ModelStore { reader: self.reader.clone(), writer: self.writer.clone(), model }
    }

    pub fn error_count(&self) -> u64 {
        self.writer.error_count()
    }

    /// Commits what is pending, and waits for that.
    pub fn close(&self) {
        // The writer closes last, which folds the write-ahead log into the file.
        self.reader.lock().take();
        self.writer.close();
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

/// One model's view of the store. File errors are logged, and never fail a request.
pub(super) struct ModelStore {
    reader: Reader,
    writer: Arc<Writer>,
    model: Arc<ModelInfo>,
}

impl ModelStore {
    pub fn look_up(&self, keys: &[Key]) -> Vec<Option<Outcome>> {
        let objectives = self.model.objectives.len();
        let mut found = self.writer.uncommitted(keys, |record| record.outcome(objectives));
        if !self.writer.is_disabled()
            && let Some(reader) = &mut *self.reader.lock()
            && let Err(error) = read_missing(reader, keys, objectives, &mut found)
        {
            self.writer.report(error);
        }
        found
    }

    /// Queues the results, and waits for their commit if one was costly or the writer lags.
    pub async fn save(&self, results: Vec<(Key, &Request, &Score)>) {
        let costly = results.iter().any(|(.., score)| score.elapsed > COSTLY);
        let record = |(key, request, score)| Record::new(key, request, score);
        self.writer.write(&self.model, results.into_iter().map(record).collect(), costly).await;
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
        let outcome = record.filter(|record| record.key == *key).map(|it| it.outcome(objectives));
        // Version 0.1 stored indicators that are not finite. Those runs count as failed.
        *slot = outcome.filter(Outcome::is_finite);
    }
    transaction.map_or(Ok(()), |transaction| transaction.commit())
}
