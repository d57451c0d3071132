//! The relaxation that a model may offer: a hybrid flow shop whose rules hold in every schedule of
//! the model. The model may have further rules, such as tanks, but they can only delay operations.

mod decisions;
mod roster;

use std::ops::Range;

pub(crate) use decisions::{Decisions, Plan};
use roster::Ticks;
pub(crate) use roster::{Roster, Week};

/// The name of an optional indicator: the mean time at which work is done. Every idle hour changes
/// it, while most leave the makespan as it is.
pub(crate) const WORK_CENTRE: &str = "work_centre";

/// A lot's size, in millionths of its job.
pub(crate) type Parts = u32;
pub(crate) const WHOLE: Parts = 1_000_000;
pub(crate) const MAX_LOTS: usize = 8;

pub(crate) fn share(size: Parts) -> f64 {
    f64::from(size) / f64::from(WHOLE)
}

/// Lots are numbered job by job, and lines stage by stage.
#[derive(Clone, Debug)]
pub(crate) struct Shop {
    pub jobs: Vec<Job>,
    pub stages: Vec<Stage>,
    pub lines: Vec<Line>,
    pub teams: Vec<Roster>,
    pub lots_per_job: usize,
    /// Each stage has one line, and jobs pass all of them in one order.
    pub has_one_order: bool,
    pub ticks_per_unit: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub name: String,
    /// Between two lots of one product there is no changeover.
    pub product: usize,
    /// None of its lots can start earlier.
    pub release: Ticks,
    /// For each line.
    pub fits: Vec<Fit>,
    /// A lot is either empty or within these sizes. The largest is at least twice the smallest, unless
    /// jobs cannot be split.
    pub smallest: Parts,
    pub largest: Parts,
}

/// A job's processing time and largest lot on one line.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fit {
    /// The time for the whole job.
    pub time: Ticks,
    /// The largest lot, or zero if the line is not eligible.
    pub largest: Parts,
}

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub name: String,
    pub lines: Range<usize>,
    /// For each job. Empty if the stage has no changeovers.
    pub families: Vec<usize>,
    /// The changeover times between different products, by the earlier and the later family.
    pub changeovers: Vec<Vec<Ticks>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub name: String,
    pub team: usize,
    /// The people that it needs to run, and to be changed over.
    pub crew: u32,
}

impl Fit {
    pub fn is_eligible(self) -> bool {
        self.largest > 0
    }

    /// Returns a lot's time, rounded up so that it is never below its share of the job's time.
    pub fn time_of(self, size: Parts) -> Ticks {
        match size {
            WHOLE => self.time,
            _ => (self.time * Ticks::from(size)).div_ceil(WHOLE.into()),
        }
    }
}

impl Shop {
    pub fn lot_count(&self) -> usize {
        self.jobs.len() * self.lots_per_job
    }

    pub fn lots_of(&self, job: usize) -> Range<usize> {
        job * self.lots_per_job..(job + 1) * self.lots_per_job
    }

    pub fn job_of(&self, lot: usize) -> usize {
        lot / self.lots_per_job
    }

    /// Returns the lot's name in a trace.
    pub fn lot_name(&self, lot: usize) -> String {
        let job = &self.jobs[self.job_of(lot)].name;
        match self.lots_per_job {
            1 => job.clone(),
            lots => format!("{job}/{}", lot % lots + 1),
        }
    }

    /// The lines of a stage that can take some lot of a job.
    pub fn eligible(&self, stage: usize, job: usize) -> impl Iterator<Item = usize> + Clone {
        let fits = &self.jobs[job].fits;
        self.stages[stage].lines.clone().filter(|&line| fits[line].is_eligible())
    }

    pub fn jobs_on(&self, line: usize) -> impl Iterator<Item = usize> {
        (0..self.jobs.len()).filter(move |&job| self.jobs[job].fits[line].is_eligible())
    }

    pub fn stages_and_lines(&self) -> impl Iterator<Item = (usize, usize)> {
        let stages = self.stages.iter().enumerate();
        stages.flat_map(|(number, stage)| stage.lines.clone().map(move |line| (number, line)))
    }

    /// Returns a roster that is 1 while the line's team has enough people for it, and 0 otherwise.
    pub fn opening_hours(&self, line: usize) -> Roster {
        let Line { team, crew, .. } = self.lines[line];
        self.teams[team].map(|people| (people >= crew).into())
    }

    /// Returns the changeover time from one job's product to another's.
    pub fn changeover(&self, stage: usize, from: usize, to: usize) -> Ticks {
        let Stage { families, changeovers, .. } = &self.stages[stage];
        match families.is_empty() || self.jobs[from].product == self.jobs[to].product {
            true => 0,
            false => changeovers[families[from]][families[to]],
        }
    }

    pub fn ticks(&self, time: f64) -> Ticks {
        (time * self.ticks_per_unit).round() as Ticks
    }

    pub fn time(&self, ticks: Ticks) -> f64 {
        ticks as f64 / self.ticks_per_unit
    }
}
