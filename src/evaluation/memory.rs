use quick_cache::Weighter;
use quick_cache::sync::{Cache, DefaultLifecycle};

use super::key::{Key, KeyHasher};
use crate::model::Outcome;

/// An entry, its slot in the index, and its share of the recently evicted keys that are remembered.
const ENTRY_BYTES: u64 = 200;

/// The results that are kept in memory, for all models together.
pub(super) type Memory = Cache<Key, Outcome, Bytes, KeyHasher>;

#[derive(Clone)]
pub(super) struct Bytes;

impl Weighter<Key, Outcome> for Bytes {
    fn weight(&self, _: &Key, outcome: &Outcome) -> u64 {
        ENTRY_BYTES + outcome.heap_bytes() as u64
    }
}

pub(super) fn with_capacity(bytes: u64) -> Memory {
    let entries = (bytes / ENTRY_BYTES).max(1) as usize;
    Cache::with(entries, bytes, Bytes, KeyHasher::default(), DefaultLifecycle::default())
}
