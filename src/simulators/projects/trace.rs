//! A simulation's schedule, and what its events cost.

use super::instance::from_units;
use super::simulation::{Effort, Setting, Simulation, Watcher};
use crate::kernel::Ticks;
use crate::model::{Operation, Trace};

#[derive(Default)]
struct Recorder {
    starts: Vec<Ticks>,
    instants: Vec<Effort>,
}

impl Watcher for Recorder {
    fn started(&mut self, activity: usize, now: Ticks) {
        self.starts[activity] = now;
    }

    fn dispatched(&mut self, effort: Effort) {
        self.instants.push(effort);
    }
}

impl Recorder {
    fn log_effort(&self) {
        let (instants, activities) = (self.instants.len(), self.starts.len());
        let summary = |pick: fn(&Effort) -> usize| {
            let counts = self.instants.iter().map(pick);
            let mean = counts.clone().sum::<usize>() as f64 / instants as f64;
            format!("{mean:.1} (at most {})", counts.max().unwrap_or(0))
        };
        let (examined, ranked) = (summary(|it| it.examined), summary(|it| it.ranked));
        tracing::debug!(
            "each of {instants} instants examined {examined} and ranked {ranked} of {activities} activities"
        );
    }
}

/// Runs the simulation. Operations are in the order of the data, milestones included.
pub(super) fn record(simulation: &mut Simulation, setting: Setting<'_>) -> Trace {
    let Setting { instance, durations, .. } = setting;
    let mut recorder = Recorder { starts: vec![0; durations.len()], ..Recorder::default() };
    simulation.run(setting, &mut recorder);
    recorder.log_effort();

    let (draft, mut operations) = (&instance.draft, Vec::with_capacity(durations.len()));
    for (job, project) in (1..).zip(&draft.projects) {
        for (step, activity) in (1..).zip(&project.activities) {
            let at = operations.len();
            let needs = instance.nodes[at].needs.iter();
            let resources: Vec<&str> =
                needs.map(|need| &*draft.resources[need.resource].name).collect();
            let [start, end] =
                [0, durations[at]].map(|after| from_units((recorder.starts[at] + after) as f64));
            let mut operation = Operation::new(
                format!("{job}"),
                format!("{step}"),
                resources.join(" + "),
                start,
                end,
            );
            if draft.has_names {
                (operation.job_name, operation.step_name) =
                    (project.name.clone(), activity.name.clone());
            }
            operations.push(operation);
        }
    }
    Trace::of(operations)
}
