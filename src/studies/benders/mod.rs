//! The case study of Wallrath, Zondervan and Franke (2025): a month of a formulation plant, searched
//! for the same time in several ways.

mod findings;

use std::io::{self, Write};
use std::time::Duration;

pub(crate) use findings::findings;
use tokio_util::sync::CancellationToken;

use crate::evaluation::{Engine, EngineError, EngineSettings, Settings};
use crate::model::{Model, OptionError};
use crate::optimizers::benders::{Bounds, History};
use crate::optimizers::{Driver, End, Optimizer, Report};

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
}

pub(crate) struct Trial {
    /// From 1.
    pub run: u64,
    pub variant: Variant,
    /// With `auto`, the lower bound is zero throughout.
    pub history: History,
    pub last: Bounds,
    pub cuts: usize,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum TrialError {
    #[error(transparent)]
    Engine(#[from] EngineError),
    #[error(transparent)]
    Option(#[from] OptionError),
}

pub(crate) struct Conditions {
    pub engine: EngineSettings,
    pub settings: Settings,
    pub time_limit: Duration,
    pub stop: CancellationToken,
}

impl Trial {
    /// Each has a cache of its own. `None` if it was stopped, or had no time for a schedule.
    pub async fn run(
        run: u64,
        variant: Variant,
        model: Box<dyn Model>,
        conditions: &Conditions,
        mut on_progress: impl FnMut(&Report) + Send,
    ) -> Result<Option<Self>, TrialError> {
        let mut history = History::default();
        let mut engine = Engine::new(&conditions.engine)?;
        let evaluator = engine.add(variant.name(), model)?;
        let driver =
            Driver::new(&*evaluator, conditions.settings).time_limit(conditions.time_limit);
        let cuts = match variant {
            Variant::Paper => "paper",
            Variant::NoCuts => "none",
            _ => "strong",
        };
        let mut auto = driver.algorithm("auto", &[])?;
        // All have the same time, so none may give up early.
        let mut benders = driver.benders(&[("cuts", cuts), ("stall", "1000000000")])?;
        let optimizer: &mut dyn Optimizer =
            if variant == Variant::Auto { &mut auto } else { &mut benders };
        let driver = driver.on_progress(|report| {
            Bounds::of(report).into_iter().for_each(|bounds| history.record(bounds));
            on_progress(report);
        });
        let (report, end) = driver.run(optimizer, conditions.stop.clone().cancelled_owned()).await;
        let (history, last, cuts) = match benders.conclude(&report) {
            Some(proof) => (proof.history, Some(proof.bounds), proof.cuts),
            None => (history, Bounds::of(&report), 0),
        };
        let last = last.filter(|_| matches!(end, End::TimeLimit | End::Finished));
        Ok(last.map(|last| Self { run, variant, history, last, cuts }))
    }
}

/// A row for each change of a bound.
pub(crate) fn write_csv(trials: &[Trial], output: impl Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(output);
    csv.write_record("run method seconds evaluations lower_bound upper_bound".split(' '))?;
    for Trial { run, variant, history, .. } in trials {
        for it in history.entries() {
            let lower = Some(it.lower_bound).filter(|_| *variant != Variant::Auto);
            csv.serialize((
                run,
                variant.name(),
                it.seconds,
                it.evaluations,
                lower,
                it.upper_bound,
            ))?;
        }
    }
    csv.flush()
}
