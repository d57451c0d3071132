//! Reads the cells of a planner's table, and brings them to one unit.

use super::columns::{CHOOSE_COLUMNS, Columns};
use super::instance::check_time;
use super::options::{Layout, ReadOptions};
use crate::input::{InputError, Row, Table, Time, TimeForm, Unit, UnitKind, agreed, stray_date};
use crate::model::excerpt;

pub(super) struct Times {
    /// The cells, row by row.
    pub numbers: Vec<f64>,
    pub unit: Option<Unit>,
    /// Whether some were converted, and so may be sixtieths.
    pub is_converted: bool,
}

/// Splits a machine's name from its unit.
pub(super) fn split_name<'a>(title: &'a str, columns: &Columns) -> Option<(&'a str, Unit)> {
    let is_letter = |name: &str| title[name.len()..].matches(char::is_alphabetic).count() == 1;
    Unit::after_name(title).filter(|(name, _)| !(columns.is_lettered && is_letter(name)))
}

pub(super) fn read(
    table: &Table<'_>,
    columns: &Columns,
    options: &ReadOptions,
) -> Result<Times, InputError> {
    let width = columns.times.len();
    let error = |index: usize, cause: String| {
        let (row, column) = (table.rows[index / width], columns.times[index % width]);
        let names = table.names_of_cell(row, columns.names, column);
        let advice = if row.cell(column).is_empty() {
            "; write 0 for a step that takes no time"
        } else {
            ""
        };
        table.sheet.error(row, column, format!("{cause} ({names}){advice}"))
    };
    let times = read_cells(table, columns, options, error)?;
    if let Some(index) = stray_date(times.iter()) {
        return Err(error(index, times[index].looks_like_date()));
    }
    let is_converted = options.unit.is_some() || times.iter().any(|it| it.form == TimeForm::Clock);
    if let Some(target @ Unit { kind: UnitKind::Time(hours), .. }) = &options.unit {
        let convert = |(index, time): (usize, &Time)| match &time.unit {
            None => Ok(time.number),
            Some(Unit { kind: UnitKind::Time(own), .. }) => Ok(time.number * (own / hours)),
            Some(unit) => Err(error(index, format!("{} cannot be converted", excerpt(&unit.text)))),
        };
        let numbers = times.iter().enumerate().map(convert).collect::<Result<_, _>>()?;
        return Ok(Times { numbers, unit: Some(target.clone()), is_converted });
    }

    // Zero is the same in every unit.
    let mut units =
        times.iter().map(|it| &it.unit).enumerate().filter(|it| times[it.0].number != 0.0);
    let unit = units.next().and_then(|(_, unit)| unit.clone());
    let is_same = |other: &Option<Unit>| match (&unit, other) {
        (Some(unit), Some(other)) => unit.is_same(other),
        (unit, other) => unit.is_none() && other.is_none(),
    };
    if let Some((index, other)) = units.find(|(_, other)| !is_same(other)) {
        let [first, other] = [&unit, other].map(|unit| match unit {
            Some(unit) => format!("is in {}", unit.name()),
            None => "states no unit".into(),
        });
        let cause = format!("the units differ: this time {other}, but the first one {first}");
        let advice = format!(
            "; convert all times to one unit with --option unit=h or unit=min, which also applies \
             where none is stated, or {CHOOSE_COLUMNS}"
        );
        return Err(error(index, cause).with_advice(&advice));
    }
    Ok(Times { numbers: times.iter().map(|time| time.number).collect(), unit, is_converted })
}

fn read_cells(
    table: &Table<'_>,
    columns: &Columns,
    options: &ReadOptions,
    error: impl Fn(usize, String) -> InputError,
) -> Result<Vec<Time>, InputError> {
    let has_job_rows = columns.layout == Layout::JobRows;
    let in_name = |row: &Row, column: usize, is_machine: bool| {
        Some(split_name(&row.cell(column).label(), columns).filter(|_| is_machine)?.1)
    };
    let of_column = |&at: &usize| table.column_unit(at, in_name(table.header, at, has_job_rows));
    let of_columns = columns.times.iter().map(of_column).collect::<Result<Vec<_>, _>>()?;
    let needs_general = of_columns.iter().any(Option::is_none);
    let general = needs_general.then(|| table.general_unit(Some(columns.names)));
    let (general, decimals) =
        (general.transpose()?.flatten(), table.decimals(&columns.times, options.decimal));

    let mut times = Vec::new();
    for row in &table.rows {
        let of_row = columns
            .units
            .and_then(|it| it.unit(row))
            .or_else(|| in_name(row, columns.names, !has_job_rows));
        let of_row = of_row.filter(|unit| !matches!(unit.kind, UnitKind::Amount(_)));
        for (&column, of_column) in columns.times.iter().zip(&of_columns) {
            let time = agreed(of_row.clone(), of_column.clone())
                .and_then(|it| {
                    Time::read(row.cell(column), decimals, it.as_ref().or(general.as_ref()))
                })
                .and_then(|time| check_time(time.number).map(|_| time));
            times.push(time.map_err(|cause| error(times.len(), cause))?);
        }
    }
    Ok(times)
}
