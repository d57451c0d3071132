//! A copy of one model's entries in the bucket of chunks. The broker cannot find a result within an
//! entry, so each look-up first fetches the entries that are new.

use std::collections::VecDeque;
use std::sync::Arc;

use prost::Message;
use serde_json::json;
use tokio::sync::Mutex;
use tokio::time::Instant;

use crate::cluster::Broker;
use crate::cluster::layout::{self, CHUNKS, CHUNKS_BYTES};
use crate::evaluation::{Key, KeyMap, Score};
use crate::model::Description;
use crate::protocol::v1::SharedResults;

const PAGE_ENTRIES: usize = 10_000;
const PAGE_BYTES: usize = 2 << 20;
/// The memory that is counted for an entry in addition to its content.
const ENTRY_BYTES: usize = 128;

#[derive(Default)]
pub(super) struct BucketMirror(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    /// The entries with their sizes, oldest first.
    entries: VecDeque<(Arc<SharedResults>, usize)>,
    bytes: usize,
    index: KeyMap<(Arc<SharedResults>, u32)>,
    /// The bucket's sequence number up to which this is complete.
    sequence: u64,
    /// When the latest fetch began.
    fetched: Option<Instant>,
    /// The reconnect time of the connection on which `sequence` was read.
    restored: Option<Instant>,
}

impl BucketMirror {
    pub async fn look_up(
        &self,
        broker: &Broker,
        model: &Description,
        keys: &[Key],
    ) -> Vec<Option<Score>> {
        let asked = Instant::now();
        let mut mirror = self.0.lock().await;
        // Look-ups that have waited behind one fetch share the next fetch.
        if mirror.fetched.is_none_or(|fetched| fetched <= asked) {
            mirror.fetch(broker, model).await;
        }
        let score = |key| {
            let (entry, position) = mirror.index.get(key)?;
            entry.score(model, *position as usize)
        };
        keys.iter().map(score).collect()
    }
}

impl Entries {
    async fn fetch(&mut self, broker: &Broker, model: &Description) {
        // A broker that has lost its data renumbers its entries, so a reconnect starts over.
        if self.restored != broker.restored() {
            *self = Self { restored: broker.restored(), ..Self::default() };
        }
        self.fetched = Some(Instant::now());
        let subject = layout::key(CHUNKS, model.fingerprint);
        loop {
            let query = json!({"seq": self.sequence + 1, "next_by_subj": subject, "batch": PAGE_ENTRIES, "max_bytes": PAGE_BYTES});
            let Some(page) = broker.read(CHUNKS, &query).await else { return };
            let is_last = page.is_last || page.entries.is_empty();
            for entry in page.entries {
                self.sequence = entry.sequence;
                self.add(&entry.value);
            }
            if is_last {
                return;
            }
        }
    }

    fn add(&mut self, value: &[u8]) {
        let Ok(entry) = SharedResults::decode(value).map(Arc::new) else { return };
        self.index.extend(
            entry.each_key().zip(0..).map(|(key, position)| (key, (entry.clone(), position))),
        );
        self.entries.push_back((entry, value.len() + ENTRY_BYTES));
        self.bytes += value.len() + ENTRY_BYTES;
        while self.bytes > CHUNKS_BYTES
            && let Some((oldest, bytes)) = self.entries.pop_front()
        {
            self.bytes -= bytes;
            for key in oldest.each_key() {
                if self.index.get(&key).is_some_and(|(entry, _)| Arc::ptr_eq(entry, &oldest)) {
                    self.index.remove(&key);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_entries_are_evicted_but_a_result_in_a_newer_entry_stays() {
        let key = |number: u128| {
            number.wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835).to_le_bytes()
        };
        let entry = |numbers: [u128; 2]| {
            let figures = vec![0.0; CHUNKS_BYTES / 8 / 3];
            SharedResults { keys: numbers.map(key).concat(), figures, seconds: 0.0 }.encode_to_vec()
        };
        let mut mirror = Entries::default();
        [[1, 2], [2, 3], [4, 5]].into_iter().for_each(|numbers| mirror.add(&entry(numbers)));
        let is_kept =
            [1, 2, 3, 4, 5].map(|number| mirror.index.contains_key(&Key::from_bytes(key(number))));
        assert_eq!(is_kept, [false, true, true, true, true]);
    }
}
