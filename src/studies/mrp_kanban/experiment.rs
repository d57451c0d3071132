//! The runs of this study, and their CSV.

use std::collections::HashSet;

use crate::model::{Error, encode_solution};
use crate::registry::RunningModel;
use crate::report::progress::Progress;
use crate::search::{End, Found, Report, Search, SearchEvent, SearchResult, SearchSpec};
use crate::studies::frame::Csv;

pub(crate) const ALLOCATIONS: [&str; 2] = ["mixed", "segmented"];
pub(crate) const EVALUATIONS: u64 = 10_000;
pub(crate) const QUICK_EVALUATIONS: u64 = 1000;
pub(crate) const QUICK_REPLICATIONS: u32 = 1;
/// For the paper's shop, whose ranges are not published. A search ends up at the smallest container
/// allowed, and single parts take ten times as long to simulate.
pub(crate) const SMALLEST_CONTAINER: (&str, &str) = ("smallest-container", "20");

/// The paper gives the operators, but no sizes or rates. These are a textbook's. Both start from 100
/// samples, which the same seed makes the same.
const GA: &[(&str, &str)] = &[
    ("population", "100"),
    ("elites", "1"),
    ("selection", "proportional"),
    ("crossover-rate", "1"),
    ("mutation", "normal"),
    ("mutation-rate", "0.05"),
];
const ES: &[(&str, &str)] = &[("parents", "20"), ("children", "100"), ("selection", "comma")];

pub(crate) struct Variant {
    pub algorithm: &'static str,
    shared: &'static [(&'static str, &'static str)],
    own: Option<(&'static str, &'static str)>,
}

/// The paper's six, and `auto` for comparison.
pub(crate) const VARIANTS: &[Variant] = &[
    Variant { algorithm: "ga", shared: GA, own: Some(("crossover", "one-point")) },
    Variant { algorithm: "ga", shared: GA, own: Some(("crossover", "discrete")) },
    Variant { algorithm: "ga", shared: GA, own: Some(("crossover", "average")) },
    Variant { algorithm: "es", shared: ES, own: Some(("recombination", "none")) },
    Variant { algorithm: "es", shared: ES, own: Some(("recombination", "intermediate")) },
    Variant { algorithm: "es", shared: ES, own: Some(("recombination", "dominant")) },
    Variant { algorithm: "auto", shared: &[], own: None },
];

impl Variant {
    pub fn name(&self) -> String {
        self.own.map_or(self.algorithm.into(), |(_, value)| format!("{} {value}", self.algorithm))
    }

    pub fn parameters(&self) -> Vec<(&'static str, &'static str)> {
        self.shared.iter().copied().chain(self.own).collect()
    }
}

/// One variant's search on one allocation.
pub(crate) struct MethodRun {
    pub allocation: &'static str,
    pub variant: &'static Variant,
    pub report: Report,
    /// The evaluations, and the best cost in the search by then: at first, and at each improvement.
    pub progress: Vec<(u64, f64)>,
    /// The results that repeat an earlier one of this search, as the paper counts them. The real cache
    /// also knows the other searches and the store.
    pub cache_hits: u64,
}

impl MethodRun {
    pub async fn run(
        (allocation, model): (&'static str, &RunningModel),
        variant: &'static Variant,
        base: &SearchSpec,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> Result<(Self, End), Error> {
        let SearchSpec { algorithm, parameters, .. } =
            SearchSpec::new(variant.algorithm, &variant.parameters());
        let spec = SearchSpec { algorithm, parameters, ..base.clone() };
        let mut bar = Progress::new(&spec, &model.info.description.objectives[0]);
        let (mut progress, mut seen) = (Vec::<(u64, f64)>::new(), HashSet::new());
        let on_event = |event: SearchEvent<'_>| match event {
            SearchEvent::Trial(trial) => {
                let mut bytes = Vec::new();
                encode_solution(&trial.solution, &mut bytes);
                seen.insert(bytes);
            }
            SearchEvent::Progress(report) => {
                let best = report
                    .best()
                    .map(cost)
                    .filter(|&x| progress.last().is_none_or(|last| x < last.1));
                progress.extend(best.map(|best| (report.evaluations, best)));
                bar.update(event);
            }
        };
        let SearchResult { report, end, .. } = Search::new(&spec, model)?.run(on_event, stop).await;
        let cache_hits = report.evaluations - seen.len() as u64;
        Ok((Self { allocation, variant, report, progress, cache_hits }, end))
    }

    /// From fresh seeds, which are the same for all results.
    pub fn cost(&self) -> f64 {
        self.report.best().map_or(f64::INFINITY, cost)
    }

    /// Half the width of the cost's interval.
    pub fn margin(&self) -> Option<f64> {
        self.report.best()?.score.margins.first().copied()
    }

    pub fn hit_share(&self) -> f64 {
        self.cache_hits as f64 / self.report.evaluations as f64
    }

    /// The search's best cost after this percentage of its evaluations.
    pub fn cost_after(&self, percent: u64) -> Option<f64> {
        let by_then = |&&(done, _): &&(u64, f64)| done * 100 <= self.report.evaluations * percent;
        self.progress.iter().rfind(by_then).map(|&(_, cost)| cost)
    }
}

pub(crate) fn cheapest<'a>(
    results: impl IntoIterator<Item = &'a MethodRun>,
    allocation: &str,
) -> Option<&'a MethodRun> {
    let of_allocation = results.into_iter().filter(|result| result.allocation == allocation);
    of_allocation.min_by(|a, b| a.cost().total_cmp(&b.cost()))
}

fn cost(found: &Found) -> f64 {
    found.score.outcome.objectives()[0]
}

/// A row for each run.
pub(crate) fn write_csv(results: &[MethodRun], csv: &mut Csv) -> csv::Result<()> {
    let percents = (10..=100).step_by(10);
    let titles = "allocation algorithm cost margin evaluations cache_hits seconds".split(' ');
    let later = percents.clone().map(|percent| format!("best_after_{percent}_percent"));
    csv.write_record(titles.map(String::from).chain(later))?;
    for result in results {
        let report = &result.report;
        let figures = [
            Some(result.cost()),
            result.margin(),
            Some(report.evaluations as f64),
            Some(result.cache_hits as f64),
            Some(report.elapsed.as_secs_f64()),
        ];
        let figures = figures.into_iter().chain(percents.clone().map(|p| result.cost_after(p)));
        let cells = figures.map(|figure| figure.map(|x| x.to_string()).unwrap_or_default());
        csv.write_record(
            [result.allocation.into(), result.variant.name()].into_iter().chain(cells),
        )?;
    }
    Ok(())
}
