//! What a draft must satisfy, apart from having no cycle.

use super::draft::{Activity, Draft};
use crate::input::check_limits;
use crate::model::excerpt;

pub(super) const MAX_PROJECTS: usize = 200;
pub(super) const MAX_ACTIVITIES: usize = 50_000;
pub(super) const MAX_ACTIVITIES_PER_PROJECT: usize = 5_000;
pub(super) const MAX_RESOURCES: usize = 2_000;
pub(super) const MAX_CV: f64 = 10.0;
const MAX_PRECEDENCES: usize = 500_000;
const MAX_DEMANDS: usize = 200_000;
const MAX_CAPACITY: f64 = 1e9;
/// For the last arrival and all durations in a row. The clock has room for seven times as much.
const MAX_HORIZON: f64 = 1e7;

/// A reader may ask before it has read all.
pub(super) fn check_size(draft: &Draft) -> Result<(), String> {
    let largest = draft.projects.iter().map(|project| project.activities.len()).max();
    check_limits(&[
        (draft.projects.len(), MAX_PROJECTS, "projects"),
        (largest.unwrap_or(0), MAX_ACTIVITIES_PER_PROJECT, "activities in a project"),
        (draft.activities().count(), MAX_ACTIVITIES, "activities"),
        (draft.resources.len(), MAX_RESOURCES, "resources"),
        (draft.activities().map(|it| it.successors.len()).sum(), MAX_PRECEDENCES, "precedences"),
        (draft.activities().map(|it| it.demands.len()).sum(), MAX_DEMANDS, "demands"),
    ])
}

pub(super) fn check(draft: &Draft) -> Result<(), String> {
    check_size(draft)?;
    if draft.projects.is_empty() {
        return Err("there is no activity".into());
    }
    for resource in &draft.resources {
        let what = || format!("the capacity of {}", excerpt(&resource.name));
        check_range(resource.capacity, MAX_CAPACITY, what)?;
    }
    for project in &draft.projects {
        let name = draft.quote(&project.name);
        check_range(project.arrival, MAX_HORIZON, || format!("the arrival of project {name}"))?;
        if project.activities.is_empty() {
            return Err(format!("project {name} has no activity"));
        }
        for activity in &project.activities {
            check_activity(draft, activity)
                .map_err(|cause| format!("{}: {cause}", draft.place(project, activity)))?;
        }
    }
    let what = || "the sum of the last arrival and all durations".into();
    check_range(draft.horizon(), MAX_HORIZON, what)
        .map_err(|cause| cause + "; use a larger unit of time")
}

fn check_activity(draft: &Draft, activity: &Activity) -> Result<(), String> {
    check_range(activity.duration, MAX_HORIZON, || "its duration".into())?;
    check_range(activity.cv.unwrap_or(0.0), MAX_CV, || "its cv".into())?;
    for &(resource, amount) in &activity.demands {
        let (name, capacity) =
            (&draft.resources[resource].name, draft.resources[resource].capacity);
        if amount > capacity {
            return Err(format!(
                "its demand of {amount} for {} is above the capacity of {capacity}",
                excerpt(name)
            ));
        }
        check_range(amount, capacity, || format!("its demand for {}", excerpt(name)))?;
    }
    Ok(())
}

fn check_range(x: f64, max: f64, what: impl Fn() -> String) -> Result<(), String> {
    match (0.0..=max).contains(&x) {
        true => Ok(()),
        false => Err(format!("{} must be from 0 to {max}, but is {x}", what())),
    }
}
