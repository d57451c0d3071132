//! A planner's table: a named row per job, a named column per machine.

use super::instance::{Instance, check_time};
use super::options::{Layout, ReadOptions};
use super::titles;
use crate::input::titles::is_summary;
use crate::input::{Cell, InputError, Names, Row, Table};
use crate::model::excerpt;

pub(super) fn read(mut table: Table<'_>, options: &ReadOptions) -> Result<Instance, InputError> {
    let (sheet, header) = (table.sheet, table.header);
    skip_units(&mut table)?;
    let (name_column, columns) = find_columns(&table)?;
    let summaries = table.rows.extract_if(.., |row| is_summary(row.cell(name_column)));
    table.notes.splice(0..0, summaries);
    table.warn_of_notes();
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

    warn_of_sums(&times, &row_names, &column_names);

    let says_machine_rows = titles::is_machine_title(header.cell(name_column));
    if options.layout.map_or(says_machine_rows, |layout| layout == Layout::MachineRows) {
        let of_job = |job| times.iter().copied().skip(job).step_by(columns.len());
        let times: Vec<f64> = (0..columns.len()).flat_map(of_job).collect();
        Instance::new(column_names, row_names, &times)
    } else {
        Instance::new(row_names, column_names, &times)
    }
}

/// Warns if the last row or column is the sum of the others, since it may be an unmarked total.
fn warn_of_sums(times: &[f64], rows: &[String], columns: &[String]) {
    let width = columns.len();
    for (names, across, stride, step) in [(rows, width, width, 1), (columns, rows.len(), 1, width)]
    {
        let adds_up = |line: usize| {
            let time = |index: usize| times[line * step + index * stride];
            let (sum, last) = ((0..names.len() - 1).map(time).sum::<f64>(), time(names.len() - 1));
            (sum - last).abs() < 1e-9 * last
        };
        if names.len() > 2 && across > 1 && (0..across).all(adds_up) {
            let name = excerpt(&names[names.len() - 1]);
            tracing::warn!("{name} is the sum of the others; if it is a total, title it \"Total\"");
        }
    }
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

    table.check_width()?;
    let is_used = |&column: &usize| !header.cell(column).is_empty() || has_cells(column);
    let mut used: Vec<usize> = (0..header.cells.len()).filter(is_used).collect();
    let holds_names = |column| is_text(column) && cells(column).all(|cell| !cell.is_empty());
    let is_titled = |column| titles::is_name_title(header.cell(column));
    let first = used[0];
    let name_column = if !cells(first).all(Cell::is_number) {
        first
    } else if is_titled(first) || header.cell(first).is_empty() || counts_rows(cells(first)) {
        // A running number may have the real names beside it.
        used.remove(0);
        used.first().copied().filter(|&next| holds_names(next)).unwrap_or(first)
    } else {
        // Taking these numbers for names could silently drop a machine.
        let names = used.iter().copied().find(|&column| holds_names(column) && is_titled(column));
        let cause = "the first column must name the jobs, but could be a machine; \
                     if its numbers are names, title it \"job\"";
        names.ok_or_else(|| sheet.error(header, first, cause))?
    };
    used.retain(|&column| column != name_column);

    let mut columns = Vec::new();
    for column in used {
        let title = header.cell(column);
        if is_text(column) || is_summary(title) || titles::is_attribute(title) {
            let (place, title) = (sheet.place(header, column), excerpt(&title.label()));
            tracing::warn!("{place}: the column {title} is not a machine, and is skipped");
        } else {
            columns.push(column);
        }
    }
    Ok((name_column, columns))
}

/// Whether the cells are 0, 1, 2 or 1, 2, 3, and enough of them that it is no coincidence.
fn counts_rows<'a>(cells: impl Iterator<Item = &'a Cell>) -> bool {
    let labels: Vec<String> = cells.map(Cell::label).collect();
    let counts_from =
        |start: usize| labels.iter().zip(start..).all(|(label, n)| *label == n.to_string());
    labels.len() > 2 && (counts_from(0) || counts_from(1))
}

/// Drops a row such as `,min,min` under the header.
fn skip_units(table: &mut Table<'_>) -> Result<(), InputError> {
    let Some(&row) = table.rows.first() else { return Ok(()) };
    let title_column = table.header.cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0);
    let is_named = (0..=title_column).any(|column| !row.cell(column).is_empty());
    if is_named || row.cells.iter().any(Cell::is_number) {
        return Ok(());
    }
    let mut units = row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
    let first_unit = units.next().map(|(_, unit)| unit);
    if let Some((column, _)) = units.find(|&(_, unit)| Some(unit) != first_unit) {
        return Err(table.sheet.error(row, column, "the units differ; give all times in one unit"));
    }
    table.rows.remove(0);
    Ok(())
}

fn unique_names<'a>(
    table: &Table<'_>,
    places: impl Iterator<Item = (&'a Row, usize)>,
) -> Result<Vec<String>, InputError> {
    let mut names = Names::as_written();
    for (row, column) in places {
        let place = |&(row, column): &(&Row, usize)| table.sheet.place(row, column);
        names.add(row.cell(column).label(), (row, column), place)?;
    }
    Ok(names.iter().map(|(name, _)| name.clone()).collect())
}
