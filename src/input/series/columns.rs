//! Finds a series in a sheet: its rows, and the columns of its times and values.

use super::{Hints, Quantity};
use crate::input::dates::WrittenTime;
use crate::input::titles::mentions_any;
use crate::input::{Cell, InputError, Row, Sheet, Table, check_limits, is_same_name, week};
use crate::model::excerpt;

const MAX_COLUMNS: usize = 200;
const MAX_TITLE_ROWS: usize = 50;
const END_WORDS: &str = "end ending ende bis to until till";

/// Where a row has its times.
pub(super) struct Times {
    pub start: usize,
    /// If the start's cell has only the date.
    time_of_day: Option<usize>,
    end: Option<usize>,
}

/// The start, and the end if the cell is a range.
fn times_in(cell: &Cell) -> Option<(WrittenTime, Option<WrittenTime>)> {
    if cell.is_number() {
        return Some((WrittenTime::from_epoch(cell.label().parse().ok()?)?, None));
    }
    let label = cell.label();
    match label.split_once(" - ").or_else(|| label.split_once(" – ")) {
        Some((start, end)) => Some((WrittenTime::parse(start)?, WrittenTime::parse(end))),
        None => Some((WrittenTime::in_cell(cell)?, None)),
    }
}

/// In seconds. Of a range, its start.
fn time_of_day(cell: &Cell) -> Option<i64> {
    let text = cell.time_of_day();
    let start = text.split(['-', '–']).next().filter(|start| start.contains(':'))?;
    Some(week::time_of_day(start).ok()? as i64)
}

impl Times {
    pub fn of(&self, row: &Row) -> Option<(WrittenTime, Option<WrittenTime>)> {
        let (start, end) = times_in(row.cell(self.start))?;
        match self.time_of_day {
            Some(column) => Some((start.plus(time_of_day(row.cell(column))?), None)),
            None => Some((start, end.or_else(|| Some(times_in(row.cell(self.end?))?.0)))),
        }
    }

    fn find(sheet: &Sheet, header: &Row, first: &Row) -> Result<Self, InputError> {
        let column = |is_end: bool, holds: fn(&Cell) -> bool| {
            (0..first.cells.len()).find(|&at| {
                holds(first.cell(at)) && mentions_any(header.cell(at), END_WORDS) == is_end
            })
        };
        let is_date = |cell: &Cell| times_in(cell).is_some();
        let start = column(false, is_date).ok_or_else(|| {
            sheet.error(header, 0, "found only the times at which rows end, and not their starts")
        })?;
        let time_of_day =
            column(false, |cell| times_in(cell).is_none() && time_of_day(cell).is_some())
                .filter(|_| !first.cell(start).label().contains(':'));
        Ok(Self { start, time_of_day, end: column(true, is_date) })
    }
}

/// The header is the row above the first two that both have a time.
pub(super) fn find_table(sheet: &Sheet) -> Result<(Table<'_>, Times), InputError> {
    let rows = sheet.rows();
    let has_time = |row: &Row| row.cells.iter().take(MAX_COLUMNS).any(|it| times_in(it).is_some());
    let begins = |&at: &usize| {
        let is_header = rows[at - 1].filled().count() > 1 && !has_time(&rows[at - 1]);
        is_header && has_time(&rows[at]) && rows.get(at + 1).is_none_or(has_time)
    };
    let first = (1..rows.len()).take(MAX_TITLE_ROWS).find(begins).ok_or_else(|| {
        sheet.error_in_whole(
            "found no series: expected a header, and under it rows with a time such as \
             2024-03-25 14:00 and a number",
        )
    })?;
    let header = &rows[first - 1];
    let width = header.cells.len().max(rows[first].cells.len());
    check_limits(&[(width, MAX_COLUMNS, "columns")]).map_err(|it| sheet.error_in_whole(it))?;
    let times = Times::find(sheet, header, &rows[first])?;

    // Open-Meteo puts its daily figures in a second table.
    let title = header.cell(times.start);
    let own = rows[first..].iter().filter(|row| row.cells != header.cells);
    let own = own.take_while(|row| title.is_empty() || row.cell(times.start) != title);
    let (rows, notes) = own.partition(|row| {
        row.cell(times.start).label().trim_start_matches('\'').starts_with(char::is_numeric)
            || times.of(row).is_some()
    });
    let mut table = Table { sheet, header, rows, notes };
    table.warn_of_notes();
    table.check_width()?;
    keep_first_sequence(&mut table);
    Ok((table, times))
}

/// For some zones ENTSO-E lists two auctions. The first is the coupled market's.
fn keep_first_sequence(table: &mut Table<'_>) {
    let Some(column) = column_titled(table, "sequence") else { return };
    let is_first = |row: &&Row| row.cell(column).label().ends_with('1');
    if table.rows.iter().any(is_first) && !table.rows.iter().all(is_first) {
        tracing::info!("of the auctions in the column Sequence, the first is read");
        table.rows.retain(is_first);
    }
}

pub(super) fn column_titled(table: &Table<'_>, title: &str) -> Option<usize> {
    table.header.cells.iter().position(|cell| is_same_name(&cell.label(), title))
}

/// The one that the user names, or else the only one that can be meant.
pub(super) fn find_values(
    table: &Table<'_>,
    times: &Times,
    quantity: &Quantity,
    hints: &Hints,
) -> Result<usize, InputError> {
    let (name, title) = (quantity.name, |column: usize| table.header.cell(column).label());
    let error = |cause: String| table.sheet.error_in_whole(cause);
    let listed = |columns: &[usize]| {
        columns.iter().map(|&column| excerpt(&title(column))).collect::<Vec<_>>().join(", ")
    };
    let all = 0..table.header.cells.len();
    let has_numbers = |column: &usize| {
        ![Some(times.start), times.end].contains(&Some(*column))
            && table.rows.iter().any(|row| row.cell(*column).is_number())
    };
    let mut candidates: Vec<_> = all.clone().filter(has_numbers).collect();

    let Some(given) = &hints.column else {
        let speaks_of_it = |it: &usize| (quantity.is_named)(&title(*it));
        let has_its_unit = |it: &usize| (quantity.unit_in)(&title(*it)).is_some();
        if candidates.iter().any(speaks_of_it) {
            candidates
                .retain(|it| speaks_of_it(it) || (has_its_unit(it) && !quantity.shares_its_unit));
        } else if candidates.iter().any(has_its_unit) {
            candidates.retain(has_its_unit);
        }
        return match candidates[..] {
            [only] => Ok(only),
            [] => Err(error(format!("found no column of {name}s"))),
            _ => Err(error(format!(
                "there are several {name} columns; choose one with --option {name}-column=TEXT, \
                 where TEXT is a part of its title: {}",
                listed(&candidates)
            ))),
        };
    };
    let (wanted, given) = (Cell::text(given).label().to_lowercase(), excerpt(given));
    let mut matches: Vec<_> =
        all.filter(|&it| title(it).to_lowercase().contains(&wanted)).collect();
    if let Some(whole) = column_titled(table, &wanted) {
        matches = vec![whole];
    }
    let (problem, columns) = match matches[..] {
        [only] if candidates.contains(&only) => return Ok(only),
        [_] => (format!("names a column with no {name}s; those with numbers are"), &candidates),
        [] => ("is in no title; the columns with numbers are".into(), &candidates),
        _ => ("is in several titles:".into(), &matches),
    };
    Err(error(format!("`{name}-column` {given} {problem} {}", listed(columns))))
}
