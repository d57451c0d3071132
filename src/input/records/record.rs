//! Reads the cells of one item of a list.

use super::{Column, OtherColumn, Records};
use crate::input::dates::WrittenTime;
use crate::input::{Cell, InputError, Row, Unit};

#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub(super) records: &'a Records<'a>,
    pub(super) row: &'a Row,
}

impl Records<'_> {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> {
        self.table.rows.iter().map(|row| Record { records: self, row })
    }
}

impl<'a> Record<'a> {
    /// Describes where the cell is, or the row's first cell if there is no such column.
    pub fn place(self, column: Column) -> String {
        self.records.table.sheet.place(self.row, self.records.position(column).unwrap_or(0))
    }

    pub fn error(self, column: Column, cause: impl Into<String>) -> InputError {
        self.records.table.sheet.error(self.row, self.records.position(column).unwrap_or(0), cause)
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

    /// Reads a number that may be a percentage, by its cell or by its column's title. 30% is 0.3.
    pub fn fraction(self, column: Column) -> Result<Option<f64>, InputError> {
        let Some(position) = self.records.position(column) else { return Ok(None) };
        let is_percent = self.records.title(column).is_some_and(|title| title.contains('%'))
            || self.unit(column).is_some_and(|unit| unit.name() == "%");
        let is_scaled = self.row.cell(position).unit() == Some("%");
        let divisor = if is_percent && !is_scaled { 100.0 } else { 1.0 };
        Ok(self.number_at(position)?.map(|number| number / divisor))
    }

    /// The unit of an amount, if its cell, its row or its column states one.
    pub fn unit(self, column: Column) -> Option<Unit> {
        let Records { units, unit_column, .. } = self.records;
        let position = self.records.position(column)?;
        let own = self.row.cell(position).unit().map(Unit::of);
        let of_row = unit_column.filter(|it| !it.has_times).and_then(|it| it.unit(self.row));
        own.or(of_row).or_else(|| units.get(&position).cloned())
    }

    pub fn other_number(self, column: &OtherColumn) -> Result<Option<f64>, InputError> {
        self.number_at(column.position)
    }

    pub fn other_error(self, column: &OtherColumn, cause: String) -> InputError {
        self.records.table.sheet.error(self.row, column.position, cause)
    }

    /// The cell of a column of numbers or times, unless it is blank or a merged label covers it.
    pub(super) fn value_at(self, position: usize) -> Option<&'a Cell> {
        Some(self.row.cell(position))
            .filter(|cell| self.row.is_filled(position) && !cell.is_blank())
    }

    /// Whether the cell is the lower part of a merge.
    pub fn is_from_above(self, column: Column) -> bool {
        self.records.position(column).is_some_and(|it| self.row.is_from_above(it))
    }

    fn number_at(self, position: usize) -> Result<Option<f64>, InputError> {
        let cell = self.value_at(position);
        let read = |cell: &Cell| match cell.unit().and_then(Unit::known) {
            Some(unit) if unit.amount().is_some() => cell.number_before_unit(self.records.decimals),
            _ => cell.number(self.records.decimals),
        };
        let number = cell.map(read).transpose();
        number.map_err(|cause| self.records.table.sheet.error(self.row, position, cause))
    }

    /// See [`Cell::time_of_day`].
    pub fn time_of_day(self, column: Column) -> Option<String> {
        let cell = self.row.cell(self.records.position(column)?);
        (!cell.is_blank()).then(|| cell.time_of_day())
    }

    /// Refuses a value that is not there.
    pub fn required<T>(self, column: Column, value: Option<T>) -> Result<T, InputError> {
        value.ok_or_else(|| self.error(column, format!("`{}` is missing", column.name())))
    }
}
