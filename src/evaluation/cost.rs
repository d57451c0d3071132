use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// A running estimate of how long one simulation takes. It steers dispatch, never results.
#[derive(Debug, Default)]
pub(crate) struct CostMeter {
    /// Zero until the first measurement.
    nanos: AtomicU64,
}

impl CostMeter {
    pub fn estimate(&self) -> Option<Duration> {
        Some(self.nanos.load(Relaxed)).filter(|&nanos| nanos > 0).map(Duration::from_nanos)
    }

    /// Returns how many simulations fit in `time`, or 1 while their cost is unknown.
    pub fn count_within(&self, time: Duration) -> usize {
        self.estimate().map_or(1, |cost| (time.as_nanos() / cost.as_nanos()).max(1) as usize)
    }

    /// With `trust_faster`, a faster measurement replaces the estimate, because slower ones are
    /// known to be noise.
    pub fn record(&self, elapsed: Duration, count: usize, trust_faster: bool) {
        let sample = (elapsed.as_nanos() as u64 / count.max(1) as u64).max(1);
        let estimate = match self.nanos.load(Relaxed) {
            old if old == 0 || (trust_faster && sample < old) => sample,
            old => old - old / 8 + sample / 8,
        };
        // A lost update only skips one sample.
        self.nanos.store(estimate, Relaxed);
    }
}
