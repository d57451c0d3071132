//! Builds the schedule of a sequence: job by job, each operation is appended to the unit where it
//! ends first.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::problem::{Job, Problem, Window, earliest};
use super::time::{NEVER, Ticks};
use super::totals::Workload;
use crate::simulators::Storage;

/// One operation.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Visit {
    pub job: usize,
    pub unit: usize,
    pub start: Ticks,
    pub end: Ticks,
    /// When the batch leaves the unit.
    pub released: Ticks,
}

#[derive(Clone, Copy)]
struct Unit<'a> {
    /// When the unit becomes free, or [`NEVER`] while it holds a job that is not scheduled yet.
    free: Ticks,
    changeovers: &'a [Ticks],
    /// The unit's remaining downtime windows.
    windows: &'a [Window],
}

impl<'a> Unit<'a> {
    #[inline]
    fn earliest(&self, product: usize, ready: Ticks, duration: Ticks) -> (Ticks, &'a [Window]) {
        earliest(self.windows, self.free, self.changeovers[product], ready, duration)
    }
}

impl Problem {
    /// Schedules a sequence with every unit chosen by the rule, and passes each job's end to
    /// `complete`.
    pub fn completions(&self, sequence: &[i64], mut complete: impl FnMut(&Job, Ticks)) -> Workload {
        if self.is_stagewise {
            return self.completions_stagewise(sequence, complete);
        }
        self.schedule(sequence, |_, _| None, |job, route| complete(job, route[route.len() - 1].end))
    }

    /// Schedules a sequence, and passes each job's operations to `record`. `pinned` may fix the
    /// unit for a job and a stage.
    pub fn schedule(
        &self,
        sequence: &[i64],
        pinned: impl Fn(usize, usize) -> Option<usize>,
        record: impl FnMut(&Job, &[Visit]),
    ) -> Workload {
        let (mut units, mut holders) = (self.initial_units(), 0);
        for unit in self.jobs.iter().filter_map(|job| job.holds) {
            units[unit].free = NEVER;
            holders += 1;
        }
        let (route, workload) = (Vec::with_capacity(self.plant.stages.len()), Workload::default());
        let mut dispatcher =
            Dispatcher { problem: self, units, holders, pinned, record, route, workload };
        sequence.iter().for_each(|&job| dispatcher.place(job as usize));
        dispatcher.workload
    }

    fn initial_units(&self) -> Vec<Unit<'_>> {
        let units = self.units.iter().map(|unit| Unit {
            free: unit.free,
            changeovers: unit.changeovers.as_ref().unwrap_or(&self.no_changeovers),
            windows: &unit.windows,
        });
        units.collect()
    }
}

struct Dispatcher<'a, Pinned, Record> {
    problem: &'a Problem,
    units: Vec<Unit<'a>>,
    /// The number of jobs that hold a unit and are not scheduled yet.
    holders: usize,
    pinned: Pinned,
    record: Record,
    /// The operations of the job that is being scheduled.
    route: Vec<Visit>,
    workload: Workload,
}

