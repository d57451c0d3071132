use std::fmt;

use sha2::{Digest, Sha256};

/// A hash of a model's logic version, instance and options. It is part of every cache key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint([u8; 16]);

impl Fingerprint {
    /// Starts a fingerprint. Raise `logic_version` whenever a change to the code alters results.
    pub fn builder(kind: &str, logic_version: u32) -> FingerprintBuilder {
        FingerprintBuilder(Sha256::new()).with(kind).with(logic_version.to_le_bytes())
    }

    pub(crate) fn bytes(&self) -> &[u8; 16] {
        &self.0
    }

    pub(crate) fn from_hex(text: &str) -> Option<Self> {
        let number = u128::from_str_radix(text, 16).ok().filter(|_| text.len() == 32)?;
        Some(Self(number.to_be_bytes()))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

/// Collects the parts of a [`Fingerprint`].
#[derive(Clone, Debug)]
pub struct FingerprintBuilder(Sha256);

impl FingerprintBuilder {
    /// Adds data that results depend on. Boundaries count: `"ab", "c"` differs from `"a", "bc"`.
    pub fn with(mut self, part: impl AsRef<[u8]>) -> Self {
        let part = part.as_ref();
        self.0.update((part.len() as u64).to_le_bytes());
        self.0.update(part);
        self
    }

    /// Returns the fingerprint of all added parts.
    pub fn finish(self) -> Fingerprint {
        let digest = self.0.finalize();
        Fingerprint(std::array::from_fn(|index| digest[index]))
    }
}
