//! Finds a list's columns, and the units that its header states.

use std::collections::HashMap;

use super::Column;
use crate::input::{
    Cell, DecimalMark, Decimals, InputError, Row, Sheet, Table, Unit, UnitColumn, UnitKind,
    check_limits,
};
use crate::model::excerpt;

const MAX_COLUMNS: usize = 2_000;
const REMARKS: Column = Column("remark remarks note notes comment comments description bemerkung");

/// A column that the user names, such as a resource's.
pub(crate) struct OtherColumn {
    pub title: String,
    pub(super) position: usize,
}

pub(crate) struct Records<'a> {
    pub(super) table: Table<'a>,
    positions: Vec<(Column, usize)>,
    others: Vec<OtherColumn>,
    pub(super) decimals: Decimals,
    /// The unit that the table states for a column of times or numbers, by the column's position.
    pub(super) units: HashMap<usize, Unit>,
    /// The column that gives each row's unit.
    pub(super) unit_column: Option<UnitColumn>,
    /// How many columns of times state no unit of their own.
    pub(super) unlabelled_times: usize,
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

    /// Works like [`find`](Self::find), with further columns of numbers that are no times.
    /// A note such as "Quantities in t" applies to the last of them.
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
        let mut table = sheet.table_under(titles_in).ok_or_else(|| {
            sheet.no_table(format!("found no header; its titles may be {expected}"))
        })?;
        let width = [(table.header.cells.len(), MAX_COLUMNS, "columns")];
        if keeps_others {
            check_limits(&width).map_err(|cause| sheet.sheet_error(cause))?;
        }
        table.warn_of_notes();
        table.check_width()?;

        let unit_column = table.unit_column(|at| column_of(table.header.cell(at)).is_none())?;
        let unit_column =
            unit_column.filter(|it| !(if it.has_times { times } else { numbers }).is_empty());
        let (mut positions, mut others): (Vec<(Column, usize)>, _) = (Vec::new(), Vec::new());
        for (index, title) in table.header.cells.iter().enumerate() {
            let label = excerpt(&title.label());
            match column_of(title) {
                Some(column) if positions.iter().any(|&(known, _)| known == column) => {
                    let cause = format!("{label} is a second column for `{}`", column.name());
                    return Err(sheet.error(table.header, index, cause));
                }
                Some(column) => positions.push((column, index)),
                None if unit_column.is_some_and(|it| it.position == index) => {}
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
        let read = [&numeric[..], &places(texts)].concat();
        table.check_cells(&read)?;
        // An item may take two rows, with all but a remark merged over both.
        table
            .rows
            .retain(|row| row.from_above.is_empty() || read.iter().any(|&it| row.has_own(it)));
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
                let unknown = || Unit::unknown_in_title(&table.header.cell(at).label());
                let own = table.column_unit(at, in_title)?.or_else(unknown);
                let own = own.filter(|unit| !matches!(unit.kind, UnitKind::Time(_)));
                own.or_else(|| table.general_amount().filter(|_| numbers.last() == Some(&column)))
            } else {
                continue;
            };
            self.units.extend(unit.map(|unit| (at, unit)));
        }
        Ok(())
    }

    pub(super) fn position(&self, column: Column) -> Option<usize> {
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
                && self.unit_column.is_none_or(|it| it.position != index)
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
}
