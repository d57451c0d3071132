//! The paper's findings beside ours. It gives no physical figures, so only shares compare.

use super::experiment::{Case, ENERGY, STORAGE, TOTAL, Variant};
use crate::studies::Finding;

/// What is saved, as the paper words it, and as a share.
type Saving = (usize, &'static str, &'static str, f64);

/// Against the default plan, in scenario 1.
const SAVINGS: [Saving; 3] = [
    (TOTAL, "cost", "34%", 0.34),
    (ENERGY, "energy", "30%", 0.3),
    (STORAGE, "storage", "almost 50%", 0.5),
];
/// Table 3.
const GAINS: [Saving; 3] = [
    (TOTAL, "cost", "5.9%", 0.059),
    (ENERGY, "energy", "8.15%", 0.0815),
    (STORAGE, "storage", "-26.86%", -0.2686),
];

/// The findings that these results have data for.
pub(crate) fn findings(cases: &[Case]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for case in cases.iter().filter(|case| case.shows_savings) {
        let before = |figure: usize| Some(case.default[figure]);
        for by in [(Variant::Gvns, "gvns"), (Variant::AsPublished, "the paper's descent")] {
            findings.extend(SAVINGS.into_iter().filter_map(|it| saving(case, it, by, before)));
        }
    }
    for case in cases {
        let before = |figure| case.mean(Variant::WithoutEnergy, figure);
        findings.extend(
            GAINS
                .into_iter()
                .filter_map(|it| saving(case, it, (Variant::Gvns, "counting energy"), before)),
        );
    }
    for case in cases {
        findings
            .extend([Variant::Ga, Variant::Auto].into_iter().filter_map(|it| against(case, it)));
    }
    findings
}

fn saving(
    case: &Case,
    (figure, name, paper, theirs): Saving,
    (variant, how): (Variant, &str),
    before: impl Fn(usize) -> Option<f64>,
) -> Option<Finding> {
    let ours = 1.0 - case.mean(variant, figure)? / before(figure).filter(|&it| it > 0.0)?;
    Some(Finding {
        subject: format!("{}: {name} saved by {how}", case.name),
        paper,
        ours: format!("{:.1}%", 100.0 * ours),
        verdict: match ours / theirs {
            _ if !case.has_paper_orders => "",
            ..=0.0 => "differs: not in that direction",
            ..0.75 => "differs: the same direction, but less",
            1.25.. => "differs: the same direction, but more",
            _ => "agrees",
        },
    })
}

fn against(case: &Case, other: Variant) -> Option<Finding> {
    let theirs = case.mean(other, TOTAL).filter(|&it| it > 0.0)?;
    let [ours_each, theirs_each] = [Variant::Gvns, other].map(|it| case.samples(it, TOTAL));
    let wins = ours_each.iter().zip(&theirs_each).filter(|(ours, theirs)| ours < theirs).count();
    let ratio = case.mean(Variant::Gvns, TOTAL)? / theirs;
    Some(Finding {
        subject: format!("{}: cost, gvns / {}", case.name, other.name()),
        paper: "not compared",
        ours: format!("{ratio:.3}, lower in {wins} of {} runs", theirs_each.len()),
        verdict: "",
    })
}
