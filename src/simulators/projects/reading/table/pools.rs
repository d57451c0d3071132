//! The columns of resources. A row of capacities without a project defines shared pools, and a row
//! with a project defines that project's local pools.

use super::rows::Rows;
use crate::input::{InputError, OtherColumn, Record, Records, check_limits, is_same_name};
use crate::model::excerpt;
use crate::simulators::projects::limits::MAX_RESOURCES;
use crate::simulators::projects::spec::Resource;

const ADVICE: &str = "If it is a resource, give that in a row whose activity is `capacity`. If not, \
                      remove the column or call it `notes`";

pub(super) struct Pools<'a> {
    pub resources: Vec<Resource>,
    /// For each column of a resource, each project's pool.
    columns: Vec<(&'a OtherColumn, Vec<Option<usize>>)>,
}

impl<'a> Pools<'a> {
    pub fn read(records: &'a Records<'_>, rows: &Rows<'_>) -> Result<Self, InputError> {
        let (mut pools, mut skipped) =
            (Self { resources: Vec::new(), columns: Vec::new() }, Vec::new());
        for column in records.others() {
            let by_project = pools.add(column, rows)?;
            if by_project.iter().any(Option::is_some) {
                pools.columns.push((column, by_project));
            } else {
                skipped.push(column);
            }
        }
        for column in skipped {
            // Skipping a column of numbers, or every candidate column, could drop a limit that the
            // user meant.
            let is_demand = |row: &&Record<'_>| match row.other_number(column) {
                Ok(number) => number.is_some_and(|x| x != 0.0),
                Err(_) => pools.columns.is_empty(),
            };
            let title = excerpt(&column.title);
            if let Some(row) = rows.activities().find(is_demand) {
                return Err(row
                    .other_error(column, format!("the column {title} has no capacity. {ADVICE}")));
            } else if !column.title.is_empty() {
                tracing::warn!(
                    "the column {title} has no capacity, so it is no resource and is skipped"
                );
            }
        }
        Ok(pools)
    }

    /// Adds a column's pools, and returns each project's.
    fn add(
        &mut self,
        column: &OtherColumn,
        rows: &Rows<'_>,
    ) -> Result<Vec<Option<usize>>, InputError> {
        let (title, mut by_project) = (excerpt(&column.title), vec![None; rows.projects.len()]);
        for (row, owner) in &rows.capacities {
            let Some(capacity) = row.other_number(column)? else { continue };
            let users = &mut by_project[owner.map_or(0..rows.projects.len(), |own| own..own + 1)];
            let cause = if column.title.is_empty() {
                "this resource has no title".into()
            } else if users.iter().any(Option::is_some) {
                format!(
                    "{title} has a capacity already: give a shared one, or one for each project"
                )
            } else if self.columns.iter().any(|it| is_same_name(&it.0.title, &column.title)) {
                format!("{title} is the title of two columns")
            } else {
                users.fill(Some(self.resources.len()));
                self.resources.push(Resource { name: column.title.clone(), capacity });
                check_limits(&[(self.resources.len(), MAX_RESOURCES, "resources")])
                    .map_err(InputError::new)?;
                continue;
            };
            return Err(row.other_error(column, cause));
        }
        Ok(by_project)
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
