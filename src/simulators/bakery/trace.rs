//! A plan's schedule, with its due dates and its curves.

use std::collections::HashMap;

use super::components::{TICKS_PER_HOUR, ticks};
use super::instance::Instance;
use super::plan::Plan;
use super::simulation::{self, RunResult, switch_on_times};
use super::{curves, time};
use crate::kernel::Ticks;
use crate::kernel::hypdevs::RunError;
use crate::model::{Mark, Operation, Trace};

fn hours(time: Ticks) -> f64 {
    time as f64 / TICKS_PER_HOUR as f64
}

/// An operation runs from a job's first unit in to its last unit out.
pub(super) fn record(instance: &Instance, plan: &Plan) -> Result<(RunResult, Trace), RunError> {
    // For each job and station: when the first and the last unit left, and the number of units.
    let mut passages: HashMap<(usize, usize), (Ticks, Ticks, u32)> = HashMap::new();
    let mut simulator = simulation::simulator(instance, true);
    let result = simulation::run(instance, &mut simulator, plan, |time, station, job| {
        let passage = passages.entry((job, station)).or_insert((time, time, 0));
        *passage = (passage.0, time, passage.2 + 1);
    })?;

    let (plant, mut operations) = (&instance.plant, Vec::new());
    let mut busy_until = vec![0; plant.stations.len()];
    for release in &result.releases {
        let job = &instance.line.jobs[release.job];
        for (step, (station, process)) in (1..).zip(plant.processes(job.product)) {
            let Some(&(first, end, units)) = passages.get(&(release.job, station)) else { break };
            let (start, resource) =
                (first - ticks(process.duration), &plant.stations[station].name);
            let mut operation =
                Operation::new(&job.name, step.to_string(), resource, hours(start), hours(end));
            let switched_on = switch_on_times(instance, plan, release).find(|it| it.0 == station);
            let setup = switched_on.map(|(_, time)| ticks(time).max(busy_until[station]));
            operation
                .changeovers
                .extend(setup.filter(|&it| it < start).map(|it| hours(it)..hours(start)));
            operation.quantity = Some(units.into());
            operations.push(operation);
            busy_until[station] = end;
        }
    }
    let stations = plant.stations.iter().filter(|station| station.process.is_some());
    let jobs = instance.line.jobs.iter();
    let trace = Trace {
        time_unit: "hours".into(),
        days: instance.period.days(),
        resources: stations.map(|station| station.name.clone()).collect(),
        due_dates: jobs.map(|job| Mark::new(&job.name, time::hours(job.due))).collect(),
        curves: curves::record(instance, plan)?,
        ..Trace::new(operations)
    };
    Ok((result, trace))
}
