//! The interface that every stage of an evaluation implements.

use std::pin::Pin;

use super::{Caller, Request, Score, Settings};
use crate::model::{Capabilities, Description, Failure, Outcome, Run, Solution};

/// A score or a failure for each request of a batch, in the batch's order.
pub type BatchResults = Vec<Result<Score, Failure>>;

pub type Evaluations<'a> = Pin<Box<dyn Future<Output = BatchResults> + Send + 'a>>;

/// Scores solutions of one model, wherever that model runs. Get one from
/// [`Engine::add`](crate::Engine::add), and do not implement this trait in other crates.
pub trait Evaluator: Send + Sync {
    /// Describes the model that this evaluator runs.
    fn description(&self) -> &Description;

    /// Scores a batch. The future gives a `Result<Score, Failure>` for each request, in their order.
    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a>;

    /// Advises how to split a batch of this size. Results never depend on the advice.
    #[doc(hidden)]
    fn batch_hint(&self, batch_size: usize) -> BatchHint {
        BatchHint::new(batch_size, 1)
    }

    /// The shortcuts for models that take microseconds. Only an [`Engine`](crate::Engine)'s
    /// evaluators have them.
    #[doc(hidden)]
    fn fast_path(&self) -> Option<&dyn FastPath> {
        None
    }

    /// The capabilities of the model, if it runs in this process.
    #[doc(hidden)]
    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
    }
}

/// Shortcuts that give exactly the results of [`Evaluator::evaluate`], with less overhead.
pub trait FastPath: Sync {
    /// Answers one request on the calling thread, if that takes only microseconds. `None` means that
    /// nothing was done.
    fn evaluate_now(&self, request: &Request) -> Option<Result<Score, Failure>>;

    /// The model without its cache. It is there if the model runs in this process, no store needs
    /// its results, and a simulation costs little more than a look-up and a hand-off to a worker.
    fn uncached(&self) -> Option<&dyn UncachedModel>;
}

/// A model with no cache in front of it. The caller checks that solutions are within their bounds.
pub trait UncachedModel: Sync {
    /// How many threads may simulate at once.
    fn workers(&self) -> usize;

    /// Runs one replication on the calling thread.
    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure>;

    /// Scores requests that have equal settings. One worker runs all replications of a solution.
    fn evaluate_whole<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a>;
}

/// Advice on how to feed an [`Evaluator`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BatchHint {
    pub(crate) chunk: usize,
    pub(crate) window: usize,
}

impl BatchHint {
    /// A chunk's results arrive together, so one slow simulation delays all others in its chunk.
    pub(crate) const MAX_UNSTEADY_CHUNK: usize = 32;

    /// `chunk` requests per call, and `window` calls at once.
    pub(crate) fn new(chunk: usize, window: usize) -> Self {
        Self { chunk: chunk.max(1), window: window.max(1) }
    }
}

/// Scores a single solution.
pub(crate) async fn score_one(
    evaluator: &dyn Evaluator,
    caller: &Caller,
    solution: &Solution,
    settings: Settings,
) -> Result<Score, Failure> {
    evaluator.evaluate(caller, &[Request::new(solution.clone(), settings)]).await.remove(0)
}

/// The same failure for each of `count` requests.
pub(crate) fn fail_all(count: usize, failure: Failure) -> BatchResults {
    vec![Err(failure); count]
}
