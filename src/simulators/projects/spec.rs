//! Projects as they are read or generated, before any check.

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct InstanceSpec {
    pub resources: Vec<Resource>,
    pub projects: Vec<Project>,
    /// Whether the names are the user's, and not just positions.
    pub has_names: bool,
}

/// One pool of a resource. A local resource has a pool for each project, all with the same name.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Resource {
    pub name: String,
    pub capacity: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Project {
    pub name: String,
    pub arrival: f64,
    pub activities: Vec<Activity>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Activity {
    pub name: String,
    /// The mean duration.
    pub duration: f64,
    /// The coefficient of variation, if it overrides the model's `cv`.
    pub cv: Option<f64>,
    /// The index of each resource needed, with the amount.
    pub demands: Vec<(usize, f64)>,
    /// The successors' indices within the project.
    pub successors: Vec<usize>,
}

impl Resource {
    /// Names a resource by its position, for formats that have no names.
    pub fn numbered(position: usize, capacity: f64) -> Self {
        Self { name: format!("R{}", position + 1), capacity }
    }
}

impl InstanceSpec {
    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        self.projects.iter().flat_map(|project| &project.activities)
    }

    /// The last arrival plus all mean durations, which bounds any schedule with those durations.
    pub fn horizon(&self) -> f64 {
        let last_arrival = self.projects.iter().map(|project| project.arrival).fold(0.0, f64::max);
        last_arrival + self.activities().map(|activity| activity.duration).sum::<f64>()
    }

    /// Names an activity for messages.
    pub fn place(&self, project: &Project, activity: &Activity) -> String {
        format!("activity {} of project {}", self.quote(&activity.name), self.quote(&project.name))
    }

    pub fn quote(&self, name: &str) -> String {
        if self.has_names { crate::model::excerpt(name) } else { name.into() }
    }
}
