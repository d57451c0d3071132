use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;

use tokio_util::task::TaskTracker;

use super::cache::Cached;
use super::chunked::Chunked;
use super::fast_path::Pipeline;
use super::memory::{self, MemoryCache};
use super::pool::{Pool, Pooled};
use super::replication::Replicated;
use super::statistics::Statistics;
use super::store::{Store, StoreError};
use super::{Caller, Counters, Evaluator, Request, Score, score_one};
use crate::model::{Error, Failure, Model, classify_error};

const MAX_WORKERS: usize = 4096;

/// The resource limits of an [`Engine`]. Start from `default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EngineSettings {
    /// How many simulations run at once, from 1 to 4,096. The default is the number of cores.
    pub workers: usize,
    /// How many chunks of requests may wait for a worker. It must be at least twice `workers`.
    pub queue_size: usize,
    /// The memory for cached results, in bytes.
    pub cache_size: u64,
    /// The SQLite file that keeps results between runs. With `None`, they stay in memory only.
    pub store: Option<PathBuf>,
}

impl Default for EngineSettings {
    fn default() -> Self {
        Self {
            workers: std::thread::available_parallelism().map_or(1, NonZero::get),
            queue_size: 16_384,
            cache_size: 64 << 20,
            store: None,
        }
    }
}

impl EngineSettings {
    pub(crate) fn check_workers(&self) -> Result<usize, EngineError> {
        match self.workers {
            workers @ 1..=MAX_WORKERS => Ok(workers),
            workers => Err(EngineError::Invalid(format!(
                "`workers` must be from 1 to {MAX_WORKERS}, but is {workers}"
            ))),
        }
    }
}

/// Why an [`Engine`] could not start, or could not take a model.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EngineError {
    /// A setting, a model's name or description, or the store's content is invalid.
    #[error("{0}")]
    Invalid(String),
    /// The operating system could not start a thread, or could not use the store's file.
    #[error("{0}")]
    System(String),
}

impl From<StoreError> for EngineError {
    fn from(error: StoreError) -> Self {
        let cause = error.to_string();
        if error.is_bad_input() { Self::Invalid(cause) } else { Self::System(cause) }
    }
}

classify_error!(EngineError: EngineError::Invalid(_));

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        EngineError::from(error).into()
    }
}

/// Whether a model's results may enter the store.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Persistence {
    Stored,
    /// The fingerprint may not cover everything that the results depend on.
    MemoryOnly,
}

/// A model of an engine.
pub(crate) struct HostedModel {
    pub name: String,
    pub evaluator: Arc<dyn Evaluator>,
    pub counters: Arc<Counters>,
    /// The evaluator behind the cache.
    source: Arc<dyn Evaluator>,
}

impl HostedModel {
    /// Simulates the first replication of a request again, bypassing the cache, store and metrics.
    pub async fn simulate_unrecorded(&self, request: Request) -> Result<Score, Failure> {
        let Request { solution, settings } = request;
        let first = settings.singles(self.source.description())?.next().unwrap_or(settings);
        score_one(&*self.source, &Caller::new(), &solution, first).await
    }
}

/// Hosts named models, which share one worker pool, one cache and one store.
///
/// Await its evaluators within a Tokio runtime. Dropping the engine commits pending results to the
/// store and closes it.
pub struct Engine {
    pool: Arc<Pool>,
    memory: Arc<MemoryCache>,
    store: Option<Store>,
    /// A store was asked for, but the disk was full.
    lacks_store: bool,
    /// A cluster adds models while others are in use, so this list grows without a lock.
    models: boxcar::Vec<Arc<HostedModel>>,
    tasks: TaskTracker,
}

