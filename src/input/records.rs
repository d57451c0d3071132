//! A list with a row per item, whose columns are known by their titles and may come in any order.

use std::collections::HashMap;

use super::dates::WrittenTime;
use super::table_units::agreed;
use super::times::{Time, TimeForm};
use super::titles::{FILLERS, names_column};
use super::units::{Unit, UnitKind};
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

    pub(super) fn is_titled(self, title: &Cell) -> bool {
        let without_unit = || Some(Cell::Text(Unit::after_name(&title.label())?.0.into()));
        let is_named = |title: &Cell| names_column(title, self.0, &[FILLERS, MORE_FILLERS]);
        is_named(title) || without_unit().is_some_and(|title| is_named(&title))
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
    /// The unit that the table states for a column of times or numbers, by the column's position.
    units: HashMap<usize, Unit>,
    /// The column that gives each row's unit.
    unit_column: Option<usize>,
    /// How many columns of times state no unit of their own.
    unlabelled_times: usize,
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
        times: &[Column],
        numbers: &[Column],
        decimal: Option<DecimalMark>,
    ) -> Result<Self, InputError> {
        Self::new(sheet, [texts, times, numbers], true, decimal)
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
            sheet.no_table(format!("found no header; its titles may be {expected}"))
        })?;
        let width = [(table.header.cells.len(), MAX_COLUMNS, "columns")];
        if keeps_others {
            check_limits(&width).map_err(|cause| sheet.sheet_error(cause))?;
        }
        table.warn_of_notes();
        table.check_width()?;

        let unit_column = table.unit_column(|at| column_of(table.header.cell(at)).is_none());
        let (mut positions, mut others): (Vec<(Column, usize)>, _) = (Vec::new(), Vec::new());
        for (index, title) in table.header.cells.iter().enumerate() {
            let label = excerpt(&title.label());
            match column_of(title) {
                Some(column) if positions.iter().any(|&(known, _)| known == column) => {
                    let cause = format!("{label} is a second column for `{}`", column.name());
                    return Err(sheet.error(table.header, index, cause));
                }
                Some(column) => positions.push((column, index)),
                None if unit_column == Some(index) => {}
                None if *title == Cell::Uncalculated => {}
                // Programs put the rows' numbers in a first column with no title.
                None if title.is_empty() && (index == 0 || !keeps_others) => {}
                None if keeps_others && REMARKS.is_titled(title) => {}
                None if keeps_others => {
                    others.push(OtherColumn { title: title.label(), position: index })
                }
                None => {
                    let cause = format!("{label} is none of {expected}, and is skipped");
                    sheet.error(table.header, index, cause).warn();
                }
            }
        }
        let places = |kind: &[Column]| -> Vec<usize> {
            let own = positions.iter().filter(|(column, _)| kind.contains(column));
            own.map(|&(_, position)| position).collect()
        };
        let numeric =
            [places(times), places(numbers), others.iter().map(|it| it.position).collect()]
                .concat();
        table.check_cells(&[&numeric[..], &places(texts)].concat())?;
        let decimals = table.decimals(&numeric, decimal);
        let units = HashMap::new();
        let mut records =
            Self { table, positions, others, decimals, units, unit_column, unlabelled_times: 0 };
        records.find_units(times, numbers)?;
        Ok(records)
    }

    fn find_units(&mut self, times: &[Column], numbers: &[Column]) -> Result<(), InputError> {
        let table = &self.table;
        for &(column, at) in &self.positions {
            let in_title = Unit::in_title(&table.header.cell(at).label());
            let unit = if times.contains(&column) {
                let own = table.column_unit(at, in_title)?;
                self.unlabelled_times += usize::from(own.is_none());
                if own.is_some() { own } else { table.general_unit(None)? }
            } else if numbers.contains(&column) {
                table.column_unit(at, in_title)?.filter(|unit| unit.amount().is_some())
            } else {
                continue;
            };
            self.units.extend(unit.map(|unit| (at, unit)));
        }
        Ok(())
    }

    /// Warns of what [`Record::hours`] assumes about these columns, which hold points in time.
    pub fn warn_of_assumed_hours(&self, points: &[Column], durations: &[Column]) {
        let table = &self.table;
        for &column in points.iter().chain(durations) {
            let Some(at) = self.position(column) else { continue };
            if !self.units.contains_key(&at) && self.unit_column.is_none() {
                table.warn_of_unknown_unit(at);
            }
            let times = self.iter().filter_map(|record| record.time(column).ok().flatten());
            let clocks = times.filter(|time| time.form == TimeForm::Clock).map(|time| time.number);
            if points.contains(&column) && clocks.reduce(f64::max).is_some_and(|last| last < 24.0) {
                let cause = "times such as 14:30 are read as hours and minutes from the start of \
                             the plan, and not as times of day";
                table.sheet.error(table.header, at, cause).warn();
            }
        }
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

    /// Whether the table states the column's unit.
    pub fn has_unit(&self, column: Column) -> bool {
        self.position(column).is_some_and(|position| self.units.contains_key(&position))
    }

    pub fn others(&self) -> &[OtherColumn] {
        &self.others
    }

    /// Fails if one of these columns is missing and a skipped column may be a misspelling of it.
    pub fn check_not_mistitled(&self, columns: &[Column]) -> Result<(), InputError> {
        let Table { sheet, header, rows, .. } = &self.table;
        let is_skipped = |&index: &usize| {
            self.positions.iter().all(|&(_, known)| known != index)
                && self.unit_column != Some(index)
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
        let stated = [own, self.row.unit_in(*unit_column), units.get(&position).cloned()];
        stated.into_iter().flatten().find(|unit| unit.amount().is_some())
    }

    pub fn other_number(self, column: &OtherColumn) -> Result<Option<f64>, InputError> {
        self.number_at(column.position)
    }

    pub fn other_error(self, column: &OtherColumn, cause: String) -> InputError {
        self.records.table.sheet.error(self.row, column.position, cause)
    }

    fn number_at(self, position: usize) -> Result<Option<f64>, InputError> {
        let cell = Some(self.row.cell(position)).filter(|cell| !cell.is_blank());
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

    /// Reads a time such as `1.5`, `90min` or `1:30`, with whichever unit is stated for it.
    pub fn time(self, column: Column) -> Result<Option<Time>, InputError> {
        let Records { decimals, units, unit_column, unlabelled_times, .. } = self.records;
        let position = self.records.position(column).filter(|&at| !self.row.cell(at).is_blank());
        let Some(position) = position else { return Ok(None) };
        let of_row = self.row.unit_in(*unit_column).filter(|unit| {
            // The row's unit may be that of a quantity.
            matches!(unit.kind, UnitKind::Time(_) | UnitKind::Rate { .. })
        });
        let time = match &of_row {
            Some(unit) if *unlabelled_times > 1 && unit.name() != "h" => Err(format!(
                "which columns is the unit {} meant for? Put it in their titles, or in the cells",
                excerpt(&unit.text)
            )),
            _ => agreed(of_row, units.get(&position).cloned())
                .and_then(|unit| Time::read(self.row.cell(position), *decimals, unit.as_ref())),
        };
        time.map(Some).map_err(|cause| self.error(column, cause))
    }

    /// Converts a [`time`](Self::time) to hours.
    pub fn hours(self, column: Column) -> Result<Option<f64>, InputError> {
        let in_hours = |time: Time| time.hours().map_err(|cause| self.error(column, cause));
        let hours = self.time(column).and_then(|time| time.map(in_hours).transpose());
        hours.map_err(|error| {
            error.with_advice("; times are hours from the start, as in 1.5 or 90min")
        })
    }

    /// Refuses a value that is not there.
    pub fn required<T>(self, column: Column, value: Option<T>) -> Result<T, InputError> {
        value.ok_or_else(|| self.error(column, format!("`{}` is missing", column.name())))
    }
}
