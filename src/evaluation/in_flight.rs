//! Replications that are being looked up or simulated, which equal requests join.

use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};
use tokio::sync::SetOnce;

use super::caller::WaiterCount;
use super::key::{Key, KeyMap};
use super::{BatchResults, Score};
use crate::model::Failure;

const SHARDS: usize = 32;

/// For each key in flight, the flight and the key's position in it.
type Shard = KeyMap<(Arc<SharedBatch>, usize)>;

/// A result enters memory before its key leaves this table, so under the key's lock it is in one of
/// the two.
#[derive(Default)]
pub(super) struct InFlight([Mutex<Shard>; SHARDS]);

impl InFlight {
    pub fn lock(&self, key: &Key) -> MutexGuard<'_, Shard> {
        self.0[key.high as usize % SHARDS].lock()
    }
}

/// One call to the inner evaluator. It belongs to no caller, so any of them may leave.
pub(super) struct SharedBatch {
    pub waiters: Arc<WaiterCount>,
    results: SetOnce<BatchResults>,
}

impl SharedBatch {
    /// The first call counts.
    pub fn complete(&self, results: BatchResults) {
        _ = self.results.set(results);
    }

    pub fn is_complete(&self) -> bool {
        self.results.initialized()
    }
}

/// A caller's interest in a flight, which ends when this is dropped.
pub(super) struct Waiter(Arc<SharedBatch>);

impl Waiter {
    pub fn for_new_batch() -> Self {
        Self(Arc::new(SharedBatch {
            waiters: Arc::new(WaiterCount::of_one()),
            results: SetOnce::new(),
        }))
    }

    /// `None` if the flight has been dropped for lack of interest.
    pub fn join(shared: &Arc<SharedBatch>) -> Option<Self> {
        shared.waiters.join().then(|| Self(shared.clone()))
    }

    pub fn batch(&self) -> &Arc<SharedBatch> {
        &self.0
    }

    pub async fn completed(&self) {
        self.0.results.wait().await;
    }

    /// `None` until the flight has landed.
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
