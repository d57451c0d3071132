//! A planner's table: a named row per job, a named column per machine.

use std::collections::HashMap;

use super::Instance;
use super::instance::check_time;
use super::reading::{Layout, ReadOptions};
use crate::input::{Cell, InputError, Row, Table};
use crate::model::excerpt;

/// Labels of a row or column that adds up the others.
const TOTALS: [&str; 8] =
    ["total", "totals", "grand total", "total time", "sum", "summe", "gesamt", "gesamtergebnis"];

/// Headers of numeric columns that would otherwise pass for machines.
const NOT_MACHINES: [&str; 9] = [
    "due",
    "due date",
    "deadline",
    "release",
    "release date",
    "priority",
    "weight",
    "quantity",
    "qty",
];

pub(super) fn read(mut table: Table<'_>, options: &ReadOptions) -> Result<Instance, InputError> {
    let (sheet, header) = (table.sheet, table.header);
    let (name_column, columns) = find_columns(&table)?;
    if let Some(total) = table.rows.pop_if(|row| is_among(row.cell(name_column), &TOTALS)) {
        tracing::info!("{}: skipped as a row of totals", sheet.place(total, name_column));
    }
    let row_names = unique_names(&table, table.rows.iter().map(|&row| (row, name_column)))?;
    let column_names = unique_names(&table, columns.iter().map(|&column| (header, column)))?;

    let decimals = table.decimals(&columns, options.decimal);
    let time = |row: &Row, column: usize| {
        let cell = row.cell(column);
        cell.number(decimals).and_then(check_time).map_err(|cause| {
            let names =
                [row.cell(name_column), header.cell(column)].map(|name| excerpt(&name.label()));
            let advice =
                if cell.is_empty() { "; write 0 for a step that takes no time" } else { "" };
            sheet.error(row, column, format!("{cause} ({}){advice}", names.join(", ")))
        })
    };
    let cells = table.rows.iter().flat_map(|row| columns.iter().map(|&column| time(row, column)));
    let times = cells.collect::<Result<Vec<f64>, _>>()?;

    let says_machine_rows =
        is_among(header.cell(name_column), &["machine", "machines", "maschine"]);
    if options.layout.map_or(says_machine_rows, |layout| layout == Layout::MachineRows) {
        let of_job = |job| times.iter().copied().skip(job).step_by(columns.len());
        let times: Vec<f64> = (0..columns.len()).flat_map(of_job).collect();
        Instance::new(column_names, row_names, &times)
    } else {
        Instance::new(row_names, column_names, &times)
    }
}

fn is_among(cell: &Cell, labels: &[&str]) -> bool {
    labels.contains(&cell.label().to_lowercase().replace('_', " ").trim_end_matches(':'))
}

/// The column that names the rows, and the columns of times.
fn find_columns(table: &Table<'_>) -> Result<(usize, Vec<usize>), InputError> {
    let (sheet, header) = (table.sheet, table.header);
    let cells = |column: usize| table.rows.iter().map(move |row| row.cell(column));
    let has_cells = |column| cells(column).any(|cell| !cell.is_empty());
    // "12 min" is a time with a mistake, to be reported, and not a remark to be skipped.
    let is_remark = |cell: &Cell| match cell {
        Cell::Text(text) => text.starts_with(char::is_alphabetic),
        other => other.is_empty(),
    };
    let is_text = |column| has_cells(column) && cells(column).all(is_remark);

    if let Some(row) = table.rows.iter().find(|row| row.cells.len() > header.cells.len()) {
        let cause = "this cell has no header; if it is part of a number with a decimal comma, \
                     separate the columns by semicolons";
        return Err(sheet.error(row, row.cells.len() - 1, cause));
    }
    let mut used = (0..header.cells.len())
        .filter(|&column| !header.cell(column).is_empty() || has_cells(column))
        .peekable();
    let mut name_column = used.next().unwrap_or(0);
    if cells(name_column).all(Cell::is_number) {
        let names = used.next_if(|&next| is_text(next) && cells(next).all(|cell| !cell.is_empty()));
        match names {
            Some(names) => name_column = names,
            None => check_not_a_machine(table, name_column, used.peek().copied())?,
        }
    }

    let mut columns = Vec::new();
    for column in used {
        let title = header.cell(column);
        if is_text(column) || is_among(title, &TOTALS) || is_among(title, &NOT_MACHINES) {
            let (place, title) = (sheet.place(header, column), excerpt(&title.label()));
            tracing::warn!("{place}: the column {title} is not a machine, and is skipped");
        } else {
            columns.push(column);
        }
    }
    Ok((name_column, columns))
}

/// Refuses a table without names, whose first machine would otherwise be taken for them.
fn check_not_a_machine(
    table: &Table<'_>,
    first: usize,
    second: Option<usize>,
) -> Result<(), InputError> {
    let stem = |column| table.header.cell(column).label().replace(|c: char| c.is_ascii_digit(), "");
    if !stem(first).is_empty() && second.is_some_and(|second| stem(second) == stem(first)) {
        let cause = "the first column must name the jobs, but looks like a machine";
        return Err(table.sheet.error(table.header, first, cause));
    }
    Ok(())
}

fn unique_names<'a>(
    table: &Table<'_>,
    places: impl Iterator<Item = (&'a Row, usize)>,
) -> Result<Vec<String>, InputError> {
    let mut first_seen = HashMap::new();
    let name = |(row, column): (&'a Row, usize)| {
        let name = row.cell(column).label();
        let cause = match first_seen.insert(name.clone(), (row, column)) {
            _ if name.is_empty() => "a name is missing".to_owned(),
            None => return Ok(name),
            Some((row, column)) => {
                format!("the name {} is also at {}", excerpt(&name), table.sheet.place(row, column))
            }
        };
        Err(table.sheet.error(row, column, cause))
    };
    places.map(name).collect()
}
