//! A table whose rows and columns have names.

use std::collections::{HashMap, HashSet};

use super::table_units::agreed;
use super::times::{Time, TimeForm};
use super::titles::{is_attribute, is_summary};
use super::units::{Unit, UnitKind};
use super::{Cell, DecimalMark, Decimals, InputError, Names, Row, Sheet, Table, UnitColumn};
use crate::model::excerpt;

pub(crate) struct Matrix<'a> {
    pub table: Table<'a>,
    pub name_column: usize,
    pub rows: Names<&'a Row>,
    pub columns: Names<usize>,
    /// The column that gives each row's unit.
    unit_column: Option<UnitColumn>,
}

impl<'a> Matrix<'a> {
    /// Finds the table whose header has the most of these names, which `noun` describes.
    pub fn headed_by<'n>(
        sheet: &'a Sheet,
        noun: &str,
        names: impl Iterator<Item = &'n String>,
    ) -> Result<Self, InputError> {
        let names: HashSet<String> = names.map(|name| name.to_lowercase()).collect();
        let is_name = |text: &str| names.contains(&text.to_lowercase());
        // A unit may follow the name, as in "Dryer (min)".
        let name_in = |title: &Cell| {
            let label = title.label();
            let name =
                Unit::after_name(&label).filter(|(name, _)| is_name(name) && !is_name(&label));
            name.map_or(label.clone(), |(name, _)| name.into())
        };
        let names_in = |row: &Row| {
            let labels = row.filled().map(|cell| name_in(cell).to_lowercase());
            labels.filter(|label| names.contains(label)).collect::<HashSet<_>>().len()
        };
        let cause = format!("found no header that names the {noun}, with a column for each");
        let table = sheet.table_under(names_in).ok_or_else(|| sheet.no_table(cause))?;
        let header = table.header;
        let mut matrix =
            Self::with_titles(table, |_, column| is_name(&name_in(header.cell(column))), name_in)?;
        matrix.columns.retain(|&column| {
            let title = header.cell(column);
            let is_skipped = is_attribute(title) && !is_name(&name_in(title));
            if is_skipped {
                let cause =
                    format!("{} is none of the {noun}, and is skipped", excerpt(&title.label()));
                sheet.error(header, column, cause).warn();
            }
            !is_skipped
        });
        Ok(matrix)
    }

    /// Takes the rows' names from the first filled column that `is_data` rejects.
    pub fn new(
        table: Table<'a>,
        is_data: impl Fn(&Table<'_>, usize) -> bool,
    ) -> Result<Self, InputError> {
        Self::with_titles(table, is_data, Cell::label)
    }

    fn with_titles(
        table: Table<'a>,
        is_data: impl Fn(&Table<'_>, usize) -> bool,
        name_in: impl Fn(&Cell) -> String,
    ) -> Result<Self, InputError> {
        let (sheet, header) = (table.sheet, table.header);
        table.warn_of_notes();
        table.check_width()?;
        let is_filled = |column: usize| table.rows.iter().any(|row| !row.cell(column).is_empty());
        let name_column = (0..header.cells.len())
            .find(|&column| is_filled(column) && !is_data(&table, column))
            .ok_or_else(|| sheet.error(header, 0, "no rows with names follow this header"))?;
        table.check_cells(&[name_column])?;
        let unit_column = table.unit_column(|it| it != name_column && !is_data(&table, it))?;

        let (mut rows, mut columns) = (Names::in_any_case(), Names::in_any_case());
        for &row in &table.rows {
            rows.add(row.cell(name_column).label(), row, |row| sheet.place(row, name_column))?;
        }
        for (column, title) in header.cells.iter().enumerate() {
            if ![Some(name_column), unit_column.map(|it| it.position)].contains(&Some(column))
                && !is_summary(title)
                && (!matches!(title, Cell::Empty | Cell::Uncalculated) || is_filled(column))
            {
                columns.add(name_in(title), column, |&column| sheet.place(header, column))?;
            }
        }
        Ok(Self { table, name_column, rows, columns, unit_column })
    }

    pub fn error(&self, row: &Row, column: usize, cause: impl Into<String>) -> InputError {
        self.table.sheet.error(row, column, cause)
    }

    /// The columns with these names, in their order.
    pub fn columns_of<'n>(
        &self,
        noun: &str,
        names: impl Iterator<Item = &'n String>,
    ) -> Result<Vec<usize>, InputError> {
        let header = self.table.header;
        let find = |name: &String| {
            let cause = || format!("the {noun} {} has no column", excerpt(name));
            let missing = || self.error(header, header.cells.len(), cause());
            self.columns.get(name).copied().ok_or_else(missing)
        };
        names.map(find).collect()
    }

    /// Prepares to read times or rates from these columns, each in the unit that is stated for it.
    fn numbers(
        &self,
        columns: &[usize],
        decimal: Option<DecimalMark>,
    ) -> Result<Numbers<'_>, InputError> {
        let table = &self.table;
        table.check_cells(columns)?;
        let names: HashMap<usize, &String> = self.columns.iter().map(|it| (it.1, &it.0)).collect();
        let mut units = HashMap::new();
        for &column in columns {
            let title = table.header.cell(column).label();
            let in_title = Unit::after_name(&title).filter(|_| names.get(&column) != Some(&&title));
            let unit = table.column_unit(column, in_title.map(|(_, unit)| unit))?;
            units.extend(unit.map(|unit| (column, unit)));
        }
        let needs_general = columns.iter().any(|column| !units.contains_key(column));
        let general = needs_general.then(|| table.general_unit(Some(self.name_column)));
        let (general, decimals) =
            (general.transpose()?.flatten(), table.decimals(columns, decimal));
        Ok(Numbers { matrix: self, decimals, units, general })
    }

    /// Like [`numbers`](Self::numbers), with warnings where the unit is in doubt.
    pub fn times(
        &self,
        columns: &[usize],
        decimal: Option<DecimalMark>,
    ) -> Result<Numbers<'_>, InputError> {
        let numbers = self.numbers(columns, decimal)?;
        let (mut bare, mut stated, mut per_piece) = (None, None, None);
        for (&row, &column) in
            self.table.rows.iter().flat_map(|row| columns.iter().map(move |it| (row, it)))
        {
            let Ok(time) = numbers.time(row, column) else { continue };
            match time.unit {
                None if time.number != 0.0 => bare = bare.or(Some((row, column))),
                Some(unit) if time.number != 0.0 && (stated.is_none() || per_piece.is_none()) => {
                    let is_per_piece = unit.per().is_some_and(|per| per.amount().is_some());
                    per_piece = per_piece.or(is_per_piece.then(|| unit.text.clone()));
                    let name = if time.form == TimeForm::Clock { "h:mm" } else { unit.name() };
                    stated = stated.or((name != "h").then(|| name.to_owned()));
                }
                _ => {}
            }
        }
        if let Some((row, column)) = bare {
            self.table.warn_of_unknown_unit(self.name_column);
            stated.inspect(|unit| self.table.warn_of_bare_time(row, column, unit));
        }
        if let Some(unit) = per_piece {
            let cause = format!(
                "{} is a time per amount, but is read as the time of a whole batch",
                excerpt(&unit)
            );
            self.table.sheet.sheet_error(cause).warn();
        }
        self.table.warn_of_units_in_names(self.name_column);
        Ok(numbers)
    }

    /// Like [`numbers`](Self::numbers), with a warning if the corner cell has an unknown unit.
    pub fn rates(
        &self,
        columns: &[usize],
        decimal: Option<DecimalMark>,
    ) -> Result<Numbers<'_>, InputError> {
        let (numbers, corner) =
            (self.numbers(columns, decimal)?, self.table.header.cell(self.name_column));
        let is_amount = Unit::in_title(&corner.label()).is_some();
        if numbers.general.is_none() && self.table.has_unknown_unit(self.name_column) && !is_amount
        {
            let cause = format!(
                "{} is no known rate, so the rates are taken as per hour",
                excerpt(&corner.label())
            );
            self.error(self.table.header, self.name_column, cause).warn();
        }
        Ok(numbers)
    }
}

