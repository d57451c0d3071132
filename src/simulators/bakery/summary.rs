//! A plan's timetable and costs, and warnings about orders that cannot be met.

use indexmap::IndexMap;
use serde::Serialize;

use super::components::{TICKS_PER_SECOND, ticks};
use super::instance::Instance;
use super::simulation::{self, Costs, RunResult, switch_on_times};
use super::time::Seconds;
use crate::kernel::hypdevs::RunError;
use crate::model::{Solution, counted, excerpt};

pub(super) struct PlanSummary {
    /// The jobs, sorted by start time.
    pub timetable: Vec<TimetableRow>,
    pub costs: Costs,
    pub missing_units: u32,
}

/// One job of the timetable. Its times are local times.
#[derive(Serialize)]
pub(super) struct TimetableRow {
    pub order: String,
    pub product: String,
    pub quantity: u32,
    /// The stations to switch on for this job, each with the time.
    pub switch_on: IndexMap<String, String>,
    pub start: String,
    pub stored: Option<String>,
    pub due: String,
    pub merged: bool,
    pub problems: Vec<String>,
}

impl Instance {
    pub fn summarize(&self, solution: &Solution) -> Result<PlanSummary, RunError> {
        let (plan, label) = (self.line.decode(solution), |time| self.period.label(time));
        let result = simulation::run_once(self, &plan)?;
        let (mut timetable, mut busy_until) = (Vec::new(), vec![-1; self.plant.stations.len()]);
        for release in &result.releases {
            let (job, (stored, last)) = (&self.line.jobs[release.job], result.stock[release.job]);
            let is_off = |&(station, time): &(usize, Seconds)| time > busy_until[station];
            let switch_on = switch_on_times(self, &plan, release).filter(is_off);
            let problems = [
                (release.held_back > 0).then(|| "waits for the job before".into()),
                (stored < job.quantity)
                    .then(|| counted((job.quantity - stored) as usize, "unit") + " missing"),
                (last > ticks(job.due)).then(|| "late".into()),
            ];
            timetable.push(TimetableRow {
                order: job.name.clone(),
                product: self.plant.products[job.product].name.clone(),
                quantity: job.quantity,
                switch_on: switch_on
                    .map(|(it, time)| (self.plant.stations[it].name.clone(), label(time)))
                    .collect(),
                start: label(release.time),
                stored: (stored > 0).then(|| label((last / TICKS_PER_SECOND) as Seconds)),
                due: label(job.due),
                merged: release.is_merged,
                problems: problems.into_iter().flatten().collect(),
            });
            let mut leaves = release.time + self.line.duration(release.job)
                - self.line.timing(release.job).cycle_time;
            for (station, process) in self.plant.processes(job.product) {
                leaves += process.duration;
                busy_until[station] = leaves;
            }
        }
        let (costs, missing_units) = (result.costs(self), result.missing_units(self));
        Ok(PlanSummary { timetable, costs, missing_units })
    }

    /// Warns of an order that no plan can finish on time, and of spoilage in the default plan.
    pub fn warn_of_losses(&self, default: &RunResult) {
        let mut jobs = self.line.jobs.iter().enumerate();
        if let Some((_, job)) = jobs.find(|(index, job)| self.line.lead_time(*index) > job.due) {
            let (name, due) = (excerpt(&job.name), self.period.label(job.due));
            tracing::warn!("the order {name} is due on {due}, before it can be made");
        }
        for (station, &units) in default.spoiled.iter().enumerate().filter(|it| *it.1 > 0) {
            let cause = match self.line.setups.iter().find(|setup| setup.station == station) {
                Some(setup) if setup.default < setup.cold_start => {
                    let minutes = (setup.cold_start + 59) / 60;
                    format!(
                        ", which takes {minutes} minutes from cold: more than its `setup-minutes`"
                    )
                }
                Some(_) => {
                    ", which is too weak to reach its temperature in time or to hold it".into()
                }
                None => String::new(),
            };
            let (units, name) =
                (counted(units as usize, "unit"), excerpt(&self.plant.stations[station].name));
            tracing::warn!(
                "the default plan spoils {units}, waiting for the station {name}{cause}"
            );
        }
    }
}
