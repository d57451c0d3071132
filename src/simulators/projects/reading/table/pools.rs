//! The columns of resources. A row of capacities with no project gives shared ones, and a project's
//! row its own.

use super::{PROJECT, Rows, is_capacity};
use crate::input::{
    InputError, OtherColumn, Record, Records, check_limits, find_name, is_same_name,
};
use crate::model::excerpt;
use crate::simulators::projects::draft::Resource;
use crate::simulators::projects::limits::MAX_RESOURCES;

pub(super) struct Pools<'a> {
    pub resources: Vec<Resource>,
    /// For each column of a resource, each project's pool.
    columns: Vec<(&'a OtherColumn, Vec<Option<usize>>)>,
}

impl<'a> Pools<'a> {
    pub fn read(
        records: &'a Records<'_>,
        capacities: &[Record<'_>],
        projects: &[Rows<'_>],
    ) -> Result<Self, InputError> {
        let counts = [
            (records.others().len(), MAX_RESOURCES, "columns"),
            (capacities.len(), MAX_RESOURCES, "rows of capacities"),
        ];
        check_limits(&counts).map_err(InputError::new)?;
        let owner = |row: &Record<'_>| {
            let name = row.text(PROJECT).filter(|name| !is_capacity(name));
            let owner =
                name.map(|name| find_name("project", projects.iter().map(|it| &it.0), &name));
            owner.transpose().map_err(|cause| row.error(PROJECT, cause))
        };
        let owners = capacities.iter().map(owner).collect::<Result<Vec<_>, _>>()?;

        let mut pools = Self { resources: Vec::new(), columns: Vec::new() };
        for column in records.others() {
            let (title, mut by_project) = (excerpt(&column.title), vec![None; projects.len()]);
            for (row, owner) in capacities.iter().zip(&owners) {
                let Some(capacity) = row.other_number(column)? else { continue };
                let users = &mut by_project[owner.map_or(0..projects.len(), |own| own..own + 1)];
                if users.iter().any(Option::is_some) {
                    let cause = format!(
                        "{title} has a capacity already: give a shared one, or one for each project"
                    );
                    return Err(row.other_error(column, cause));
                } else if pools
                    .columns
                    .iter()
                    .any(|(known, _)| is_same_name(&known.title, &column.title))
                {
                    return Err(
                        row.other_error(column, format!("{title} is the title of two columns"))
                    );
                }
                users.fill(Some(pools.resources.len()));
                pools.resources.push(Resource { name: column.title.clone(), capacity });
            }
            if by_project.iter().any(Option::is_some) {
                pools.columns.push((column, by_project));
            } else {
                check_is_no_resource(column, projects)?;
            }
        }
        Ok(pools)
    }

    pub fn demands(
        &self,
        row: Record<'_>,
        project: usize,
        name: &str,
    ) -> Result<Vec<(usize, f64)>, InputError> {
        let mut demands = Vec::new();
        for (column, pools) in &self.columns {
            let Some(amount) = row.other_number(column)?.filter(|&it| it != 0.0) else { continue };
            let lack = || {
                format!("project {} has no capacity of {}", excerpt(name), excerpt(&column.title))
            };
            demands.push((pools[project].ok_or_else(|| row.other_error(column, lack()))?, amount));
        }
        Ok(demands)
    }
}

/// Skipping a column of numbers could lift a limit that the planner meant.
fn check_is_no_resource(column: &OtherColumn, projects: &[Rows<'_>]) -> Result<(), InputError> {
    let (title, mut rows) = (excerpt(&column.title), projects.iter().flat_map(|(_, rows)| rows));
    match rows.find(|row| matches!(row.other_number(column), Ok(Some(x)) if x != 0.0)) {
        Some(row) => Err(row.other_error(column, format!(
            "{title} has no capacity. If it is a resource, give that in a row whose activity is \
             `capacity`. If not, remove the column or call it `notes`"
        ))),
        None => {
            tracing::warn!("the column {title} has no capacity, so it is no resource and is skipped");
            Ok(())
        }
    }
}