impl Engine {
    /// Starts the workers and opens the store.
    pub fn new(settings: &EngineSettings) -> Result<Self, EngineError> {
        let &EngineSettings { queue_size, cache_size, .. } = settings;
        let workers = settings.check_workers()?;
        if queue_size < 2 * workers {
            let cause = format!(
                "`queue-size` must be at least twice the {workers} workers, but is {queue_size}"
            );
            return Err(EngineError::Invalid(cause));
        }
        let store = match settings.store.as_deref().map(Store::open).transpose() {
            Err(error) if error.is_lack_of_space() => {
                tracing::error!("{error}. Answers go on without it");
                None
            }
            opened => opened?,
        };
        let pool = Pool::start(workers, queue_size).map_err(|error| {
            EngineError::System(format!("cannot start {workers} workers: {error}"))
        })?;
        Ok(Self {
            pool: Arc::new(pool),
            memory: Arc::new(memory::with_capacity(cache_size)),
            lacks_store: settings.store.is_some() && store.is_none(),
            store,
            models: boxcar::Vec::new(),
            tasks: TaskTracker::new(),
        })
    }

    /// Adds a model under a unique name, and returns the evaluator that scores its solutions.
    pub fn add(
        &mut self,
        name: &str,
        model: impl Model,
    ) -> Result<Arc<dyn Evaluator>, EngineError> {
        let pooled = Arc::new(Pooled::new(self.pool.clone(), Box::new(model)));
        self.add_pipeline(name, pooled.clone(), Some(pooled), Persistence::Stored)
    }

    /// Puts replication and the cache in front of an evaluator of single replications.
    pub(crate) fn add_evaluator(
        &self,
        name: &str,
        inner: Box<dyn Evaluator>,
        persistence: Persistence,
    ) -> Result<Arc<dyn Evaluator>, EngineError> {
        self.add_pipeline(name, inner.into(), None, persistence)
    }

    fn add_pipeline(
        &self,
        name: &str,
        source: Arc<dyn Evaluator>,
        local: Option<Arc<Pooled>>,
        persistence: Persistence,
    ) -> Result<Arc<dyn Evaluator>, EngineError> {
        let invalid = |cause: &str| EngineError::Invalid(format!("model {name:?}: {cause}"));
        if name.is_empty() || self.model(name).is_some() {
            return Err(invalid("every model needs a name of its own"));
        }
        source.description().check_declaration().map_err(|cause| invalid(&cause))?;
        let store = self.store.as_ref().filter(|_| persistence == Persistence::Stored);
        let store = store.map(|store| store.for_model(name, source.description()));

        let counters = Arc::new(Counters::default());
        let statistics = Statistics::of(source.description());
        let cached = Arc::new(Cached {
            inner: source.clone(),
            memory: self.memory.clone(),
            store,
            in_flight: Default::default(),
            counters: counters.clone(),
            tasks: self.tasks.clone(),
        });
        let stages = Replicated { inner: Chunked(cached), statistics, counters: counters.clone() };
        let evaluator = Arc::new(Pipeline { stages, local });
        self.models.push(Arc::new(HostedModel {
            name: name.into(),
            evaluator: evaluator.clone(),
            counters,
            source,
        }));
        Ok(evaluator)
    }

    pub(crate) fn models(&self) -> impl Iterator<Item = &Arc<HostedModel>> {
        self.models.iter().map(|(_, model)| model)
    }

    pub(crate) fn model(&self, name: &str) -> Option<&Arc<HostedModel>> {
        self.models().find(|model| model.name == name)
    }

    /// Everything that a graceful shutdown waits for.
    pub(crate) fn tasks(&self) -> &TaskTracker {
        &self.tasks
    }

    pub(crate) fn has_store(&self) -> bool {
        self.store.is_some()
    }

    pub(crate) fn workers(&self) -> usize {
        self.pool.workers
    }

    pub(crate) fn status(&self) -> Status {
        let (queued_jobs, busy_workers) = self.pool.load();
        Status {
            busy_workers,
            queued_jobs,
            cached_results: self.memory.len(),
            cache_bytes: self.memory.weight(),
            store_errors: self.store.as_ref().map_or(self.lacks_store.into(), Store::error_count),
        }
    }

    /// Commits what is pending and closes the store. Later results stay in memory.
    pub(crate) fn close_store(&self) {
        self.store.iter().for_each(Store::close);
    }
}

pub(crate) struct Status {
    pub busy_workers: usize,
    pub queued_jobs: usize,
    pub cached_results: usize,
    pub cache_bytes: u64,
    pub store_errors: u64,
}