pub(crate) struct Numbers<'a> {
    matrix: &'a Matrix<'a>,
    decimals: Decimals,
    /// The units of those columns that state their own.
    units: HashMap<usize, Unit>,
    general: Option<Unit>,
}

impl Numbers<'_> {
    /// Reads a time, and passes it to `convert` in hours.
    pub fn hours<T>(
        &self,
        row: &Row,
        column: usize,
        convert: fn(f64) -> Result<T, String>,
    ) -> Result<T, InputError> {
        let hours = self.time(row, column).and_then(|time| time.hours());
        hours.and_then(convert).map_err(|cause| self.error(row, column, cause))
    }

    fn time(&self, row: &Row, column: usize) -> Result<Time, String> {
        Time::read(row.cell(column), self.decimals, self.stated_unit(row, column)?.as_ref())
    }

    /// Reads an amount per hour, with its unit if one is stated.
    pub fn rate(&self, row: &Row, column: usize) -> Result<(f64, Option<Unit>), InputError> {
        let cell = row.cell(column);
        let rate = self.stated_unit(row, column).and_then(|stated| {
            let own = cell.unit().and_then(Unit::known);
            let number = match own {
                Some(_) => cell.number_before_unit(self.decimals)?,
                None => cell.number(self.decimals)?,
            };
            let unit = own.or(stated);
            match unit.as_ref().map(|unit| (unit.kind, excerpt(&unit.text))) {
                _ if number < 0.0 => Err(format!("{number} is negative")),
                Some((UnitKind::Rate { hours, .. }, _)) => Ok((number / hours, unit)),
                Some((UnitKind::Time(_), text)) => {
                    Err(format!("{text} is a time, but a rate such as kg/h belongs here"))
                }
                Some((_, text))
                    if unit
                        .as_ref()
                        .is_some_and(|it| it.amount().is_none() || it.per().is_some()) =>
                {
                    Err(format!("{text} is not a rate per hour, minute or day"))
                }
                _ => Ok((number, unit)),
            }
        });
        rate.map_err(|cause| self.error(row, column, cause))
    }

    fn stated_unit(&self, row: &Row, column: usize) -> Result<Option<Unit>, String> {
        let of_row = self.matrix.unit_column.and_then(|column| column.time_unit(row));
        Ok(agreed(of_row, self.units.get(&column).cloned())?.or_else(|| self.general.clone()))
    }

    pub fn error(&self, row: &Row, column: usize, cause: String) -> InputError {
        let names = self.matrix.table.names_of_cell(row, self.matrix.name_column, column);
        self.matrix.error(row, column, format!("{cause} ({names})"))
    }
}
