//! The paper's findings beside ours. Its cost rates are not given, so costs are compared as ratios.

use serde::Serialize;

use super::{ALLOCATIONS, Trial};

/// About 40,000 against about 9,000.
const PAPER_RATIO: f64 = 40.0 / 9.0;

#[derive(Serialize)]
pub(crate) struct Finding {
    pub subject: String,
    pub paper: &'static str,
    pub ours: String,
    pub verdict: &'static str,
}

/// Those that these trials can speak to.
pub(crate) fn findings(trials: &[Trial]) -> Vec<Finding> {
    let by_algorithm = ALLOCATIONS.map(|allocation| es_against_ga(trials, allocation));
    let hits = [
        cache_hits(trials, "ga", "1 to 10% in some runs", 0.01..=0.1),
        cache_hits(trials, "es", "none or hardly any", 0.0..=0.01),
    ];
    [segmented_against_mixed(trials)]
        .into_iter()
        .chain(by_algorithm)
        .chain(hits)
        .flatten()
        .collect()
}

fn best_cost(trials: &[Trial], allocation: &str, algorithms: &[&str]) -> Option<f64> {
    let chosen = |trial: &&Trial| {
        trial.allocation == allocation && algorithms.contains(&trial.variant.algorithm)
    };
    trials.iter().filter(chosen).map(Trial::cost).reduce(f64::min).filter(|cost| cost.is_normal())
}

fn segmented_against_mixed(trials: &[Trial]) -> Option<Finding> {
    let [mixed, segmented] =
        ALLOCATIONS.map(|allocation| best_cost(trials, allocation, &["ga", "es", "auto"]));
    let (mixed, segmented) = (mixed?, segmented?);
    let ratio = segmented / mixed;
    Some(Finding {
        subject: "best cost, segmented / mixed".into(),
        paper: "4.4 (about 40,000 / 9,000)",
        ours: format!("{ratio:.2} ({segmented:.0} / {mixed:.0})"),
        verdict: match ratio / PAPER_RATIO {
            _ if ratio <= 1.0 => "differs: mixed is not cheaper",
            ..0.75 => "differs: mixed is cheaper, but by less",
            1.25.. => "differs: mixed is cheaper by more",
            _ => "agrees",
        },
    })
}

fn es_against_ga(trials: &[Trial], allocation: &str) -> Option<Finding> {
    let ratio = best_cost(trials, allocation, &["es"])? / best_cost(trials, allocation, &["ga"])?;
    Some(Finding {
        subject: format!("best cost, ES / GA, {allocation}"),
        paper: "below 1",
        ours: format!("{ratio:.2}"),
        verdict: if ratio < 1.0 { "agrees" } else { "differs: ES is not ahead" },
    })
}

fn cache_hits(
    trials: &[Trial],
    algorithm: &str,
    paper: &'static str,
    range: std::ops::RangeInclusive<f64>,
) -> Option<Finding> {
    let shares =
        trials.iter().filter(|trial| trial.variant.algorithm == algorithm).map(Trial::hit_share);
    let (low, high) = (shares.clone().reduce(f64::min)?, shares.reduce(f64::max)?);
    Some(Finding {
        subject: format!("cache hits, {}", algorithm.to_uppercase()),
        paper,
        ours: format!("{:.1} to {:.1}%", 100.0 * low, 100.0 * high),
        verdict: match high {
            _ if high > *range.end() => "differs: some runs have more",
            _ if high < *range.start() => "differs: all runs have fewer",
            _ => "agrees",
        },
    })
}
