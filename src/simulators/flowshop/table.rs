//! A planner's table: a named row per job, a named column per machine.

use super::columns::{CHOOSE_COLUMNS, Columns};
use super::instance::Instance;
use super::options::{Layout, ReadOptions};
use super::times::{self, Times, split_name};
use super::titles::{self, Doubt};
use crate::input::titles::{is_attribute, is_summary};
use crate::input::{InputError, Names, Row, Table};
use crate::model::excerpt;

pub(super) fn read(mut table: Table<'_>, options: &ReadOptions) -> Result<Instance, InputError> {
    let columns = Columns::find(&table, options)?;
    let has_job_rows = columns.layout == Layout::JobRows;
    let summaries = table.rows.extract_if(.., |row| is_summary(row.cell(columns.names)));
    table.notes.splice(0..0, summaries);
    table.warn_of_notes();
    for row in
        table.rows.extract_if(.., |row| !has_job_rows && is_attribute(row.cell(columns.names)))
    {
        let name = excerpt(&row.cell(columns.names).label());
        let cause = format!("the row {name} is not a machine, and is skipped");
        table.sheet.error(row, columns.names, cause).warn();
    }
    table.check_cells(&[&[columns.names], &columns.times[..]].concat())?;
    // A name with a digit is a job's or a machine's, and large tables have only such names.
    let has_digit = |row: &Row| row.cell(columns.names).label().contains(char::is_numeric);
    for row in table.rows.iter().filter(|row| !has_digit(row)) {
        let name = row.cell(columns.names);
        if is_attribute(name)
            || titles::doubt(name).is_some_and(|it| it == Doubt::Strong || !has_job_rows)
        {
            let (name, noun) =
                (excerpt(&name.label()), if has_job_rows { "job" } else { "machine" });
            let cause = format!("the row {name} is read as a {noun}; if it is none, remove it");
            table.sheet.error(row, columns.names, cause).warn();
        }
    }
    if has_job_rows {
        table.warn_of_units_in_names(columns.names);
    }
    let names = |places: &mut dyn Iterator<Item = (&Row, usize)>, are_machines: bool| {
        let mut names = Names::as_written();
        for (row, column) in places {
            let label = row.cell(column).label();
            // Once the times are converted, a unit in a name would mislead.
            let name =
                split_name(&label, &columns).filter(|_| are_machines && options.unit.is_some());
            let name = name.map_or(&*label, |(name, _)| name).into();
            names.add(name, (row, column), |&(row, column)| table.sheet.place(row, column))?;
        }
        Ok::<Vec<String>, InputError>(names.iter().map(|(name, _)| name.clone()).collect())
    };
    let row_names = names(&mut table.rows.iter().map(|&row| (row, columns.names)), !has_job_rows)?;
    let column_names =
        names(&mut columns.times.iter().map(|&at| (table.header, at)), has_job_rows)?;

    let Times { numbers, unit, is_converted } = times::read(&table, &columns, options)?;
    warn_of_sums(&numbers, &row_names, &column_names);
    let instance = if has_job_rows {
        if options.columns.is_empty() {
            warn_of_outsized_column(&numbers, &column_names);
        }
        Instance::new(row_names, column_names, &numbers, is_converted)?
    } else {
        let of_job = |job| numbers.iter().copied().skip(job).step_by(column_names.len());
        let numbers: Vec<f64> = (0..column_names.len()).flat_map(of_job).collect();
        Instance::new(column_names, row_names, &numbers, is_converted)?
    };
    let shown: Vec<String> = instance.machines.iter().take(20).map(|it| excerpt(it)).collect();
    let more = if instance.machines.len() > shown.len() { ", …" } else { "" };
    let unit = unit.map(|unit| format!(", with times in {}", unit.name())).unwrap_or_default();
    let advice = if has_job_rows && options.columns.is_empty() {
        "; --option columns=A,B,C chooses others"
    } else {
        ""
    };
    tracing::info!("the machines are {}{more}{unit}{advice}", shown.join(", "));
    Ok(instance)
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

/// Warns of a column whose mean is several times that of any other, since it may hold no times.
fn warn_of_outsized_column(times: &[f64], machines: &[String]) {
    const RATIO: f64 = 4.0;
    let total = |machine: usize| times.iter().skip(machine).step_by(machines.len()).sum::<f64>();
    let mut totals: Vec<(f64, &String)> = (0..machines.len()).map(total).zip(machines).collect();
    totals.sort_by(|a, b| b.0.total_cmp(&a.0));
    if let [(largest, name), (next, _), _, ..] = totals[..]
        && largest > RATIO * next
    {
        tracing::warn!(
            "{} is read as a machine, but its numbers are much larger than the others; if it is \
             none, {CHOOSE_COLUMNS}",
            excerpt(name)
        );
    }
}
