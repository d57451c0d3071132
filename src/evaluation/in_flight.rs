//! Replications that are being looked up or simulated. An equal request waits for their result.

use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};
use tokio::sync::SetOnce;

use super::caller::WaiterCount;
use super::key::{Key, KeyMap};
use super::{BatchResults, Score};
use crate::model::Failure;

const SHARDS: usize = 32;

/// Maps each key in flight to its batch and its position in that batch.
type Shard = KeyMap<(Arc<SharedBatch>, usize)>;

/// A result enters memory before its key leaves this table, so whoever holds the key's lock finds it
/// in one of the two.
#[derive(Default)]
pub(super) struct InFlight([Mutex<Shard>; SHARDS]);

impl InFlight {
    pub fn lock(&self, key: &Key) -> MutexGuard<'_, Shard> {
        self.0[key.high as usize % SHARDS].lock()
    }
}

/// One call to the inner evaluator. It continues when the caller that started it leaves.
pub(super) struct SharedBatch {
    pub waiters: Arc<WaiterCount>,
    results: SetOnce<BatchResults>,
}

impl SharedBatch {
    /// Sets the results. Later calls have no effect.
    pub fn complete(&self, results: BatchResults) {
        _ = self.results.set(results);
    }

    pub fn is_complete(&self) -> bool {
        self.results.initialized()
    }
}

/// Counts one caller as waiting for a batch, until it is dropped.
pub(super) struct Waiter(Arc<SharedBatch>);

impl Waiter {
    pub fn for_new_batch() -> Self {
        Self(Arc::new(SharedBatch {
            waiters: Arc::new(WaiterCount::of_one()),
            results: SetOnce::new(),
        }))
    }

    /// Returns `None` if the batch has been dropped because nobody waited for it.
    pub fn join(shared: &Arc<SharedBatch>) -> Option<Self> {
        shared.waiters.join().then(|| Self(shared.clone()))
    }

    pub fn batch(&self) -> &Arc<SharedBatch> {
        &self.0
    }

    pub async fn completed(&self) {
        self.0.results.wait().await;
    }

    /// Returns `None` until the batch is complete.
    pub fn result(&self, index: usize) -> Option<Result<Score, Failure>> {
        let result = self.0.results.get()?.get(index).cloned();
        Some(result.unwrap_or_else(|| Err(Failure::unavailable("the evaluation was cut short"))))
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        self.0.waiters.leave();
    }
}
