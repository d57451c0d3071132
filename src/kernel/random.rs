//! Random numbers that are the same on every machine. Stored results depend on them.

use std::iter::zip;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::{Fingerprint, Run};

/// Names a source of randomness, such as one item's order sizes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SourceId(u64);

impl SourceId {
    /// The id depends only on the names, so adding a source does not change the others' numbers.
    pub fn named(names: &[&str]) -> Self {
        let hash = names.iter().fold(Fingerprint::builder("source", 1), |all, name| all.with(name));
        let bytes = *hash.finish().bytes();
        Self(u64::from_le_bytes(std::array::from_fn(|index| bytes[index])))
    }
}

/// The random numbers of one source in one replication. Streams are independent, which gives all
/// solutions common random numbers. In a run on expected values, every draw is its mean.
pub(crate) struct Stream(Option<Xoshiro256PlusPlus>);

impl Stream {
    pub fn new(run: &Run, source: SourceId) -> Self {
        Self((!run.expected_values).then(|| Xoshiro256PlusPlus::seed_from_u64(run.seed ^ source.0)))
    }

    pub fn exponential(&mut self, mean: f64) -> f64 {
        self.0.as_mut().map_or(mean, |generator| mean * generator.sample::<f64, _>(Exp1))
    }

    pub fn lognormal(&mut self, distribution: &Lognormal) -> f64 {
        match &mut self.0 {
            Some(generator) if distribution.sigma > 0.0 => {
                distribution.mean
                    * libm::exp(distribution.exponent(generator.sample(StandardNormal)))
            }
            _ => distribution.mean,
        }
    }
}

/// A stream of draws from one lognormal, computed 16 at a time. A draw is a long chain of dependent
/// arithmetic, and the processor can work on several chains at once.
pub(crate) struct LognormalStream {
    stream: Stream,
    distribution: Lognormal,
    buffer: [f64; 16],
    used: usize,
}

impl LognormalStream {
    pub fn new(stream: Stream, distribution: Lognormal) -> Self {
        Self { stream, distribution, buffer: [distribution.mean; _], used: usize::MAX }
    }

    #[inline(always)]
    pub fn draw(&mut self) -> f64 {
        if self.used >= self.buffer.len() {
            self.refill();
            self.used = 0;
        }
        self.used += 1;
        self.buffer[self.used - 1]
    }

    #[inline(never)]
    fn refill(&mut self) {
        let distribution = self.distribution;
        if let Some(generator) = self.stream.0.as_mut().filter(|_| distribution.sigma > 0.0) {
            let normals = generator.sample_iter(StandardNormal);
            zip(&mut self.buffer, normals)
                .for_each(|(place, normal)| *place = distribution.exponent(normal));
            self.buffer = exponentials(self.buffer).map(|power| distribution.mean * power);
        }
    }
}

/// Equals `libm::exp` of each exponent, bit for bit. Near zero it uses a formula that vectorizes.
fn exponentials<const N: usize>(exponents: [f64; N]) -> [f64; N] {
    const NEAR_ZERO: Range<f64> = 1e-8..0.34;
    const P: [f64; 5] = [
        f64::from_bits(0x3fc5_5555_5555_553e),
        f64::from_bits(0xbf66_c16c_16be_bd93),
        f64::from_bits(0x3f11_566a_af25_de2c),
        f64::from_bits(0xbebb_bd41_c5d2_6bf1),
        f64::from_bits(0x3e66_3769_72be_a4d0),
    ];
    let (mut powers, mut are_near) = (exponents, true);
    for power in &mut powers {
        let (x, square) = (*power, *power * *power);
        let c = x - square
            * (P[0] + square * (P[1] + square * (P[2] + square * (P[3] + square * P[4]))));
        *power = 1.0 + (x * c / (2.0 - c) + x);
        are_near &= (NEAR_ZERO.start <= x.abs()) & (x.abs() < NEAR_ZERO.end);
    }
    if !are_near {
        for (power, x) in zip(&mut powers, exponents) {
            if !NEAR_ZERO.contains(&x.abs()) {
                *power = libm::exp(x);
            }
        }
    }
    powers
}

/// A lognormal, given by its own mean and standard deviation and not those of its logarithm.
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

    /// Returns `ln(draw / mean)`.
    fn exponent(&self, standard_normal: f64) -> f64 {
        self.sigma * (standard_normal - self.sigma / 2.0)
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
    fn a_lognormal_stream_equals_single_draws_bit_for_bit() {
        for deviation in [0.0, 1e-7, 0.01, 0.3, 1.0, 5.0, 400.0] {
            let (mut single, distribution) = (stream(1, "a"), Lognormal::new(4.86, deviation));
            let mut buffered = LognormalStream::new(stream(1, "a"), distribution);
            (0..50_000).for_each(|_| assert_eq!(buffered.draw(), single.lognormal(&distribution)));
        }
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
