//! The paper's findings beside ours.

use std::ops::Range;

use serde::Serialize;
use statrs::statistics::{Data, Median, Statistics};

use super::experiment::{COPY_RATES, Case, Pick};
use crate::studies::Finding;

/// The paper does not say that it scored on other scenarios than it trained on, so we give both.
const SCENARIOS: [(&str, Pick); 2] = [("unseen", |it| it.unseen), ("training", |it| it.training)];

/// What some copy rates gain over none, as shares of the score without copying.
#[derive(Serialize)]
pub(crate) struct Gains {
    pub helps: f64,
    pub median: f64,
    pub mean: f64,
}

/// `rates` are positions in [`COPY_RATES`].
pub(crate) fn gains(cases: &[Case], rates: Range<usize>, pick: Pick) -> Gains {
    let mut gains = Vec::new();
    for copying in cases.iter().map(|case| &case.results.copying) {
        let random = pick(&copying[0]);
        let gain =
            |scores| if random == 0.0 { 0.0 } else { (random - pick(scores)) / random.abs() };
        gains.extend(copying[rates.clone()].iter().map(gain));
    }
    let helps = gains.iter().filter(|&&gain| gain > 0.0).count() as f64 / gains.len() as f64;
    Gains { helps, mean: gains.iter().mean(), median: Data::new(gains).median() }
}

pub(crate) fn findings(cases: &[Case]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (scenarios, pick) in SCENARIOS {
        let Gains { helps, median, .. } = gains(cases, 1..COPY_RATES.len(), pick);
        let wins = cases
            .iter()
            .filter(|it| pick(&it.results.learned) < it.results.best_simple(pick).1)
            .count();
        let (all, won) = (cases.len(), wins as f64 / cases.len() as f64);
        findings.extend([
            Finding {
                subject: format!("copying helps, {scenarios}"),
                paper: "in about 75% of cases",
                ours: format!("{:.0}%", 100.0 * helps),
                verdict: how_often(helps, 0.75),
            },
            Finding {
                subject: format!("median gain, {scenarios}"),
                paper: "0.5%",
                ours: format!("{:.1}%", 100.0 * median),
                verdict: match median {
                    ..=0.0 => "differs: there is none",
                    ..0.0025 => "differs: it is smaller",
                    0.01.. => "differs: it is larger",
                    _ => "agrees",
                },
            },
            Finding {
                subject: format!("the learned rule wins, {scenarios}"),
                paper: "in about 60% of cases",
                ours: format!("{:.0}% ({wins} of {all})", 100.0 * won),
                verdict: how_often(won, 0.6),
            },
        ]);
    }
    findings
}

fn how_often(ours: f64, paper: f64) -> &'static str {
    match ours - paper {
        ..-0.1 => "differs: less often",
        0.1.. => "differs: more often",
        _ => "agrees",
    }
}

#[cfg(test)]
mod tests {
    use super::super::experiment::{Results, Scores};
    use super::*;

    fn case(copying: [f64; 6], learned: f64) -> Case {
        let scores = |unseen| Scores { training: 1.0, unseen };
        let simple = [9.0, 7.0, 8.0].map(scores).into();
        let results =
            Results { copying: copying.map(scores).into(), learned: scores(learned), simple };
        Case { instance: String::new(), cv: String::new(), objectives: String::new(), results }
    }

    #[test]
    fn hand_worked_cases_give_their_shares_and_ties_are_no_wins() {
        let cases = [
            case([100.0, 90.0, 99.0, 100.0, 110.0, 98.0], 6.0),
            case([-10.0, -11.0, -12.0, -13.0, -14.0, -9.0], 7.0),
        ];
        let ours: Vec<String> = findings(&cases).into_iter().map(|it| it.ours).collect();
        assert_eq!(ours, ["70%", "6.0%", "50% (1 of 2)", "0%", "0.0%", "0% (0 of 2)"]);
    }
}
