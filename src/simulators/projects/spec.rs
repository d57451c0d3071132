//! Projects as they are read or generated, before any check.

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct InstanceSpec {
    pub resources: Vec<Resource>,
    pub projects: Vec<Project>,
    /// Whether the names are the user's, and not just positions.
    pub has_names: bool,
}

/// One pool. A resource of which each project has its own is several of these, under one name.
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
    /// The mean.
    pub duration: f64,
    /// In place of the model's.
    pub cv: Option<f64>,
    /// A resource's position, and the amount.
    pub demands: Vec<(usize, f64)>,
    /// Positions within the project.
    pub successors: Vec<usize>,
}

impl Resource {
    /// The one at this position in a file that names none.
    pub fn numbered(position: usize, capacity: f64) -> Self {
        Self { name: format!("R{}", position + 1), capacity }
    }
}

impl InstanceSpec {
    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        self.projects.iter().flat_map(|project| &project.activities)
    }

    /// The last arrival and all mean durations, added up. No schedule on those ends later.
    pub fn horizon(&self) -> f64 {
        let last_arrival = self.projects.iter().map(|project| project.arrival).fold(0.0, f64::max);
        last_arrival + self.activities().map(|activity| activity.duration).sum::<f64>()
    }

    /// An activity as messages name it.
    pub fn place(&self, project: &Project, activity: &Activity) -> String {
        format!("activity {} of project {}", self.quote(&activity.name), self.quote(&project.name))
    }

    pub fn quote(&self, name: &str) -> String {
        if self.has_names { crate::model::excerpt(name) } else { name.into() }
    }
}
