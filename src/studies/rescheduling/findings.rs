//! The paper's findings beside ours. Its due dates are not given, so shares compare and hours do not.

use super::experiment::{References, Series};
use crate::rescheduling::{CarryOver, Strategy};
use crate::studies::Finding;

/// The findings that these series have data for.
pub(crate) fn findings(all: &[Series], references: References) -> Vec<Finding> {
    let percent =
        |lateness: Option<f64>| Some(format!("{:.0}%", 100.0 * references.share(lateness?)?));
    let papers = || all.iter().filter(|series| series.strategy == Strategy::PAPER);
    let least = |of: fn(&Series) -> f64| papers().map(of).reduce(f64::min);
    let mean_where = |algorithm: &str, carry_over, fits: &dyn Fn([u32; 3]) -> bool| {
        let chosen = all.iter().filter(|series| {
            (series.strategy.name(), series.strategy.carry_over) == (algorithm, carry_over)
                && series.configuration.is_some_and(fits)
        });
        let means: Vec<f64> = chosen.map(Series::mean).collect();
        (!means.is_empty()).then(|| means.iter().sum::<f64>() / means.len() as f64)
    };
    let list = |parts: &[(&str, Option<f64>)]| {
        let part = |&(name, lateness): &(&str, _)| Some(format!("{name} {}", percent(lateness)?));
        Some(parts.iter().map(part).collect::<Option<Vec<_>>>()?.join(", "))
    };
    let [full, best, random] = CarryOver::PURE.map(|mode| mean_where("ga", mode, &|_| true));
    let with =
        |setting: usize, seconds| mean_where("ga", CarryOver::FULL, &|c| c[setting] == seconds);
    let ours = all.iter().find(|series| series.configuration.is_none()).map(Series::mean);

    let rows = [
        ("our default scheduler, mean", "", percent(ours)),
        (
            "auto at the paper's pace, mean",
            "",
            percent(mean_where("auto", CarryOver::FULL, &|_| true)),
        ),
        ("ga, the best configuration's mean", "64%", percent(least(Series::mean))),
        ("ga, the best run", "77%", percent(least(Series::best))),
        (
            "ga, by carry-over",
            "full just ahead of best, random far behind",
            list(&[("full", full), ("best", best), ("random", random)]),
        ),
        (
            "ga, by generation",
            "3 s 61%, 12 s 59%",
            list(&[("3 s", with(1, 3)), ("12 s", with(1, 12))]),
        ),
        (
            "ga, by response",
            "at once 61%, 60 s 59%",
            list(&[("at once", with(2, 0)), ("60 s", with(2, 60))]),
        ),
    ];
    let finding = |(subject, paper, ours): (&str, _, Option<String>)| {
        Some(Finding { subject: subject.into(), paper, ours: ours?, verdict: "" })
    };
    rows.into_iter().filter_map(finding).collect()
}
