use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};

use sha2::{Digest, Sha256};

use super::Request;
use crate::model::{Fingerprint, encode_solution};

/// Identifies one replication of one solution of one model: 128 bits of SHA-256.
/// Stored results are found by it, so its definition is part of the store's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key {
    pub high: i64,
    pub low: i64,
}

impl Key {
    pub fn new(fingerprint: &Fingerprint, request: &Request) -> Self {
        thread_local! {
            static SCRATCH: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
        }
        let run = request.settings.run();
        let digest = SCRATCH.with_borrow_mut(|bytes| {
            bytes.clear();
            bytes.extend_from_slice(fingerprint.bytes());
            bytes.extend_from_slice(&run.seed.to_le_bytes());
            bytes.push(u8::from(run.expected_values) | u8::from(run.trace) << 1);
            encode_solution(&request.solution, bytes);
            Sha256::digest(bytes)
        });
        let word = |offset: usize| i64::from_le_bytes(std::array::from_fn(|i| digest[offset + i]));
        Self { high: word(0), low: word(8) }
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.low as u64);
    }
}

/// A key is a hash already, so tables use it as it is.
#[derive(Default)]
pub(super) struct PassThrough(u64);

impl Hasher for PassThrough {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, hash: u64) {
        self.0 = hash;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub(super) type KeyHasher = BuildHasherDefault<PassThrough>;
pub(super) type KeyMap<V> = HashMap<Key, V, KeyHasher>;
