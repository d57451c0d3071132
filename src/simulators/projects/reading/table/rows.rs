//! Sorts a table's rows into activities and capacities, and assigns them to projects.

use indexmap::IndexMap;

use super::columns::{ACTIVITY, ARRIVAL, DURATION, ID, PROJECT};
use crate::input::{InputError, Record, Records, check_limits, find_name};
use crate::model::excerpt;
use crate::simulators::projects::limits::{MAX_ACTIVITIES, MAX_PROJECTS, MAX_RESOURCES};

const CAPACITY: [&str; 5] = ["capacity", "capacities", "available", "availability", "kapazität"];

pub(super) struct Rows<'a> {
    /// Each project's name as it is first written, and the rows of its activities.
    pub projects: Vec<(String, Vec<Record<'a>>)>,
    /// The rows of capacities, each with its project's index, or `None` if it is shared.
    pub capacities: Vec<(Record<'a>, Option<usize>)>,
}

impl<'a> Rows<'a> {
    /// An activity with no project continues the one above it, as a merged cell leaves it in CSV.
    pub fn sort(records: &'a Records<'_>) -> Result<Self, InputError> {
        let (mut projects, mut capacities) = (IndexMap::new(), Vec::new());
        let mut current = (!records.has(PROJECT)).then(|| "1".to_owned());
        let (mut has_gaps, mut under_a_project) = (false, None);
        for row in records.iter() {
            let own =
                row.text(PROJECT).filter(|name| !(is_capacity(name) && gives_capacities(row)));
            current = own.clone().or(current);
            if gives_capacities(row) {
                under_a_project = under_a_project
                    .or((row.text(PROJECT).is_none() && current.is_some()).then_some(row));
                capacities.push((row, own));
            } else {
                let name = row.required(PROJECT, current.clone())?;
                projects.entry(name.to_lowercase()).or_insert((name, Vec::new())).1.push(row);
                has_gaps |= own.is_none();
            }
        }
        let projects: Vec<_> = projects.into_values().collect();
        check_limits(&[
            (records.iter().len() - capacities.len(), MAX_ACTIVITIES, "activities"),
            (projects.len(), MAX_PROJECTS, "projects"),
            (capacities.len(), MAX_RESOURCES, "rows of capacities"),
        ])
        .map_err(InputError::new)?;
        if let Some(row) = under_a_project.filter(|_| has_gaps && projects.len() > 1) {
            let cause = "are these capacities shared, or those of the project above? Move the row \
                         above the first project, or name its project";
            return Err(row.error(PROJECT, cause));
        }
        let with_owner = |(row, name): (Record<'a>, Option<String>)| {
            let owner =
                name.map(|name| find_name("project", projects.iter().map(|it| &it.0), &name));
            Ok((row, owner.transpose().map_err(|cause| row.error(PROJECT, cause))?))
        };
        let capacities =
            capacities.into_iter().map(with_owner).collect::<Result<_, InputError>>()?;
        Ok(Self { projects, capacities })
    }

    pub fn activities(&self) -> impl Iterator<Item = &Record<'a>> {
        self.projects.iter().flat_map(|(_, rows)| rows)
    }

    /// Reads a project's arrival time, which any of its rows may give.
    pub fn arrival(&self, project: usize) -> Result<f64, InputError> {
        let ((name, activities), mut known) = (&self.projects[project], None);
        let capacities = self.capacities.iter().filter(|it| it.1 == Some(project)).map(|it| &it.0);
        for row in capacities.chain(activities) {
            match (known, row.time(ARRIVAL)?.map(|time| time.number)) {
                (Some(other), Some(here)) if other != here => {
                    let cause = format!(
                        "project {} arrives at {here} here, but at {other} in another row",
                        excerpt(name)
                    );
                    return Err(row.error(ARRIVAL, cause));
                }
                (_, here) => known = known.or(here),
            }
        }
        Ok(known.unwrap_or(0.0))
    }
}

fn is_capacity(text: &str) -> bool {
    CAPACITY.contains(&&*text.trim_end_matches(':').to_lowercase())
}

fn gives_capacities(row: Record<'_>) -> bool {
    let mut names = [ACTIVITY, ID, PROJECT].into_iter().filter_map(|it| row.text(it));
    row.time(DURATION).is_ok_and(|time| time.is_none_or(|time| time.number == 0.0))
        && names.any(|it| is_capacity(&it))
}
