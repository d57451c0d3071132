//! The paper's findings beside ours. Its cost rates are not given, so costs are compared as ratios.

use super::experiment::{ALLOCATIONS, MethodRun, cheapest};
use crate::studies::Finding;

/// About 40,000 against about 9,000.
const PAPER_RATIO: f64 = 40.0 / 9.0;

/// The findings that these results have data for.
pub(crate) fn findings(results: &[MethodRun]) -> Vec<Finding> {
    let by_algorithm = ALLOCATIONS.map(|allocation| es_against_ga(results, allocation));
    let hits = [
        cache_hits(results, "ga", "1 to 10% in some runs", 0.01..=0.1),
        cache_hits(results, "es", "none or hardly any", 0.0..=0.01),
    ];
    [segmented_against_mixed(results)]
        .into_iter()
        .chain(by_algorithm)
        .chain(hits)
        .flatten()
        .collect()
}

/// Unless its cost is of no use in a ratio.
fn best_of<'a>(
    results: &'a [MethodRun],
    allocation: &str,
    algorithms: &[&str],
) -> Option<&'a MethodRun> {
    let chosen = results.iter().filter(|result| algorithms.contains(&result.variant.algorithm));
    cheapest(chosen, allocation).filter(|result| result.cost().is_normal())
}

/// Cautious: it treats the two as independent, though they share their seeds.
fn differ_clearly(a: &MethodRun, b: &MethodRun) -> bool {
    let [margin_a, margin_b] = [a, b].map(|result| result.margin().unwrap_or(0.0));
    (a.cost() - b.cost()).abs() > margin_a.hypot(margin_b)
}

fn segmented_against_mixed(results: &[MethodRun]) -> Option<Finding> {
    let [mixed, segmented] =
        ALLOCATIONS.map(|allocation| best_of(results, allocation, &["ga", "es"]));
    let (mixed, segmented) = (mixed?, segmented?);
    let ratio = segmented.cost() / mixed.cost();
    Some(Finding {
        subject: "best of GA and ES, segmented / mixed".into(),
        paper: "4.4 (about 40,000 / 9,000)",
        ours: format!("{ratio:.2} ({:.0} / {:.0})", segmented.cost(), mixed.cost()),
        verdict: match ratio / PAPER_RATIO {
            _ if !differ_clearly(mixed, segmented) => "differs: neither is clearly cheaper",
            _ if ratio < 1.0 => "differs: segmented is cheaper",
            ..0.75 => "differs: mixed is cheaper, but by less",
            1.25.. => "differs: mixed is cheaper by more",
            _ => "agrees",
        },
    })
}

fn es_against_ga(results: &[MethodRun], allocation: &str) -> Option<Finding> {
    let (es, ga) = (best_of(results, allocation, &["es"])?, best_of(results, allocation, &["ga"])?);
    let ratio = es.cost() / ga.cost();
    Some(Finding {
        subject: format!("best cost, ES / GA, {allocation}"),
        paper: "below 1",
        ours: format!("{ratio:.2}"),
        verdict: match ratio {
            _ if !differ_clearly(es, ga) => "differs: neither is clearly ahead",
            ..1.0 => "agrees",
            _ => "differs: GA is ahead",
        },
    })
}

fn cache_hits(
    results: &[MethodRun],
    algorithm: &str,
    paper: &'static str,
    range: std::ops::RangeInclusive<f64>,
) -> Option<Finding> {
    let shares = results
        .iter()
        .filter(|result| result.variant.algorithm == algorithm)
        .map(MethodRun::hit_share);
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
