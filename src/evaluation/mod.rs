//! From a request to its score: replication, chunking, the cache, and the worker pool.

mod bare;
mod cache;
mod caller;
mod chunked;
mod cost;
mod counters;
mod engine;
mod failure_log;
mod flight;
mod journal;
mod key;
mod memory;
mod pool;
mod queue;
mod replication;
mod request;
mod runner;
mod statistics;
pub(crate) mod store;

use std::any::Any;
use std::pin::Pin;
use std::sync::Arc;

pub use bare::BareModel;
pub use caller::Caller;
pub(crate) use chunked::Chunked;
pub(crate) use cost::CostMeter;
pub(crate) use counters::{Counters, Durations};
pub use engine::{Engine, EngineError, EngineSettings};
pub(crate) use engine::{Hosted, Persistence};
pub(crate) use failure_log::FailureLog;
pub(crate) use journal::Best;
pub(crate) use key::{Key, KeyMap};
pub(crate) use pool::{WORKER_STACK_BYTES, with_thread_to_spare};
pub(crate) use request::MAX_REPLICATIONS;
pub use request::{Request, Score, Settings};
pub(crate) use statistics::CONFIDENCE;

use crate::model::{Description, Failure, Solution};

/// A score or a failure for each request of a batch, in the batch's order.
pub type Evaluations<'a> = Pin<Box<dyn Future<Output = Vec<Result<Score, Failure>>> + Send + 'a>>;

/// Scores solutions of one model, wherever that model runs. It comes from
/// [`Engine::add`], and is not for other crates to implement.
pub trait Evaluator: Send + Sync {
    /// The model behind this evaluator.
    fn description(&self) -> &Description;

    /// Scores a batch. The future gives a `Result<Score, Failure>` for each request, in their order.
    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a>;

    /// A shortcut for one request: what [`evaluate`](Self::evaluate) would give, if that can be had
    /// within microseconds. After `None`, nothing has happened.
    #[doc(hidden)]
    fn evaluate_now(&self, _request: &Request) -> Option<Result<Score, Failure>> {
        None
    }

    /// How a batch of this size is best fed to this evaluator at present. Results never depend on it.
    #[doc(hidden)]
    fn pace(&self, batch_size: usize) -> Pace {
        Pace::new(batch_size, 1)
    }

    /// The model itself, if it is in this process, no store wants its results, and it has proved
    /// hardly dearer than a hand-off to a worker.
    #[doc(hidden)]
    fn bare_model(&self) -> Option<BareModel<'_>> {
        None
    }

    /// As in [`Model`](crate::Model), if that is in this process.
    #[doc(hidden)]
    fn instance(&self) -> Option<Arc<dyn Any + Send + Sync>> {
        None
    }
}

/// Advice on how to feed an [`Evaluator`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pace {
    pub(crate) chunk: usize,
    pub(crate) window: usize,
}

impl Pace {
    /// A chunk's results land together, so one slow surprise should not hold many of them back.
    pub(crate) const MAX_UNSTEADY_CHUNK: usize = 32;

    /// `chunk` requests per call, and `window` calls at once.
    pub(crate) fn new(chunk: usize, window: usize) -> Self {
        Self { chunk: chunk.max(1), window: window.max(1) }
    }
}

/// A batch of one.
pub(crate) async fn score_one(
    evaluator: &dyn Evaluator,
    caller: &Caller,
    solution: &Solution,
    settings: Settings,
) -> Result<Score, Failure> {
    evaluator.evaluate(caller, &[Request::new(solution.clone(), settings)]).await.remove(0)
}

/// The same failure for each of `count` requests.
pub(crate) fn fail_all(count: usize, failure: Failure) -> Vec<Result<Score, Failure>> {
    vec![Err(failure); count]
}
