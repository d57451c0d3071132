//! Random numbers that are the same on every machine. Stored results depend on them.

use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::{Fingerprint, Run};

/// Names a source of randomness, such as one item's order sizes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SourceId(u64);

impl SourceId {
    /// It follows from the names alone, so that adding a source leaves the others' numbers as they are.
    pub fn named(names: &[&str]) -> Self {
        let hash = names.iter().fold(Fingerprint::builder("source", 1), |all, name| all.with(name));
        let bytes = *hash.finish().bytes();
        Self(u64::from_le_bytes(std::array::from_fn(|index| bytes[index])))
    }
}

/// One source's numbers in one replication. How many another source draws makes no difference, so
/// solutions meet common random numbers. In a run on expected values, every draw is its mean.
pub(crate) struct Stream(Option<Xoshiro256PlusPlus>);

impl Stream {
    pub fn new(run: &Run, source: SourceId) -> Self {
        Self((!run.expected_values).then(|| Xoshiro256PlusPlus::seed_from_u64(run.seed ^ source.0)))
    }

    pub fn exponential(&mut self, mean: f64) -> f64 {
        self.0.as_mut().map_or(mean, |generator| mean * generator.sample::<f64, _>(Exp1))
    }

    pub fn lognormal(&mut self, distribution: &Lognormal) -> f64 {
        let Lognormal { mean, sigma, .. } = *distribution;
        match &mut self.0 {
            Some(generator) if sigma > 0.0 => {
                let normal: f64 = generator.sample(StandardNormal);
                mean * libm::exp(sigma * (normal - sigma / 2.0))
            }
            _ => mean,
        }
    }
}

/// Given by its own mean and standard deviation, not those of its logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lognormal {
    pub mean: f64,
    pub deviation: f64,
    /// The standard deviation of the logarithm.
    sigma: f64,
}

impl Lognormal {
    /// With a mean or a deviation of zero, it is a constant.
    pub fn new(mean: f64, deviation: f64) -> Self {
        let variation = if mean > 0.0 { deviation / mean } else { 0.0 };
        Self { mean, deviation, sigma: libm::log1p(variation * variation).sqrt() }
    }

    /// The lognormal with the mean and the variance of the sum of `count` draws.
    pub fn sum_of(&self, count: i64) -> Self {
        Self::new(self.mean * count as f64, self.deviation * (count as f64).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stream(seed: u64, name: &str) -> Stream {
        Stream::new(&Run { seed, ..Run::default() }, SourceId::named(&[name]))
    }

    fn assert_moments(mut draw: impl FnMut() -> f64, mean: f64, deviation: f64) {
        let samples: Vec<f64> = (0..100_000).map(|_| draw()).collect();
        let moment = |power| samples.iter().map(|x| (x - mean).powi(power)).sum::<f64>() / 1e5;
        assert!(moment(1).abs() < 4.0 * deviation / 1e5_f64.sqrt(), "{}", moment(1));
        assert!((moment(2).sqrt() / deviation - 1.0).abs() < 0.02, "{}", moment(2).sqrt());
    }

    #[test]
    fn draws_have_the_mean_and_deviation_asked_for() {
        let (mut stream, part) = (stream(1, "a"), Lognormal::new(4.86, 2.43));
        assert_moments(|| stream.lognormal(&part), 4.86, 2.43);
        assert_moments(|| stream.lognormal(&part.sum_of(100)), 486.0, 24.3);
        assert_moments(|| stream.exponential(3.0), 3.0, 3.0);
    }

    #[test]
    fn a_stream_depends_on_its_seed_and_its_name() {
        let first = |seed, name| stream(seed, name).exponential(1.0);
        assert_eq!(first(1, "a"), first(1, "a"));
        assert_ne!(first(1, "a"), first(2, "a"));
        assert_ne!(first(1, "a"), first(1, "b"));
    }

    #[test]
    fn expected_values_replace_every_draw() {
        let run = Run { expected_values: true, ..Run::default() };
        let mut stream = Stream::new(&run, SourceId::named(&["a"]));
        assert_eq!(stream.lognormal(&Lognormal::new(6.0, 2.0)), 6.0);
        assert_eq!(stream.exponential(3.0), 3.0);
    }
}
