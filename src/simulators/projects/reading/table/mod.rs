//! A planner's table: a row for each activity, a column for each resource, and rows of capacities.

mod links;
mod pools;

use indexmap::IndexMap;
use pools::Pools;

use crate::input::{Column, DecimalMark, InputError, Record, Records, Sheet, check_limits};
use crate::model::excerpt;
use crate::simulators::projects::draft::{Activity, Draft, Project};
use crate::simulators::projects::limits::{MAX_ACTIVITIES, MAX_PROJECTS};

const PROJECT: Column = Column("project projects projekt");
const ACTIVITY: Column = Column("activity activities task tasks job name vorgang aktivität");
const ID: Column = Column("id no nr number #");
const PREDECESSORS: Column = Column("predecessors predecessor after depends on vorgänger");
const SUCCESSORS: Column = Column("successors successor nachfolger");
const DURATION: Column = Column("duration durations mean expected dauer");
const ARRIVAL: Column = Column("arrival arrives release ankunft freigabe");
const CV: Column = Column("cv");
const CAPACITY: [&str; 5] = ["capacity", "capacities", "available", "availability", "kapazität"];

/// A project's name as it is first written, and its activities' rows.
type Rows<'a> = (String, Vec<Record<'a>>);

/// Of a workbook's several sheets, whether this one is ours.
pub(super) fn is_meant(sheet: &str) -> bool {
    ["activities", "tasks", "vorgänge"].contains(&&*sheet.trim().to_lowercase())
}

pub(super) fn read(sheet: &Sheet, decimal: Option<DecimalMark>) -> Result<Draft, InputError> {
    let texts = [PROJECT, ACTIVITY, ID, PREDECESSORS, SUCCESSORS];
    let records = Records::with_others(sheet, &texts, &[DURATION, ARRIVAL, CV], decimal)?;
    check_columns(sheet, &records)?;
    let (capacities, activities): (Vec<_>, Vec<_>) =
        records.iter().partition(|&it| gives_capacities(it));
    let projects = by_project(&activities, records.has(PROJECT))?;
    let counts = [
        (activities.len(), MAX_ACTIVITIES, "activities"),
        (projects.len(), MAX_PROJECTS, "projects"),
    ];
    check_limits(&counts).map_err(InputError::new)?;
    let pools = Pools::read(&records, &capacities, &projects)?;

    let project = |(index, (name, rows)): (usize, &Rows<'_>)| {
        let activity = |&row: &Record<'_>| {
            Ok(Activity {
                name: row.required(ACTIVITY, row.text(ACTIVITY).or_else(|| row.text(ID)))?,
                duration: row.required(DURATION, row.number(DURATION)?)?,
                cv: row.number(CV)?,
                demands: pools.demands(row, index, name)?,
                successors: Vec::new(),
            })
        };
        let mut activities = rows.iter().map(activity).collect::<Result<Vec<_>, InputError>>()?;
        links::connect(name, rows, &mut activities)?;
        Ok(Project { name: name.clone(), arrival: arrival(name, rows)?, activities })
    };
    let projects = projects.iter().enumerate().map(project).collect::<Result<_, InputError>>()?;
    Ok(Draft { resources: pools.resources, projects, has_names: true })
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
        return Err(sheet.error_in_whole(format!(
            "there is no column `{name}`; `simeval init --template projects` writes an example"
        )));
    }
    match [DURATION, ARRIVAL].map(|column| records.unit_in_title(column)) {
        [Some(a), Some(b)] if a != b => {
            Err(sheet.error_in_whole("durations and arrivals must have the same unit"))
        }
        _ => Ok(()),
    }
}

fn is_capacity(text: &str) -> bool {
    CAPACITY.contains(&&*text.trim_end_matches(':').to_lowercase())
}

fn gives_capacities(row: Record<'_>) -> bool {
    row.text(DURATION).is_none()
        && [ACTIVITY, ID, PROJECT]
            .into_iter()
            .filter_map(|it| row.text(it))
            .any(|it| is_capacity(&it))
}

/// An empty cell continues the project above it, as a merged one does.
fn by_project<'a>(rows: &[Record<'a>], has_projects: bool) -> Result<Vec<Rows<'a>>, InputError> {
    let mut projects: IndexMap<String, Rows<'a>> = IndexMap::new();
    let mut current = (!has_projects).then(|| "1".to_owned());
    for &row in rows {
        current = row.text(PROJECT).or(current);
        let name = row.required(PROJECT, current.clone())?;
        projects.entry(name.to_lowercase()).or_insert((name, Vec::new())).1.push(row);
    }
    Ok(projects.into_values().collect())
}

/// Any of a project's rows may give it.
fn arrival(project: &str, rows: &[Record<'_>]) -> Result<f64, InputError> {
    let mut known = None;
    for row in rows {
        match (known, row.number(ARRIVAL)?) {
            (Some(above), Some(here)) if above != here => {
                let cause = format!(
                    "project {} arrives at {here} here, but at {above} above",
                    excerpt(project)
                );
                return Err(row.error(ARRIVAL, cause));
            }
            (_, here) => known = known.or(here),
        }
    }
    Ok(known.unwrap_or(0.0))
}
