//! A planner's table: a row for each activity, a column for each resource, and rows of capacities.

mod columns;
mod links;
mod pools;
mod rows;
mod times;

use columns::{ACTIVITY, ARRIVAL, CV, DURATION, ID, PREDECESSORS, PROJECT, SUCCESSORS};
use pools::Pools;
use rows::Rows;

use crate::input::titles::contains_any;
use crate::input::{DecimalMark, InputError, Record, Records, Sheet};
use crate::simulators::projects::spec::{Activity, InstanceSpec, Project};

/// Whether a sheet's name marks it as the table of activities.
pub(super) fn is_activities_sheet(sheet: &str) -> bool {
    contains_any(sheet, &["activities", "tasks", "vorgänge"])
}

pub(super) fn read(
    sheet: &Sheet,
    decimal: Option<DecimalMark>,
) -> Result<InstanceSpec, InputError> {
    let texts = [PROJECT, ACTIVITY, ID, PREDECESSORS, SUCCESSORS];
    let records = Records::with_others(sheet, &texts, &[DURATION, ARRIVAL], &[CV], decimal)?;
    check_columns(sheet, &records)?;
    times::check_units(&records)?;
    let rows = Rows::sort(&records)?;
    let pools = Pools::read(&records, &rows)?;

    let project = |(index, (name, own)): (usize, &(String, Vec<Record<'_>>))| {
        let activity = |&row: &Record<'_>| {
            Ok(Activity {
                name: row.required(ACTIVITY, row.text(ACTIVITY).or_else(|| row.text(ID)))?,
                duration: row.required(DURATION, row.time(DURATION)?)?.number,
                cv: row.fraction(CV)?,
                demands: pools.demands(row, index, name)?,
                successors: Vec::new(),
            })
        };
        let mut activities = own.iter().map(activity).collect::<Result<Vec<_>, InputError>>()?;
        links::connect(name, own, &mut activities)?;
        Ok(Project { name: name.clone(), arrival: rows.arrival(index)?, activities })
    };
    let projects =
        rows.projects.iter().enumerate().map(project).collect::<Result<_, InputError>>()?;
    Ok(InstanceSpec { resources: pools.resources, projects, has_names: true })
}

fn check_columns(sheet: &Sheet, records: &Records<'_>) -> Result<(), InputError> {
    let needed = [
        ([ACTIVITY, ID], "activity"),
        ([DURATION; 2], "duration"),
        ([PREDECESSORS, SUCCESSORS], "predecessors"),
    ];
    if let Some((_, name)) =
        needed.iter().find(|(columns, _)| !columns.iter().any(|&it| records.has(it)))
    {
        return Err(sheet.sheet_error(format!(
            "there is no column `{name}`; `simeval init --template projects` writes an example"
        )));
    }
    Ok(())
}
