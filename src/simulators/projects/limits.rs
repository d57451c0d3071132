//! The limits that an instance must satisfy. Cycles are found in `network`.

use super::spec::{Activity, InstanceSpec, Resource};
use crate::input::{check_limits, within};
use crate::model::excerpt;

pub(super) const MAX_PROJECTS: usize = 200;
pub(super) const MAX_ACTIVITIES: usize = 50_000;
pub(super) const MAX_ACTIVITIES_PER_PROJECT: usize = 5_000;
pub(super) const MAX_RESOURCES: usize = 2_000;
pub(super) const MAX_CV: f64 = 10.0;
const MAX_PRECEDENCES: usize = 500_000;
const MAX_DEMANDS: usize = 200_000;
const MAX_CAPACITY: f64 = 1e9;
/// The limit on the last arrival plus all durations. The clock's range is seven times as large.
const MAX_HORIZON: f64 = 1e7;

/// Checks the counts alone, so that a reader can stop early on a file that is too large.
pub(super) fn check_size(spec: &InstanceSpec) -> Result<(), String> {
    let largest = spec.projects.iter().map(|project| project.activities.len()).max();
    check_limits(&[
        (spec.projects.len(), MAX_PROJECTS, "projects"),
        (largest.unwrap_or(0), MAX_ACTIVITIES_PER_PROJECT, "activities in a project"),
        (spec.activities().count(), MAX_ACTIVITIES, "activities"),
        (spec.resources.len(), MAX_RESOURCES, "resources"),
        (spec.activities().map(|it| it.successors.len()).sum(), MAX_PRECEDENCES, "precedences"),
        (spec.activities().map(|it| it.demands.len()).sum(), MAX_DEMANDS, "demands"),
    ])
}

pub(super) fn check(spec: &InstanceSpec) -> Result<(), String> {
    check_size(spec)?;
    if spec.projects.is_empty() {
        return Err("there is no activity".into());
    }
    for resource in &spec.resources {
        let what = format!("the capacity of {}", excerpt(&resource.name));
        within(what, resource.capacity, 0.0..=MAX_CAPACITY)?;
    }
    for project in &spec.projects {
        let name = spec.quote(&project.name);
        within(format_args!("the arrival of project {name}"), project.arrival, 0.0..=MAX_HORIZON)?;
        if project.activities.is_empty() {
            return Err(format!("project {name} has no activity"));
        }
        for activity in &project.activities {
            check_activity(spec, activity)
                .map_err(|cause| format!("{}: {cause}", spec.place(project, activity)))?;
        }
    }
    within("the sum of the last arrival and all durations", spec.horizon(), 0.0..=MAX_HORIZON)
        .map(drop)
        .map_err(|cause| cause + "; use a larger unit of time")
}

fn check_activity(spec: &InstanceSpec, activity: &Activity) -> Result<(), String> {
    within("its duration", activity.duration, 0.0..=MAX_HORIZON)?;
    within("its cv", activity.cv.unwrap_or(0.0), 0.0..=MAX_CV)?;
    for &(resource, amount) in &activity.demands {
        let Resource { ref name, capacity } = spec.resources[resource];
        let name = excerpt(name);
        if amount > capacity {
            return Err(format!(
                "its demand of {amount} for {name} is above the capacity of {capacity}"
            ));
        }
        within(format_args!("its demand for {name}"), amount, 0.0..=capacity)?;
    }
    Ok(())
}
