//! Decides which columns of a planner's table hold names, times, or something else.

use super::options::{Layout, ReadOptions};
use super::titles::{self, Doubt};
use crate::input::titles::{is_attribute, is_summary};
use crate::input::{Cell, InputError, Table, Unit, UnitColumn, UnitKind, composed, is_same_name};
use crate::model::excerpt;

pub(super) const CHOOSE_COLUMNS: &str = "list the machines' columns with --option columns=A,B,C";

pub(super) struct Columns {
    pub names: usize,
    pub times: Vec<usize>,
    /// The column that gives each row's unit.
    pub units: Option<UnitColumn>,
    /// Whether the titles end in letters that count, as in `M_a` to `M_d`, and so not in units.
    pub is_lettered: bool,
    pub layout: Layout,
}

impl Columns {
    pub fn find(table: &Table<'_>, options: &ReadOptions) -> Result<Self, InputError> {
        table.check_width()?;
        let header = table.header;
        let is_used = |&column: &usize| {
            !matches!(header.cell(column), Cell::Empty | Cell::Uncalculated)
                || has_cells(table, column)
        };
        let mut used: Vec<usize> = (0..header.cells.len()).filter(is_used).collect();
        let chosen = options.columns.iter().map(|title| column_titled(table, &used, title));
        let chosen = chosen.collect::<Result<Vec<_>, _>>()?;
        used.retain(|column| !chosen.contains(column));
        let names = take_name_column(table, &mut used)?;
        let units = table.unit_column(|column| used.contains(&column))?.filter(|it| it.has_times);
        used.retain(|&column| units.is_none_or(|it| it.position != column));
        let is_lettered =
            header.filled().any(|title| titles::ends_in_counting_letter(&title.label()));

        let says_machine_rows = titles::is_machine_title(header.cell(names));
        let by_title = if says_machine_rows { Layout::MachineRows } else { Layout::JobRows };
        let layout = options.layout.unwrap_or(by_title);
        let times = if chosen.is_empty() { columns_of_times(table, used, layout)? } else { chosen };
        Ok(Self { names, times, units, is_lettered, layout })
    }
}

fn cells<'a>(table: &'a Table<'_>, column: usize) -> impl Iterator<Item = &'a Cell> {
    table.rows.iter().map(move |row| row.cell(column))
}

fn has_cells(table: &Table<'_>, column: usize) -> bool {
    cells(table, column).any(|cell| !cell.is_empty())
}

/// "12 mim" is a time with a mistake, to be reported, and not a remark to be skipped.
fn is_text(table: &Table<'_>, column: usize) -> bool {
    let is_remark = |cell: &Cell| match cell {
        Cell::Text(text) => text.starts_with(char::is_alphabetic),
        other => other.is_empty(),
    };
    has_cells(table, column) && cells(table, column).all(is_remark)
}

fn is_amount(cell: &Cell) -> bool {
    cell.unit().and_then(Unit::known).is_some_and(|it| matches!(it.kind, UnitKind::Amount(_)))
}

/// Finds the column that the option `columns` means by a title, with or without its unit.
fn column_titled(table: &Table<'_>, used: &[usize], wanted: &str) -> Result<usize, InputError> {
    let (title, wanted) = (|column: usize| table.header.cell(column).label(), composed(wanted));
    let whole = used.iter().find(|&&column| is_same_name(&title(column), &wanted));
    let has_name = |&&column: &&usize| {
        Unit::after_name(&title(column)).is_some_and(|(name, _)| is_same_name(name, &wanted))
    };
    whole.or_else(|| used.iter().find(has_name)).copied().ok_or_else(|| {
        let known: Vec<String> = used.iter().take(50).map(|&it| excerpt(&title(it))).collect();
        let (wanted, known) = (excerpt(&wanted), known.join(", "));
        table.sheet.sheet_error(format!("`columns` names {wanted}, but the columns are {known}"))
    })
}

/// Removes the column of names from `used`, along with any running number before it.
fn take_name_column(table: &Table<'_>, used: &mut Vec<usize>) -> Result<usize, InputError> {
    let (sheet, header) = (table.sheet, table.header);
    let holds_names =
        |column| is_text(table, column) && cells(table, column).all(|cell| !cell.is_empty());
    let is_titled = |column| titles::is_name_title(header.cell(column));
    let no_names = || sheet.sheet_error("`columns` leaves no column for the rows' names");
    let first = *used.first().ok_or_else(no_names)?;
    let names = if !cells(table, first).all(|cell| cell.is_value() && !is_amount(cell)) {
        first
    } else if is_titled(first) || header.cell(first).is_empty() || counts_rows(cells(table, first))
    {
        // A running number may have the real names beside it.
        used.remove(0);
        used.first().copied().filter(|&next| holds_names(next)).unwrap_or(first)
    } else {
        table.check_cells(&[first])?;
        // Taking these numbers for names could silently drop a machine.
        let names = used.iter().copied().find(|&column| holds_names(column) && is_titled(column));
        let cause = "the first column must name the jobs, but could be a machine; \
                     if its numbers are names, title it \"job\"";
        names.ok_or_else(|| sheet.error(header, first, cause))?
    };
    used.retain(|&column| column != names);
    Ok(names)
}

/// Whether the cells are 0, 1, 2 or 1, 2, 3, and enough of them that it is no coincidence.
fn counts_rows<'a>(cells: impl Iterator<Item = &'a Cell>) -> bool {
    let labels: Vec<String> = cells.map(Cell::label).collect();
    let counts_from =
        |start: usize| labels.iter().zip(start..).all(|(label, n)| *label == n.to_string());
    labels.len() > 2 && (counts_from(0) || counts_from(1))
}

fn columns_of_times(
    table: &Table<'_>,
    candidates: Vec<usize>,
    layout: Layout,
) -> Result<Vec<usize>, InputError> {
    let (sheet, header, mut columns) = (table.sheet, table.header, Vec::new());
    let noun = if layout == Layout::JobRows { "machine" } else { "job" };
    for column in candidates {
        let (title, label) = (header.cell(column), header.cell(column).label());
        let in_title = Unit::after_name(&label).map(|(_, unit)| unit);
        let holds_amounts = table
            .column_unit(column, in_title.filter(|_| layout == Layout::JobRows))?
            .is_some_and(|unit| matches!(unit.kind, UnitKind::Amount(_)))
            || (has_cells(table, column)
                && cells(table, column).all(|it| it.is_empty() || is_amount(it)));
        let is_identifier = layout == Layout::JobRows && titles::is_identifier(title);
        let report = |cause: String| sheet.error(header, column, cause);
        let label = excerpt(&label);
        if is_text(table, column)
            || is_summary(title)
            || is_attribute(title)
            || holds_amounts
            || is_identifier
        {
            report(format!("the column {label} is not a {noun}, and is skipped")).warn();
            continue;
        }
        match titles::doubt(title).filter(|_| layout == Layout::JobRows) {
            Some(Doubt::Strong) => {
                return Err(report(format!("is {label} a machine? To say, {CHOOSE_COLUMNS}")));
            }
            Some(Doubt::Slight) => {
                report(format!("{label} is read as a machine; if it is none, {CHOOSE_COLUMNS}"))
                    .warn();
            }
            None => {}
        }
        columns.push(column);
    }
    Ok(columns)
}
