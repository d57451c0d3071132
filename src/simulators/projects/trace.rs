//! A simulation's schedule, its critical path and its use of resources.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::instance::Instance;
use super::simulation::{DispatchCounts, Inputs, Simulation};
use super::units::from_units;
use crate::kernel::Ticks;
use crate::model::{Curve, Link, Mark, Operation, Reason, Trace};
use crate::simulators::critical_path::walk_back;

fn log_dispatch_counts(instants: &[DispatchCounts], activities: usize) {
    let count = instants.len();
    let summary = |pick: fn(&DispatchCounts) -> usize| {
        let counts = instants.iter().map(pick);
        let mean = counts.clone().sum::<usize>() as f64 / count as f64;
        format!("{mean:.1} (at most {})", counts.max().unwrap_or(0))
    };
    let (examined, ranked) = (summary(|it| it.examined), summary(|it| it.ranked));
    tracing::debug!(
        "each of {count} instants examined {examined} and ranked {ranked} of {activities} activities"
    );
}

/// Runs the simulation. Operations are in the order of the data, milestones included.
pub(super) fn record(simulation: &mut Simulation, inputs: Inputs<'_>) -> Trace {
    let Inputs { instance, durations, .. } = inputs;
    let mut instants = Vec::new();
    simulation.run(inputs, |counts| instants.push(counts));
    log_dispatch_counts(&instants, durations.len());
    let starts = simulation.starts();

    let (spec, mut operations) = (&instance.spec, Vec::with_capacity(durations.len()));
    for (job, project) in (1_usize..).zip(&spec.projects) {
        for (step, activity) in (1_usize..).zip(&project.activities) {
            let at = operations.len();
            let needs = instance.nodes[at].needs.iter();
            let resources: Vec<&str> =
                needs.map(|need| &*spec.resources[need.resource].name).collect();
            let [start, end] =
                [0, durations[at]].map(|after| from_units((starts[at] + after) as f64));
            let (job, step) = (job.to_string(), step.to_string());
            let mut operation = Operation::new(job, step, resources.join(" + "), start, end);
            if spec.has_names {
                (operation.job_name, operation.step_name) =
                    (project.name.clone(), activity.name.clone());
            }
            operations.push(operation);
        }
    }
    let spans: Vec<_> =
        starts.iter().zip(durations).map(|(&start, time)| start..start + time).collect();
    let due = |(job, due): (u32, Ticks)| Mark::new(job.to_string(), from_units(due as f64));
    Trace {
        critical_path: critical_path(instance, &spans),
        shares_resources: true,
        due_dates: (1..).zip(instance.projects.iter().map(|it| it.due)).map(due).collect(),
        curves: resource_use(instance, &spans),
        ..Trace::new(operations)
    }
}

/// An activity starts when its last predecessor ends, or else when another frees what it lacks.
fn critical_path(instance: &Instance, spans: &[Range<Ticks>]) -> Vec<Link> {
    let nodes = instance.activities();
    let (mut last_before, mut freed) = (vec![None; nodes.len()], HashMap::new());
    for (at, node) in nodes.iter().enumerate() {
        let held_up = node.successors.iter().filter(|&&next| spans[next].start == spans[at].end);
        held_up.for_each(|&next| last_before[next] = Some(at));
        let needs = node.needs.iter().filter(|_| !spans[at].is_empty());
        freed.extend(needs.map(|need| ((need.resource, spans[at].end), at)));
    }
    let last = (0..nodes.len()).max_by_key(|&at| spans[at].end);
    walk_back(nodes.len(), last, |at| {
        let start = spans[at].start;
        let user = nodes[at].needs.iter().find_map(|need| freed.get(&(need.resource, start)));
        match (last_before[at], user) {
            (Some(before), _) => (Reason::Job, Some(before)),
            _ if start == 0 => (Reason::Start, None),
            _ if start == instance.projects[nodes[at].project].arrival => (Reason::Release, None),
            (None, Some(&user)) => (Reason::Resource, Some(user)),
            (None, None) => (Reason::Other, None),
        }
    })
}

/// A chart for each resource: the shared ones first, and then the busiest.
fn resource_use(instance: &Instance, spans: &[Range<Ticks>]) -> Vec<Curve> {
    let resources = &instance.spec.resources;
    let mut changes = vec![BTreeMap::<Ticks, f64>::from([(0, 0.0)]); resources.len()];
    let (mut loads, mut owners) = (vec![0.0; resources.len()], vec![0; resources.len()]);
    for (node, span) in instance.activities().iter().zip(spans) {
        for need in &node.needs {
            *changes[need.resource].entry(span.start).or_default() += need.share;
            *changes[need.resource].entry(span.end).or_default() -= need.share;
            loads[need.resource] += need.share * (span.end - span.start) as f64;
            owners[need.resource] = node.project;
        }
    }
    let mut used: Vec<usize> = (0..resources.len()).filter(|&it| instance.users[it] > 0).collect();
    used.sort_by(|&a, &b| {
        instance.is_shared(b).cmp(&instance.is_shared(a)).then(loads[b].total_cmp(&loads[a]))
    });
    let curve = |at: usize| {
        let (resource, mut share) = (&resources[at], 0.0);
        let point = |(&time, change): (&Ticks, &f64)| {
            share += change;
            (from_units(time as f64), (share * resource.capacity * 1e6).round() / 1e6 + 0.0)
        };
        let chart = match instance.is_shared(at) {
            true => format!("Use of {}, shared", resource.name),
            false => format!("Use of {}, project {}", resource.name, owners[at] + 1),
        };
        let curve = Curve::stepped(chart, &resource.name, changes[at].iter().map(point).collect());
        Curve { limit: Some(resource.capacity), ..curve }
    };
    used.into_iter().map(curve).collect()
}
