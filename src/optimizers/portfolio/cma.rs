//! One run of CMA-ES (Hansen, 2016), which learns how the numbers interact. It works on unbounded
//! coordinates, and samples through a Cholesky factor (Krause, Arbonès and Igel, 2016).

use std::iter::zip;

use serde::{Deserialize, Serialize};

use super::covariance::Covariance;
use crate::model::Random;
use crate::optimizers::operators::{normal, numbers};
use crate::optimizers::state_check::{Checked, StateCheck, require, require_sizes};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Cma {
    pub mean: Vec<f64>,
    pub size: usize,
    generation: u32,
    sigma: f64,
    covariance: Covariance,
    sigma_path: Vec<f64>,
    covariance_path: Vec<f64>,
    /// The standard normal vectors behind the points that await their results.
    draws: Vec<Vec<f64>>,
}

/// Learning rates, under the tutorial's names.
struct Rates {
    weights: Vec<f64>,
    mu_eff: f64,
    c_sigma: f64,
    d_sigma: f64,
    c_c: f64,
    c_1: f64,
    c_mu: f64,
}

impl Cma {
    pub fn new(mean: Vec<f64>, sigma: f64, size: usize) -> Self {
        let n = mean.len();
        let (sigma_path, covariance_path) = (vec![0.0; n], vec![0.0; n]);
        let covariance = Covariance::identity(n);
        Self { mean, size, sigma, covariance, sigma_path, covariance_path, ..Self::default() }
    }

    pub fn check_state(&self, check: StateCheck<'_>) -> Checked {
        let count = numbers(&check.description.variables).count();
        let mut vectors =
            self.draws.iter().chain([&self.mean, &self.sigma_path, &self.covariance_path]);
        require(vectors.all(|vector| vector.len() == count) && self.covariance.has_size(count))?;
        require(check.pending <= self.draws.len() && self.generation < u32::MAX / 2)?;
        require_sizes(&[self.size])
    }

    /// The largest standard deviation of a coordinate.
    pub fn spread(&self) -> f64 {
        let deviation = |i| self.sigma * self.covariance.variance(i).sqrt();
        (0..self.mean.len()).map(deviation).fold(0.0, f64::max)
    }

    pub fn sample(&mut self, random: &mut Random) -> Vec<Vec<f64>> {
        let draw = |_| self.mean.iter().map(|_| normal(random)).collect();
        self.draws = (0..self.size).map(draw).collect();
        let point = |draw: &Vec<f64>| {
            zip(&self.mean, self.covariance.shape(draw))
                .map(|(mean, y)| mean + self.sigma * y)
                .collect()
        };
        self.draws.iter().map(point).collect()
    }

    /// Takes the last sample's indices with the best first, and for each coordinate the distance
    /// between the values that it is rounded to.
    pub fn update(&mut self, ranking: &[usize], steps: impl Iterator<Item = f64>) {
        let (n, draws) = (self.mean.len() as f64, std::mem::take(&mut self.draws));
        let Rates { weights, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu } = self.rates();
        let mut z_mean = vec![0.0; self.mean.len()];
        for (weight, &index) in zip(&weights, ranking) {
            zip(&mut z_mean, &draws[index]).for_each(|(sum, z)| *sum += weight * z);
        }
        let y_mean = self.covariance.shape(&z_mean);
        zip(&mut self.mean, &y_mean).for_each(|(mean, y)| *mean += self.sigma * y);
        self.generation += 1;

        let follow = |path: &mut [f64], rate: f64, step: &[f64], share: f64| {
            let gain = share * (rate * (2.0 - rate) * mu_eff).sqrt();
            zip(path, step).for_each(|(p, x)| *p = (1.0 - rate) * *p + gain * x);
        };
        follow(&mut self.sigma_path, c_sigma, &z_mean, 1.0);
        let expected = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));
        let length = squared_length(&self.sigma_path).sqrt() / expected;
        let settled = (1.0 - libm::pow(1.0 - c_sigma, 2.0 * f64::from(self.generation))).sqrt();
        let h_sigma = f64::from(length / settled < 1.4 + 2.0 / (n + 1.0));
        follow(&mut self.covariance_path, c_c, &y_mean, h_sigma);

        // The worst points get negative weights, which shrink the directions that they lie in.
        let active = (1.0 + c_1 / c_mu).min((1.0 - c_1 - c_mu) / (n * c_mu)).max(0.0);
        let mut terms = vec![(c_1, self.covariance_path.clone())];
        for (weight, (&best, &worst)) in zip(&weights, zip(ranking, ranking.iter().rev())) {
            terms.push((c_mu * weight, self.covariance.shape(&draws[best])));
            let shrink = c_mu * active * weight * n / squared_length(&draws[worst]);
            terms.push((-shrink, self.covariance.shape(&draws[worst])));
        }
        let kept = 1.0 - c_1 * (1.0 - (1.0 - h_sigma) * c_c * (2.0 - c_c)) - c_mu * (1.0 - active);
        self.sigma *= libm::exp((c_sigma / d_sigma * (length - 1.0)).min(1.0));
        // A rounded coordinate whose spread falls far below its step would never move again.
        let least = (mu_eff / n).min(0.2) / self.sigma;
        self.covariance.update(kept, &terms, steps.map(|step| least * step));
    }

    fn rates(&self) -> Rates {
        let (n, mu) = (self.mean.len() as f64, self.size / 2);
        let raw = (1..=mu).map(|rank| libm::log((mu as f64 + 0.5) / rank as f64));
        let sum: f64 = raw.clone().sum();
        let weights: Vec<f64> = raw.map(|weight| weight / sum).collect();
        let mu_eff = 1.0 / squared_length(&weights);
        let c_sigma = (mu_eff + 2.0) / (n + mu_eff + 5.0);
        // A diagonal has fewer entries to learn, so it may learn faster (Ros and Hansen, 2008).
        let speedup = if self.covariance.is_diagonal() { (n + 2.0) / 3.0 } else { 1.0 };
        let c_1 = speedup * 2.0 / ((n + 1.3) * (n + 1.3) + mu_eff);
        let c_mu =
            speedup * 2.0 * (mu_eff - 1.75 + 1.0 / mu_eff) / ((n + 2.0) * (n + 2.0) + mu_eff);
        Rates {
            weights,
            mu_eff,
            c_sigma,
            d_sigma: 1.0 + c_sigma + 2.0 * (((mu_eff - 1.0) / (n + 1.0)).sqrt() - 1.0).max(0.0),
            c_c: (4.0 + mu_eff / n) / (n + 4.0 + 2.0 * mu_eff / n),
            c_1,
            c_mu: c_mu.min(0.9 - c_1),
        }
    }
}

fn squared_length(vector: &[f64]) -> f64 {
    vector.iter().map(|x| x * x).sum()
}
