//! The runs of this study, and their CSV.

use std::time::Duration;

use crate::search::{Bounds, End, History, SearchResult, SearchSpec};
use crate::studies::frame::Csv;

/// The plants, and the time for each run.
pub(crate) const FULL: (u64, Duration) = (3, Duration::from_secs(60));
pub(crate) const QUICK: (u64, Duration) = (1, Duration::from_secs(4));

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Variant {
    Default,
    Paper,
    Auto,
    NoCuts,
    OneLot,
}

impl Variant {
    pub const ALL: [Self; 5] = [Self::Default, Self::Paper, Self::Auto, Self::NoCuts, Self::OneLot];

    pub fn name(self) -> &'static str {
        ["benders", "the paper's cuts", "auto", "no cuts", "one lot"][self as usize]
    }

    pub fn search(self, seed: u64, time_limit: Duration) -> SearchSpec {
        let cuts = match self {
            Self::Paper => "paper",
            Self::NoCuts => "none",
            _ => "strong",
        };
        let search = match self {
            Self::Auto => SearchSpec::default(),
            // All variants get the same time, so none may give up early.
            _ => SearchSpec::new("benders", &[("cuts", cuts), ("stall", "1000000000")]),
        };
        SearchSpec { seed, time_limit: Some(time_limit), ..search }
    }
}

pub(crate) struct MethodRun {
    /// From 1.
    pub run: u64,
    pub variant: Variant,
    /// With `auto`, the lower bound is zero throughout.
    pub history: History,
    pub last: Bounds,
    pub cuts: usize,
}

impl MethodRun {
    /// `None` if the search was stopped, or had no time for a schedule.
    pub fn new(run: u64, variant: Variant, result: SearchResult) -> Option<Self> {
        let SearchResult { report, end, .. } = result;
        let last = report.bounds().filter(|_| matches!(end, End::TimeLimit | End::Finished))?;
        let cuts = report.proof.map_or(0, |proof| proof.master.cuts);
        Some(Self { run, variant, history: report.history, last, cuts })
    }
}

/// A row for each change of a bound.
pub(crate) fn write_csv(results: &[MethodRun], csv: &mut Csv) -> csv::Result<()> {
    csv.write_record("run method seconds evaluations lower_bound upper_bound".split(' '))?;
    for MethodRun { run, variant, history, .. } in results {
        for it in history.entries() {
            let lower = Some(it.lower_bound).filter(|_| *variant != Variant::Auto);
            let row = (run, variant.name(), it.seconds, it.evaluations, lower, it.upper_bound);
            csv.serialize(row)?;
        }
    }
    Ok(())
}
