//! A list with a row per item, whose columns are known by their titles and may come in any order.

use std::collections::HashMap;

use super::dates::WrittenTime;
use super::titles::{FILLERS, names_column, unit_in_title, unit_named};
use super::{Cell, DecimalMark, Decimals, InputError, Row, Sheet, Table, check_limits};
use crate::model::excerpt;

const MAX_COLUMNS: usize = 2_000;
const MORE_FILLERS: &str = "id no nr number name of at hrs mins secs seconds d weeks";
const REMARKS: Column = Column("remark remarks note notes comment comments description bemerkung");

/// The words that a column's title may consist of. Messages use the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Column(pub &'static str);

impl Column {
    fn name(self) -> &'static str {
        self.0.split(' ').next().unwrap_or_default()
    }

    fn is_titled(self, title: &Cell) -> bool {
        names_column(title, self.0, &[FILLERS, MORE_FILLERS])
    }
}

/// A column that the user names, such as a resource's.
pub(crate) struct OtherColumn {
    pub title: String,
    position: usize,
}

pub(crate) struct Records<'a> {
    table: Table<'a>,
    positions: Vec<(Column, usize)>,
    others: Vec<OtherColumn>,
    decimals: Decimals,
    /// The hours per unit of each column of times, by its position.
    units: HashMap<usize, f64>,
}

/// One row of [`Records`].
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    records: &'a Records<'a>,
    row: &'a Row,
}

impl<'a> Records<'a> {
    /// Finds the columns by their titles. A title that fits several columns goes to the first.
    pub fn find(
        sheet: &'a Sheet,
        texts: &[Column],
        times: &[Column],
        decimal: Option<DecimalMark>,
    ) -> Result<Self, InputError> {
        Self::with_numbers(sheet, texts, times, &[], decimal)
    }

    /// Works like [`find`](Self::find), with further columns of numbers that have no unit.
    pub fn with_numbers(
        sheet: &'a Sheet,
        texts: &[Column],
        times: &[Column],
        numbers: &[Column],
        decimal: Option<DecimalMark>,
    ) -> Result<Self, InputError> {
        Self::new(sheet, [texts, times, numbers], false, decimal)
    }

    /// Keeps the columns with any other title, apart from remarks. They may hold numbers too.
    pub fn with_others(
        sheet: &'a Sheet,
        texts: &[Column],
        numbers: &[Column],
        decimal: Option<DecimalMark>,
    ) -> Result<Self, InputError> {
        Self::new(sheet, [texts, &[], numbers], true, decimal)
    }

    fn new(
        sheet: &'a Sheet,
        [texts, times, numbers]: [&[Column]; 3],
        keeps_others: bool,
        decimal: Option<DecimalMark>,
    ) -> Result<Self, InputError> {
        let columns = || texts.iter().chain(times).chain(numbers).copied();
        let column_of = |title: &Cell| columns().find(|column| column.is_titled(title));
        let expected = columns().map(Column::name).collect::<Vec<_>>().join(", ");
        let titles_in = |row: &Row| row.filled().take(100).filter_map(column_of).count();
        let table = sheet.table_under(titles_in).ok_or_else(|| {
            sheet.sheet_error(format!("found no header; its titles may be {expected}"))
        })?;
        let width = [(table.header.cells.len(), MAX_COLUMNS, "columns")];
        if keeps_others {
            check_limits(&width).map_err(|cause| sheet.sheet_error(cause))?;
        }
        table.warn_of_notes();
        table.check_width()?;

        let (mut positions, mut others): (Vec<(Column, usize)>, _) = (Vec::new(), Vec::new());
        for (index, title) in table.header.cells.iter().enumerate() {
            let (place, label) = (sheet.place(table.header, index), excerpt(&title.label()));
            match column_of(title) {
                Some(column) if positions.iter().any(|&(known, _)| known == column) => {
                    let cause = format!("{label} is a second column for `{}`", column.name());
                    return Err(InputError::at(place, cause));
                }
                Some(column) => positions.push((column, index)),
                // Programs put the rows' numbers in a first column with no title.
                None if title.is_empty() && (index == 0 || !keeps_others) => {}
                None if keeps_others && REMARKS.is_titled(title) => {}
                None if keeps_others => {
                    others.push(OtherColumn { title: title.label(), position: index })
                }
                None => tracing::warn!("{place}: {label} is none of {expected}, and is skipped"),
            }
        }
        let places = |kind: &[Column]| -> Vec<usize> {
            let own = positions.iter().filter(|(column, _)| kind.contains(column));
            own.map(|&(_, position)| position).collect()
        };
        let units = places(times).into_iter().map(|at| (at, table.hours_per_unit(at))).collect();
        let numeric =
            [places(times), places(numbers), others.iter().map(|it| it.position).collect()]
                .concat();
        Ok(Self { decimals: table.decimals(&numeric, decimal), table, positions, others, units })
    }

