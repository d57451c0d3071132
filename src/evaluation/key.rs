use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};

use sha2::{Digest, Sha256};

use super::{Request, Settings};
use crate::model::{Fingerprint, encode_solution};

/// Identifies one replication of one solution of one model: 128 bits of SHA-256.
/// Stored results are found by it, so its definition is part of the store's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub(super) high: i64,
    pub(super) low: i64,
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
        Self::from_bytes(std::array::from_fn(|index| digest[index]))
    }

    /// The key for the same request with no trace. Caches that keep no traces use it.
    pub fn without_trace(fingerprint: &Fingerprint, request: &Request) -> Self {
        let settings = Settings { trace: false, ..request.settings };
        Self::new(fingerprint, &Request::new(request.solution.clone(), settings))
    }

    pub fn from_bytes(bytes: [u8; 16]) -> Self {
        let number = u128::from_le_bytes(bytes);
        Self { high: number as i64, low: (number >> 64) as i64 }
    }

    pub fn to_bytes(self) -> [u8; 16] {
        (u128::from(self.low as u64) << 64 | u128::from(self.high as u64)).to_le_bytes()
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.low as u64);
    }
}

/// A key is a hash already, so tables use it as it is.
#[derive(Default)]
pub(crate) struct IdentityHasher(u64);

impl Hasher for IdentityHasher {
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

pub(super) type KeyHasher = BuildHasherDefault<IdentityHasher>;
pub(crate) type KeyMap<V> = HashMap<Key, V, KeyHasher>;
