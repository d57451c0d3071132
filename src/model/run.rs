/// The seed of a request that does not set one, on every protocol.
pub(crate) const DEFAULT_SEED: u64 = 0;

/// The conditions of one replication.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The seed for all random numbers. Replication r of every solution gets the same seed.
    pub seed: u64,
    /// Whether to use expected values instead of random samples.
    pub expected_values: bool,
    /// Whether to record a [`Trace`](super::Trace).
    pub trace: bool,
}

/// The seed of a replication. Stored results depend on this function, so it must never change.
pub(crate) fn replication_seed(seed: u64, replication: u32) -> u64 {
    // Mixing the seed first keeps neighbouring seeds from sharing replications.
    split_mix(split_mix(seed).wrapping_add(replication.into()))
}

/// One step of SplitMix64 (Steele, Lea and Flood, 2014).
fn split_mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::SplitMix64;

    use super::*;

    #[test]
    fn seeds_follow_the_reference_generator() {
        let first = |state| SplitMix64::seed_from_u64(state).next_u64();
        assert_eq!(replication_seed(7, 3), first(first(7).wrapping_add(3)));
        assert_ne!(replication_seed(7, 1), replication_seed(8, 0));
    }
}
