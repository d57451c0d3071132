//! The means and standard deviations of several replications, with their confidence intervals.

use std::sync::OnceLock;
use std::time::Duration;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::Score;
use crate::model::{Description, Failure, Numbers, Outcome};

pub(crate) const CONFIDENCE: f64 = 0.95;

/// Turns one model's replications into a score.
pub(super) struct Statistics {
    /// See [`Description::subjects`].
    subjects: Vec<usize>,
}

impl Statistics {
    pub fn of(description: &Description) -> Self {
        Self { subjects: description.source_figures() }
    }

    /// Combines the next `count` results in their order, so that rounding is the same on every run.
    /// If any of them failed, it returns the first failure.
    pub fn combine(
        &self,
        results: &mut impl Iterator<Item = Result<Score, Failure>>,
        count: usize,
    ) -> Result<Score, Failure> {
        let missing = || Failure::simulator_failed("a result is missing");
        if count == 1 {
            return results.next().ok_or_else(missing)?;
        }
        // All are taken, also after a failure, since the next request's results follow.
        let results: Vec<_> = results.take(count).collect();
        let scores = results.into_iter().collect::<Result<Vec<Score>, Failure>>()?;
        let first = &scores.first().ok_or_else(missing)?.outcome;

        let (values, margins) = self.summarize(first.figures().len(), count, |figure| {
            scores.iter().filter_map(move |it| it.outcome.figures().get(figure))
        });
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Failure::simulator_failed(
                "a standard deviation is over 1.8e308, which is the largest number",
            ));
        }
        Ok(Score {
            outcome: first.with_figures(values, first.objectives().len()),
            replications: scores.iter().map(|score| score.replications).sum(),
            simulations: scores.iter().map(|score| score.simulations).sum(),
            elapsed: scores.iter().map(|score| score.elapsed).sum(),
            margins,
        })
    }

    /// Combines the figures of `count` fresh replications, which are concatenated in `figures`.
    pub fn combine_figures(&self, figures: &[f64], count: usize, objective_count: usize) -> Score {
        let width = figures.len() / count;
        let (values, margins) =
            self.summarize(width, count, |figure| figures[figure..].iter().step_by(width));
        Score {
            outcome: Outcome::from_figures(values, objective_count),
            replications: count as u32,
            simulations: count as u32,
            elapsed: Duration::ZERO,
            margins,
        }
    }

    /// Returns each figure's value and margin.
    fn summarize<'a, I: Iterator<Item = &'a f64>>(
        &self,
        figure_count: usize,
        count: usize,
        samples_of: impl Fn(usize) -> I,
    ) -> (Numbers, Box<[f64]>) {
        let (mut values, mut margins) = (Numbers::new(), Vec::new());
        let (quantile, mut samples) = (t_quantile(count - 1), Vec::with_capacity(count));
        for figure in 0..figure_count {
            let subject = self.subjects.get(figure).copied().unwrap_or(figure);
            samples.clear();
            samples.extend(samples_of(subject));
            let statistic = if subject == figure { mean } else { deviation };
            let (value, error) = without_overflow(statistic, &mut samples);
            values.push(value);
            margins.push(quantile * error);
        }
        (values, margins.into())
    }
}

/// Scales very large or very small samples by a power of two, which is exact, so that their sums
/// and powers neither overflow nor vanish.
fn without_overflow(statistic: fn(&[f64]) -> (f64, f64), samples: &mut [f64]) -> (f64, f64) {
    let largest = samples.iter().fold(0.0, |largest, x| x.abs().max(largest));
    if largest == 0.0 || (1e-60..1e60).contains(&largest) {
        return statistic(samples);
    }
    let exponent = libm::ilogb(largest);
    samples.iter_mut().for_each(|x| *x = libm::scalbn(*x, -exponent));
    // Rounding would give equal samples a spread, which is huge at this size. Two add up exactly.
    let are_equal = samples.iter().all(|&x| x == samples[0]);
    let (value, error) = statistic(samples.get(..2).filter(|_| are_equal).unwrap_or(samples));
    (libm::scalbn(value, exponent), libm::scalbn(error, exponent))
}

/// Returns the mean and its standard error.
fn mean(samples: &[f64]) -> (f64, f64) {
    let n = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / n;
    let variance = samples.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / (n - 1.0);
    (mean, (variance / n).sqrt())
}

/// Returns the standard deviation (Kühn et al., equation 2) and its standard error by the delta
/// method, which assumes no distribution.
fn deviation(samples: &[f64]) -> (f64, f64) {
    let (centre, _) = mean(samples);
    let squares: Vec<f64> = samples.iter().map(|x| (x - centre) * (x - centre)).collect();
    let (variance, error) = mean(&squares);
    let deviation = variance.sqrt();
    (deviation, if deviation > 0.0 { error / (2.0 * deviation) } else { 0.0 })
}

fn t_quantile(freedom: usize) -> f64 {
    // It takes longer than a cheap simulation, so the usual counts are remembered.
    static KNOWN: [OnceLock<f64>; 128] = [const { OnceLock::new() }; 128];
    let compute = || {
        let t = StudentsT::new(0.0, 1.0, freedom as f64);
        // Later digits could differ between machines.
        t.map_or(f64::NAN, |t| (t.inverse_cdf(0.5 + CONFIDENCE / 2.0) * 1e9).round() / 1e9)
    };
    KNOWN.get(freedom).map_or_else(compute, |known| *known.get_or_init(compute))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_of_any_size_have_their_mean_and_deviation() {
        // 1, 2 and 3 have the mean 2, the deviation √(2/3), and the standard error √(1/3).
        for scale in [1e-305, 1e-170, 1e-90, 1.0, 1e90, 1e170, 5e307, -5e307] {
            let of =
                |statistic| without_overflow(statistic, &mut [1.0, 2.0, 3.0].map(|x| x * scale));
            let ((mean, error), (deviation, its_error)) = (of(mean), of(deviation));
            let found = [mean / scale, error / scale.abs(), deviation / scale.abs()];
            for (x, expected) in found.into_iter().zip([4.0, 1.0 / 3.0, 2.0 / 3.0].map(f64::sqrt)) {
                assert!((x - expected).abs() < 1e-14, "{scale}: {x}");
            }
            assert!(its_error.is_normal(), "{scale}");
        }
        assert_eq!(without_overflow(mean, &mut [f64::MAX; 7]), (f64::MAX, 0.0));
    }

    #[test]
    fn quantiles_match_published_t_tables() {
        for (freedom, printed) in
            [(1, 12.706), (4, 2.776), (29, 2.045), (1000, 1.962), (9999, 1.960)]
        {
            assert!((t_quantile(freedom) - printed).abs() < 0.0005, "{}", t_quantile(freedom));
        }
    }
}
