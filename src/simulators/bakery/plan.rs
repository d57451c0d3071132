//! A production plan, and its encoding as the model's variables.

use smallvec::{SmallVec, smallvec};

use super::line::Line;
use super::plant::Plant;
use super::time::{Seconds, hours, seconds};
use crate::model::{Domain, Solution, Value, Variable};

const START: usize = 0;
const MERGED: usize = 1;
const FIRST_SETUP: usize = 2;

#[derive(Clone)]
pub(super) struct Plan {
    /// The lots, sorted by start time.
    pub lots: Vec<Lot>,
    pub setups: SmallVec<[Seconds; 2]>,
}

/// Jobs of one product that are merged, and follow each other with no gap.
#[derive(Clone)]
pub(super) struct Lot {
    pub start: Seconds,
    pub jobs: SmallVec<[usize; 4]>,
}

/// When a job goes on the line.
pub(super) struct Release {
    pub job: usize,
    pub time: Seconds,
    pub is_merged: bool,
    /// How long the lot waited for the previous lot. It is zero except for a lot's first job.
    pub held_back: Seconds,
}

/// Rounds to four decimals of an hour, which still identify the second.
fn short_hours(time: Seconds) -> f64 {
    (hours(time) * 1e4).round() / 1e4
}

impl Line {
    pub fn variables(&self, plant: &Plant) -> Vec<Variable> {
        let up_to = |max| Domain::Real { min: 0.0, max: short_hours(max), step: None };
        let mut variables = vec![
            Variable::array("start", up_to(self.horizon), self.jobs.len()),
            Variable::array("merged", Domain::Boolean, self.jobs.len()),
        ];
        for setup in &self.setups {
            let name = format!("setup_{}", plant.stations[setup.station].name);
            variables.push(Variable::new(name, up_to(setup.max)));
        }
        let defaults = self.encode(&self.construct());
        let pairs = variables.into_iter().zip(defaults.values());
        pairs.map(|(variable, default)| variable.with_default(default.clone())).collect()
    }

    /// Builds the initial plan of section 4.1: the jobs start by due date, as early as possible.
    fn construct(&self) -> Plan {
        let mut order: Vec<usize> = (0..self.jobs.len()).collect();
        order.sort_by_key(|&job| self.jobs[job].due);
        let (mut lots, mut free) = (Vec::new(), 0);
        for job in order {
            let setups =
                self.timing(job).setups.iter().map(|&(setup, _)| self.setups[setup].default);
            let start = free + setups.max().unwrap_or(0);
            free = start + self.duration(job) + self.gap;
            lots.push(Lot { start, jobs: smallvec![job] });
        }
        Plan { lots, setups: self.setups.iter().map(|setup| setup.default).collect() }
    }

    /// Decodes a solution. A merged job joins the last lot of its product that starts no later.
    pub fn decode(&self, solution: &Solution) -> Plan {
        let mut order: Vec<_> =
            solution[START].reals().iter().map(|&start| seconds(start)).zip(0..).collect();
        order.sort_unstable();
        let mut lots: Vec<Lot> = Vec::with_capacity(order.len());
        let mut latest: SmallVec<[Option<usize>; 8]> = smallvec![None; self.products.len()];
        for (start, job) in order {
            match &mut latest[self.jobs[job].product] {
                Some(lot) if solution[MERGED].booleans()[job] => lots[*lot].jobs.push(job),
                latest => {
                    *latest = Some(lots.len());
                    lots.push(Lot { start, jobs: smallvec![job] });
                }
            }
        }
        let setups = solution.values()[FIRST_SETUP..].iter().map(|it| seconds(it.reals()[0]));
        Plan { lots, setups: setups.collect() }
    }

    pub fn encode(&self, plan: &Plan) -> Solution {
        let (mut starts, mut merged) = (vec![0.0; self.jobs.len()], vec![false; self.jobs.len()]);
        for release in self.releases(plan) {
            starts[release.job] = short_hours(release.time.min(self.horizon));
            merged[release.job] = release.is_merged;
        }
        let setups = plan.setups.iter().map(|&setup| Value::Real(short_hours(setup)));
        Solution::new([Value::Reals(starts), Value::Booleans(merged)].into_iter().chain(setups))
    }

    /// Lists when each job starts. A lot that starts too soon after another is delayed to keep the
    /// gap.
    pub fn releases(&self, plan: &Plan) -> Vec<Release> {
        let (mut releases, mut free) = (Vec::with_capacity(self.jobs.len()), 0);
        for lot in &plan.lots {
            let mut time = lot.start.max(free);
            for (position, &job) in lot.jobs.iter().enumerate() {
                let held_back = if position == 0 { time - lot.start } else { 0 };
                releases.push(Release { job, time, is_merged: position > 0, held_back });
                time += self.duration(job);
            }
            free = time + self.gap;
        }
        releases
    }

    pub fn product(&self, lot: &Lot) -> usize {
        self.jobs[lot.jobs[0]].product
    }

    /// The time from a lot's start until the next lot may start.
    pub fn span(&self, lot: &Lot) -> Seconds {
        lot.jobs.iter().map(|&job| self.duration(job)).sum::<Seconds>() + self.gap
    }

    /// Delays lots until each has its gap, and the time for its set-ups.
    pub fn push_later(&self, plan: &mut Plan) {
        let mut free = 0;
        for lot in &mut plan.lots {
            let setups = self.timing(lot.jobs[0]).setups.iter();
            let earliest =
                setups.map(|&(setup, travel)| plan.setups[setup] - travel).fold(free, Seconds::max);
            lot.start = lot.start.max(earliest);
            free = lot.start + self.span(lot);
        }
    }

    /// The latest start at which all jobs of a lot are on time. It may be negative.
    pub fn latest(&self, lot: &Lot) -> Seconds {
        let (mut latest, mut offset) = (Seconds::MAX, 0);
        for &job in &lot.jobs {
            let due = if self.penalizes_delay { self.jobs[job].due } else { self.horizon };
            latest = latest.min(due.min(self.horizon) - self.lead_time(job) - offset);
            offset += self.duration(job);
        }
        latest
    }

    /// Moves lots earlier until each has its gap and is on time. A start may become negative.
    pub fn pull_earlier(&self, plan: &mut Plan) {
        let mut next = Seconds::MAX;
        for lot in plan.lots.iter_mut().rev() {
            lot.start = lot.start.min(next - self.span(lot)).min(self.latest(lot));
            next = lot.start;
        }
    }
}
