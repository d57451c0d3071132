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
    /// `scratch` only saves an allocation.
    pub fn new(fingerprint: &Fingerprint, request: &Request, scratch: &mut Vec<u8>) -> Self {
        let run = request.settings.run();
        scratch.clear();
        scratch.extend_from_slice(fingerprint.bytes());
        scratch.extend_from_slice(&run.seed.to_le_bytes());
        scratch.push(u8::from(run.expected_values) | u8::from(run.trace) << 1);
        encode_solution(&request.solution, scratch);
        let digest = Sha256::digest(&scratch);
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
