//! The paper's results beside ours.

use super::experiment::{MethodRun, Variant};
use crate::search::Bounds;
use crate::studies::Finding;

/// Of 30.5 and 20 days.
const PAPER_GAP: f64 = 1.0 - 20.0 / 30.5;

/// A figure's mean over the runs that have both variants.
fn mean(
    results: &[MethodRun],
    other: Variant,
    figure: impl Fn(Bounds, Bounds) -> f64,
) -> Option<f64> {
    let of = |variant| results.iter().filter(move |result| result.variant == variant);
    let pair =
        |ours: &MethodRun| Some(figure(ours.last, of(other).find(|it| it.run == ours.run)?.last));
    let figures: Vec<f64> = of(Variant::Default).filter_map(pair).collect();
    (!figures.is_empty()).then(|| figures.iter().sum::<f64>() / figures.len() as f64)
}

pub(crate) fn findings(results: &[MethodRun]) -> Vec<Finding> {
    let finding = |subject: &str, paper, share: Option<f64>, verdict: fn(f64) -> &'static str| {
        let ours = format!("{:.1}%", (1000.0 * share?).round() / 10.0 + 0.0);
        Some(Finding { subject: subject.into(), paper, ours, verdict: verdict(share?) })
    };
    let gap = |variant| mean(results, variant, |_, other| other.gap());
    let saving =
        |variant| mean(results, variant, |ours, other| 1.0 - ours.upper_bound / other.upper_bound);
    let from_cuts =
        |ours: Bounds, none: Bounds| (ours.lower_bound - none.lower_bound) / ours.upper_bound;
    let against_paper = |gap| if gap < PAPER_GAP { "smaller" } else { "larger" };
    let paper_gap = "34% after 360 s with Gurobi";
    let findings = [
        finding("the gap", paper_gap, gap(Variant::Default), against_paper),
        finding("the gap with the paper's cuts", paper_gap, gap(Variant::Paper), against_paper),
        finding(
            "the part of the gap that cuts close",
            "-",
            mean(results, Variant::NoCuts, from_cuts),
            |_| "",
        ),
        finding("the makespan saved against auto", "-", saving(Variant::Auto), |_| ""),
        finding(
            "the makespan saved by splitting",
            "two lots use the lines well",
            saving(Variant::OneLot),
            |saving| {
                if saving > 0.0 { "agrees" } else { "differs" }
            },
        ),
    ];
    findings.into_iter().flatten().collect()
}
