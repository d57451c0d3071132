//! Sets the temperature by the share of worse neighbours that should be accepted, so that nothing
//! depends on the objective's unit.

use serde::{Deserialize, Serialize};

/// In this last share of the budget, the target acceptance rate is divided by 10.
const QUENCH_SHARE: f64 = 0.02;

/// The worse neighbours of an epoch.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct WorseMoves {
    pub count: f64,
    /// The sum of their acceptance probabilities.
    #[serde(rename = "chances")]
    pub probability_sum: f64,
    /// The sum of the amounts by which they were worse.
    #[serde(rename = "heights")]
    pub delta_sum: f64,
}

impl std::ops::AddAssign for WorseMoves {
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.probability_sum += other.probability_sum;
        self.delta_sum += other.delta_sum;
    }
}

/// Returns the first and last target acceptance rates. A chain freezes when it accepts about one of
/// all its neighbours. A long search gains most just above that, and a short one starts hotter.
pub(super) fn acceptances(evaluations: f64, neighbours: f64) -> [f64; 2] {
    let last = (1.5 / neighbours).clamp(0.0001, 0.01);
    let first = (0.2 * libm::pow(evaluations / neighbours, -0.4)).min(0.08).max(10.0 * last);
    [first, last]
}

pub(super) fn target_acceptance(progress: f64, [first, last]: [f64; 2]) -> f64 {
    let target = first * libm::pow(last / first, progress);
    if progress < 1.0 - QUENCH_SHARE { target } else { target / 10.0 }
}

/// With noise, the current solution's score may be a lucky sample that traps the chain. So each round
/// with no move adds this share of its lead over the best neighbour to its cost.
pub(super) fn penalty_rate(progress: f64) -> f64 {
    0.5 * libm::pow(0.3, progress)
}

/// The temperature for the next epoch. It starts at zero, which accepts nothing worse.
pub(super) fn adjust(temperature: f64, seen: WorseMoves, target: f64) -> f64 {
    if seen.count == 0.0 {
        temperature
    } else if !temperature.is_normal() {
        seen.delta_sum / seen.count / 30.0
    } else {
        // Adding 0.5 keeps the ratio stable in an epoch with hardly any acceptances.
        let shortfall = (target * seen.count + 0.5) / (seen.probability_sum + 0.5);
        temperature * libm::pow(shortfall.clamp(0.25, 4.0), 0.3)
    }
}