    fn position(&self, column: Column) -> Option<usize> {
        self.positions.iter().find(|&&(known, _)| known == column).map(|&(_, index)| index)
    }

    pub fn has(&self, column: Column) -> bool {
        self.position(column).is_some()
    }

    pub fn title(&self, column: Column) -> Option<String> {
        Some(self.table.header.cell(self.position(column)?).label())
    }

    /// The unit of time that a column's title names, in hours.
    pub fn unit_in_title(&self, column: Column) -> Option<f64> {
        unit_in_title(&self.title(column)?)
    }

    pub fn others(&self) -> &[OtherColumn] {
        &self.others
    }

    /// Fails if one of these columns is missing and a skipped column may be a misspelling of it.
    pub fn check_not_mistitled(&self, columns: &[Column]) -> Result<(), InputError> {
        let Table { sheet, header, rows, .. } = &self.table;
        let is_skipped = |&index: &usize| {
            self.positions.iter().all(|&(_, known)| known != index)
                && !REMARKS.is_titled(header.cell(index))
                && rows.iter().any(|row| !row.cell(index).is_blank())
        };
        let missing = columns.iter().find(|&&column| !self.has(column));
        let Some((missing, index)) = missing.zip((0..header.cells.len()).find(is_skipped)) else {
            return Ok(());
        };
        let (title, name) = (excerpt(&header.cell(index).label()), missing.name());
        let cause =
            format!("is {title} meant for `{name}`? Rename it, or add an empty column `{name}`");
        Err(sheet.error(header, index, cause))
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> {
        self.table.rows.iter().map(|row| Record { records: self, row })
    }
}

impl Record<'_> {
    /// Describes where the cell is, or the row's first cell if there is no such column.
    pub fn place(self, column: Column) -> String {
        self.records.table.sheet.place(self.row, self.records.position(column).unwrap_or(0))
    }

    pub fn error(self, column: Column, cause: impl Into<String>) -> InputError {
        InputError::at(self.place(column), cause)
    }

    pub fn text(self, column: Column) -> Option<String> {
        let cell = self.row.cell(self.records.position(column)?);
        (!cell.is_blank()).then(|| cell.label())
    }

    pub fn date(self, column: Column) -> Option<WrittenTime> {
        WrittenTime::in_cell(self.row.cell(self.records.position(column)?))
    }

    pub fn number(self, column: Column) -> Result<Option<f64>, InputError> {
        self.records.position(column).map_or(Ok(None), |position| self.number_at(position))
    }

    pub fn other_number(self, column: &OtherColumn) -> Result<Option<f64>, InputError> {
        self.number_at(column.position)
    }

    pub fn other_error(self, column: &OtherColumn, cause: String) -> InputError {
        self.records.table.sheet.error(self.row, column.position, cause)
    }

    fn number_at(self, position: usize) -> Result<Option<f64>, InputError> {
        let cell = Some(self.row.cell(position)).filter(|cell| !cell.is_blank());
        let number = cell.map(|cell| cell.number(self.records.decimals)).transpose();
        number.map_err(|cause| self.records.table.sheet.error(self.row, position, cause))
    }

    /// See [`Cell::time_of_day`].
    pub fn time_of_day(self, column: Column) -> Option<String> {
        let cell = self.row.cell(self.records.position(column)?);
        (!cell.is_blank()).then(|| cell.time_of_day())
    }

    /// Reads hours from a number in the column's unit, or from a duration such as `90min`.
    pub fn hours(self, column: Column) -> Result<Option<f64>, InputError> {
        let (Some(index), Some(text)) = (self.records.position(column), self.text(column)) else {
            return Ok(None);
        };
        let Records { decimals, units, .. } = self.records;
        let with_unit = || {
            let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
            let simple =
                unit_named(unit).and_then(|unit| Some(decimals.parse(number).ok()? * unit));
            simple.or_else(|| Some(humantime::parse_duration(&text).ok()?.as_secs_f64() / 3600.0))
        };
        let hours = self.row.cell(index).number(*decimals).map(|number| number * units[&index]);
        let advice = "times are hours from the start, as in 1.5 or 90min";
        let hours = hours.or_else(|cause| with_unit().ok_or(cause));
        hours.map(Some).map_err(|cause| self.error(column, format!("{cause}; {advice}")))
    }

    /// Refuses a value that is not there.
    pub fn required<T>(self, column: Column, value: Option<T>) -> Result<T, InputError> {
        value.ok_or_else(|| self.error(column, format!("`{}` is missing", column.name())))
    }
}
