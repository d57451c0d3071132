//! The runs of this study, and their CSV.

use crate::rescheduling::replay::{DEFAULT_EVALUATIONS, SHIFT_HOURS, Timing, share_recovered};
use crate::rescheduling::{CarryOver, Strategy};
use crate::simulators::plant::ticks;
use crate::studies::frame::Csv;

pub(crate) struct Extent {
    pub runs: u64,
    /// For each run of our default scheduler, and each of the clairvoyant's tries.
    pub evaluations: u64,
    pub clairvoyant_tries: u32,
    /// How many of the paper's configurations are run.
    pub configurations: usize,
}

pub(crate) const FULL: Extent =
    Extent { runs: 20, evaluations: DEFAULT_EVALUATIONS, clairvoyant_tries: 32, configurations: 8 };
pub(crate) const QUICK: Extent =
    Extent { runs: 3, evaluations: 200_000, clairvoyant_tries: 8, configurations: 1 };
const GENERATION_SIZE: f64 = 32.0;

/// The seconds per update, per generation, and until the response, where 0 is one generation.
pub(crate) type Configuration = [u32; 3];

/// Each configuration with the paper's mean for a full population.
const TABLE_2: [(Configuration, f64); 8] = [
    ([300, 12, 60], -0.20),
    ([300, 12, 0], -0.32),
    ([300, 3, 60], -0.81),
    ([300, 3, 0], -0.61),
    ([60, 12, 0], -0.52),
    ([60, 12, 60], -0.23),
    ([60, 3, 0], -0.68),
    ([60, 3, 60], -0.24),
];
pub(crate) const PAPER_REFERENCES: References = References { unplanned: 5.44, clairvoyant: -4.37 };

/// The maximum lateness with no replanning, and with every event known in advance.
#[derive(Clone, Copy)]
pub(crate) struct References {
    pub unplanned: f64,
    pub clairvoyant: f64,
}

impl References {
    pub fn share(self, lateness: f64) -> Option<f64> {
        share_recovered(self.unplanned, self.clairvoyant, lateness)
    }
}

/// A scheduler, and the maximum lateness of each of its runs.
pub(crate) struct Series {
    pub strategy: Strategy,
    /// `None` for the defaults of `reschedule`.
    pub configuration: Option<Configuration>,
    pub timing: Timing,
    pub results: Vec<f64>,
}

/// Our default scheduler. Then, in each configuration, the paper's algorithm with each carry-over,
/// and ours with the same timing.
pub(crate) fn design(evaluations: u64, configurations: usize) -> Vec<Series> {
    let length = ticks(SHIFT_HOURS);
    let series = |strategy, configuration, timing| Series {
        strategy,
        configuration,
        timing,
        results: vec![],
    };
    let mut design = vec![series(Strategy::BEST, None, Timing::usual(length, evaluations))];
    for (configuration, _) in TABLE_2.into_iter().take(configurations) {
        let [interval, generation, response] =
            configuration.map(|seconds| f64::from(seconds) / 3600.0);
        let timing = Timing {
            length,
            interval: ticks(interval),
            response: ticks(response.max(generation)),
            evaluations_per_hour: GENERATION_SIZE / generation,
        };
        let papers = CarryOver::PURE.map(|carry_over| Strategy::PAPER.with(carry_over));
        for strategy in papers.into_iter().chain([Strategy::BEST]) {
            design.push(series(strategy, Some(configuration), timing));
        }
    }
    design
}

impl Series {
    pub fn configuration_name(&self) -> String {
        self.configuration.map_or("default".into(), |[a, b, c]| format!("{a}, {b}, {c}"))
    }

    pub fn mean(&self) -> f64 {
        self.mean_of_best(self.results.len())
    }

    pub fn best(&self) -> f64 {
        self.mean_of_best(1)
    }

    pub fn mean_of_best_quarter(&self) -> f64 {
        self.mean_of_best(self.results.len().div_ceil(4))
    }

    fn mean_of_best(&self, count: usize) -> f64 {
        let mut results = self.results.clone();
        results.sort_by(f64::total_cmp);
        results[..count].iter().sum::<f64>() / count as f64
    }

    /// The paper's mean for this very scheduler, if it gives one.
    pub fn paper_mean(&self) -> Option<f64> {
        let row =
            TABLE_2.iter().find(|(configuration, _)| Some(*configuration) == self.configuration);
        row.filter(|_| self.strategy == Strategy::PAPER).map(|&(_, mean)| mean)
    }
}

/// A row for each run.
pub(crate) fn write_csv(all: &[Series], references: References, csv: &mut Csv) -> csv::Result<()> {
    csv.write_record(
        "algorithm configuration carry_over run max_lateness share_recovered".split(' '),
    )?;
    for series in all {
        for (run, &lateness) in (1..).zip(&series.results) {
            let Strategy { carry_over, .. } = series.strategy;
            let names =
                (series.strategy.name(), series.configuration_name(), carry_over.to_string());
            csv.serialize((names, run, lateness, references.share(lateness)))?;
        }
    }
    Ok(())
}