impl<'a, Pinned, Record> Dispatcher<'a, Pinned, Record>
where
    Pinned: Fn(usize, usize) -> Option<usize>,
    Record: FnMut(&Job, &[Visit]),
{
    fn place(&mut self, index: usize) {
        let (job, storage) = (&self.problem.jobs[index], self.problem.plant.storage);
        if job.holds.is_some_and(|unit| self.units[unit].free != NEVER) {
            return;
        }
        // A blocking job is in a later stage than the job that it blocks, so the recursion ends.
        while let Some(holder) = self.blocking_job(index) {
            self.place(holder);
        }
        let is_urgent = storage == Storage::NoWait && job.holds.is_some();
        self.choose_units(index, is_urgent);
        match storage {
            Storage::Unlimited => {}
            Storage::NoWait if !is_urgent => self.close_gaps(job),
            Storage::None | Storage::NoWait => self.wait_in_units(job),
        }
        if let Some(unit) = job.holds {
            self.units[unit].free = self.route[0].start;
            self.holders -= 1;
        }
        if is_urgent {
            let waits = self.route.iter().map(|visit| visit.released - visit.end);
            self.workload.forced_wait += self.route[0].start - job.ready + waits.sum::<Ticks>();
        }
        self.occupy_units(job);
        (self.record)(job, &self.route);
    }

    /// Returns the job's pinned unit in a stage, or else all units of the stage.
    fn allowed(&self, job: usize, stage: usize) -> Range<usize> {
        let all = self.problem.plant.stages[stage].units.clone();
        (self.pinned)(job, stage).map_or(all, |unit| unit..unit + 1)
    }

    /// Finds a job that must be scheduled first, because all units that `job` could use in some
    /// stage are held.
    fn blocking_job(&self, job: usize) -> Option<usize> {
        let Problem { plant, jobs, .. } = self.problem;
        if self.holders == 0 {
            return None;
        }
        let unit = (0..plant.stages.len()).find_map(|stage| {
            let mut fit = self.allowed(job, stage).filter(|&unit| jobs[job].times[unit] != NEVER);
            let are_held = fit.clone().all(|unit| self.units[unit].free == NEVER);
            fit.next().filter(|_| are_held)
        })?;
        jobs.iter().position(|job| job.holds == Some(unit))
    }

    /// Fills the route as if storage were unlimited. Each operation takes the unit where it ends
    /// first. A started job that may not wait (`is_urgent`) takes the unit where it starts first.
    fn choose_units(&mut self, index: usize, is_urgent: bool) {
        let job = &self.problem.jobs[index];
        let (units, mut ready) = (&self.units[..], job.ready);
        self.route.clear();
        for stage in 0..self.problem.plant.stages.len() {
            // A unit that is held, or cannot make the product, would end after `NEVER`.
            let (mut least, mut chosen) = (NEVER, (usize::MAX, 0));
            for unit in self.allowed(index, stage) {
                let time = job.times[unit];
                // The remainder keeps `NEVER` from leading through all of the unit's windows.
                let (start, _) = units[unit].earliest(job.product, ready, time % NEVER);
                let score = if is_urgent && time != NEVER { start } else { start + time };
                chosen = select_unpredictable(score < least, (unit, start), chosen);
                least = least.min(score);
            }
            if let (unit @ ..usize::MAX, start) = chosen {
                ready = start + job.times[unit];
                self.route.push(Visit { job: index, unit, start, end: ready, released: ready });
            }
        }
    }

    /// Delays the job until each operation can directly follow the previous one.
    fn close_gaps(&mut self, job: &Job) {
        let (mut first_start, mut is_settled) = (self.route[0].start, false);
        while !is_settled {
            let mut start = first_start;
            is_settled = true;
            for visit in &mut self.route {
                let duration = job.times[visit.unit];
                let (possible, _) = self.units[visit.unit].earliest(job.product, start, duration);
                is_settled &= possible == start;
                first_start += possible - start;
                start = possible + duration;
                *visit = Visit { start: possible, end: start, released: start, ..*visit };
            }
        }
    }

    /// Leaves the batch in each unit until the next takes it, but not into the unit's downtime.
    fn wait_in_units(&mut self, job: &Job) {
        let mut step = 0;
        while step + 1 < self.route.len() {
            let Visit { unit, start, end, .. } = self.route[step];
            let (_, windows) = self.units[unit].earliest(job.product, start, end - start);
            let deadline = windows.first().map_or(NEVER, |window| window.deadline);
            if self.route[step + 1].start <= deadline {
                self.route[step].released = self.route[step + 1].start;
                step += 1;
                continue;
            }
            let mut ready = deadline;
            for visit in &mut self.route[step..] {
                let duration = job.times[visit.unit];
                let not_before = ready.max(visit.start);
                let (start, _) = self.units[visit.unit].earliest(job.product, not_before, duration);
                ready = start + duration;
                *visit = Visit { start, end: ready, released: ready, ..*visit };
            }
            step = step.saturating_sub(1);
        }
    }

    fn occupy_units(&mut self, job: &Job) {
        let Problem { plant, no_changeovers, .. } = self.problem;
        let mut stage = 0;
        for &Visit { unit, start, end, released, .. } in &self.route {
            while plant.stages[stage].units.end <= unit {
                stage += 1;
            }
            let unit = &mut self.units[unit];
            self.workload.processing += end - start;
            self.workload.changeovers += unit.changeovers[job.product];
            *unit = Unit {
                free: released,
                changeovers: plant.changeovers_after(stage, job.product).unwrap_or(no_changeovers),
                windows: unit.earliest(job.product, start, end - start).1,
            };
        }
    }
}
