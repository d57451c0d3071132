use quick_cache::Weighter;
use quick_cache::sync::{Cache, DefaultLifecycle};

use super::key::{Key, KeyHasher};
use crate::model::Outcome;

/// An entry, its slot in the index, and its share of the recently evicted keys that are remembered.
const ENTRY_BYTES: u64 = 200;

/// The results that are kept in memory, for all models together.
pub(super) type MemoryCache = Cache<Key, Outcome, ByteWeighter, KeyHasher>;

#[derive(Clone)]
pub(super) struct ByteWeighter;

impl Weighter<Key, Outcome> for ByteWeighter {
    fn weight(&self, _: &Key, outcome: &Outcome) -> u64 {
        ENTRY_BYTES + outcome.heap_bytes() as u64
    }
}

pub(super) fn with_capacity(bytes: u64) -> MemoryCache {
    let entries = (bytes / ENTRY_BYTES).max(1) as usize;
    Cache::with(entries, bytes, ByteWeighter, KeyHasher::default(), DefaultLifecycle::default())
}
