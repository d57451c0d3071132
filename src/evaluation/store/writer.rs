//! The thread that commits results in groups.

use std::collections::hash_map::{Entry, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};
use rusqlite::{Connection, TransactionBehavior};
use tokio::sync::watch;

use super::database::{Problem, StoreError};
use super::{Key, ModelInfo, Record};
use crate::evaluation::key::KeyMap;

/// How long results are collected for one commit. They reach the disk well within a second.
const GATHER_TIME: Duration = Duration::from_millis(200);
/// Beyond these limits, callers wait for their commit, which slows them to the disk's speed.
const GROUP_SIZE: usize = 10_000;
const MAX_LAG: Duration = Duration::from_millis(500);
/// While commits fail, this many results wait for the next try.
const MAX_BACKLOG: usize = 100_000;
const RETRY_TIME: Duration = Duration::from_secs(1);
const REPORT_INTERVAL: Duration = Duration::from_secs(60);

pub(super) struct Writer {
    path: PathBuf,
    state: Mutex<State>,
    wake: Condvar,
    /// How many commits have been tried.
    tried: watch::Sender<u64>,
}

#[derive(Default)]
struct State {
    gathering: Group,
    committing: Arc<Group>,
    /// How many commits have been begun.
    begun: u64,
    urgent: bool,
    closing: bool,
    /// The last commit failed.
    failing: bool,
    /// The file is corrupt, so it is neither read nor written any more.
    disabled: bool,
    errors: u64,
    last_report: Option<Instant>,
}

/// The results of one commit, in their order of arrival.
#[derive(Clone, Default)]
struct Group {
    records: Vec<(Arc<ModelInfo>, Record)>,
    positions: KeyMap<usize>,
    since: Option<Instant>,
}

impl Group {
    fn extend(&mut self, records: impl Iterator<Item = (Arc<ModelInfo>, Record)>) {
        for (model, record) in records.take(MAX_BACKLOG.saturating_sub(self.records.len())) {
            self.since.get_or_insert_with(Instant::now);
            self.positions.insert(record.key, self.records.len());
            self.records.push((model, record));
        }
    }

    fn get(&self, key: &Key) -> Option<&Record> {
        self.positions.get(key).map(|&position| &self.records[position].1)
    }

    fn commit(&self, connection: &mut Connection) -> rusqlite::Result<()> {
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let mut ids = HashMap::new();
        for run in self.records.chunk_by(|a, b| Arc::ptr_eq(&a.0, &b.0)) {
            let info = &run[0].0;
            let model = match ids.entry(&info.fingerprint) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => *new.insert(info.register(&transaction)?),
            };
            Record::insert_all(&transaction, model, run.iter().map(|(_, record)| record))?;
        }
        transaction.commit()
    }
}

impl Writer {
    pub fn start(
        path: &Path,
        connection: Connection,
    ) -> Result<(Arc<Self>, JoinHandle<()>), Problem> {
        let (state, wake, tried) = (Mutex::default(), Condvar::new(), watch::Sender::new(0));
        let writer = Arc::new(Self { path: path.into(), state, wake, tried });
        let on_thread = writer.clone();
        let builder = std::thread::Builder::new().name("store".into());
        let thread = builder.spawn(move || on_thread.run(connection));
        Ok((writer, thread.map_err(|error| Problem::Unusable(error.to_string()))?))
    }

    pub async fn write(&self, model: &Arc<ModelInfo>, records: Vec<Record>, must_commit: bool) {
        let commit = {
            let mut state = self.state.lock();
            if records.is_empty() || state.closing || state.disabled {
                return;
            }
            let was_idle = state.gathering.since.is_none();
            state.gathering.extend(records.into_iter().map(|record| (model.clone(), record)));
            let lags = state.gathering.records.len() >= GROUP_SIZE
                || state.committing.since.is_some_and(|since| since.elapsed() > MAX_LAG);
            let waits = must_commit || (lags && !state.failing);
            state.urgent |= waits;
            if was_idle || waits {
                self.wake.notify_one();
            }
            if !waits {
                return;
            }
            state.begun + 1
        };
        let mut tried = self.tried.subscribe();
        // Slowing down helps a slow disk, but not a failing one.
        while *tried.borrow_and_update() < commit && (must_commit || !self.state.lock().failing) {
            _ = tried.changed().await;
        }
    }

    /// Finds results that a reader of the file cannot see yet.
    pub fn uncommitted<T>(&self, keys: &[Key], read: impl Fn(&Record) -> T) -> Vec<Option<T>> {
        let state = self.state.lock();
        let find = |key| state.gathering.get(key).or_else(|| state.committing.get(key));
        keys.iter().map(|key| find(key).map(&read)).collect()
    }

    pub fn close(&self) {
        self.state.lock().closing = true;
        self.wake.notify_one();
    }

    pub fn is_disabled(&self) -> bool {
        self.state.lock().disabled
    }

    pub fn error_count(&self) -> u64 {
        self.state.lock().errors
    }

    pub fn report(&self, error: rusqlite::Error) {
        let problem = Problem::from(error);
        let is_corrupt = matches!(problem, Problem::Corrupt(_));
        let error = StoreError::new(&self.path, problem);
        let mut state = self.state.lock();
        state.errors += 1;
        if is_corrupt && !std::mem::replace(&mut state.disabled, true) {
            tracing::error!("{error}. Answers go on without it");
        } else if state.last_report.is_none_or(|last| last.elapsed() > REPORT_INTERVAL) {
            state.last_report = Some(Instant::now());
            tracing::error!(
                "{error}. Answers go on, and up to {MAX_BACKLOG} results wait to be stored"
            );
        }
    }

    fn run(&self, mut connection: Connection) {
        let mut state = self.state.lock();
        while !state.disabled {
            let pause = if state.failing { RETRY_TIME } else { GATHER_TIME };
            let is_last = state.closing;
            match state.gathering.since.map(|since| since + pause) {
                None if is_last => break,
                None => self.wake.wait(&mut state),
                Some(due) if !is_last && !state.urgent && Instant::now() < due => {
                    self.wake.wait_until(&mut state, due);
                }
                Some(_) => {
                    self.commit_gathered(&mut state, &mut connection);
                    if is_last {
                        break;
                    }
                }
            }
        }
        if let lost @ 1.. = state.gathering.records.len() {
            tracing::error!("{lost} results could not be written to {}", self.path.display());
        }
        self.tried.send_replace(u64::MAX);
    }

    fn commit_gathered(&self, state: &mut MutexGuard<'_, State>, connection: &mut Connection) {
        let group = Arc::new(std::mem::take(&mut state.gathering));
        state.committing = group.clone();
        state.urgent = false;
        state.begun += 1;
        let failed = MutexGuard::unlocked(state, || {
            group.commit(connection).map_err(|error| self.report(error)).is_err()
        });
        state.committing = Arc::default();
        self.tried.send_replace(state.begun);

        if std::mem::replace(&mut state.failing, failed) && !failed {
            state.last_report = None;
            tracing::info!("the store {} takes results again", self.path.display());
        }
        if failed {
            let newer = std::mem::replace(&mut state.gathering, Arc::unwrap_or_clone(group));
            state.gathering.since = Some(Instant::now());
            state.gathering.extend(newer.records.into_iter());
        } else {
            // Freeing a large group takes a while, and look-ups should not wait for that.
            MutexGuard::unlocked(state, || drop(group));
        }
    }
}
