//! A table whose rows and columns have names.

use std::collections::HashSet;

use super::titles::is_summary;
use super::{DecimalMark, Decimals, InputError, Names, Row, Sheet, Table};
use crate::model::excerpt;

pub(crate) struct Matrix<'a> {
    pub table: Table<'a>,
    pub name_column: usize,
    pub rows: Names<&'a Row>,
    pub columns: Names<usize>,
}

impl<'a> Matrix<'a> {
    /// Finds the table whose header has the most of these names, which `noun` describes.
    pub fn headed_by<'n>(
        sheet: &'a Sheet,
        noun: &str,
        names: impl Iterator<Item = &'n String>,
    ) -> Result<Self, InputError> {
        let names: HashSet<String> = names.map(|name| name.to_lowercase()).collect();
        let names_in = |row: &Row| {
            let labels = row.filled().map(|cell| cell.label().to_lowercase());
            labels.filter(|label| names.contains(label)).collect::<HashSet<_>>().len()
        };
        let cause = format!("found no header that names the {noun}, with a column for each");
        let table = sheet.table_under(names_in).ok_or_else(|| sheet.sheet_error(cause))?;
        Self::new(table, |table, column| {
            names.contains(&table.header.cell(column).label().to_lowercase())
        })
    }

    /// Takes the rows' names from the first filled column that `is_data` rejects.
    pub fn new(
        table: Table<'a>,
        is_data: impl Fn(&Table<'_>, usize) -> bool,
    ) -> Result<Self, InputError> {
        let (sheet, header) = (table.sheet, table.header);
        table.warn_of_notes();
        table.check_width()?;
        let is_filled = |column: usize| table.rows.iter().any(|row| !row.cell(column).is_empty());
        let name_column = (0..header.cells.len())
            .find(|&column| is_filled(column) && !is_data(&table, column))
            .ok_or_else(|| sheet.error(header, 0, "no rows with names follow this header"))?;
        let (mut rows, mut columns) = (Names::in_any_case(), Names::in_any_case());
        for &row in &table.rows {
            rows.add(row.cell(name_column).label(), row, |row| sheet.place(row, name_column))?;
        }
        for (column, title) in header.cells.iter().enumerate() {
            if column != name_column
                && !is_summary(title)
                && (!title.is_empty() || is_filled(column))
            {
                columns.add(title.label(), column, |&column| sheet.place(header, column))?;
            }
        }
        Ok(Self { table, name_column, rows, columns })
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

    /// Converts these columns to hours, from the unit that the corner cell or a line above names.
    pub fn times(&self, columns: &[usize], decimal: Option<DecimalMark>) -> Numbers<'_> {
        let unit = self.table.hours_per_unit(self.name_column);
        Numbers { unit, ..self.numbers(columns, decimal) }
    }

    pub fn numbers(&self, columns: &[usize], decimal: Option<DecimalMark>) -> Numbers<'_> {
        Numbers { matrix: self, decimals: self.table.decimals(columns, decimal), unit: 1.0 }
    }
}

pub(crate) struct Numbers<'a> {
    matrix: &'a Matrix<'a>,
    decimals: Decimals,
    unit: f64,
}

impl Numbers<'_> {
    pub fn read<T>(
        &self,
        row: &Row,
        column: usize,
        convert: fn(f64) -> Result<T, String>,
    ) -> Result<T, InputError> {
        let Matrix { table, name_column, .. } = self.matrix;
        let number = row.cell(column).number(self.decimals);
        number.and_then(|number| convert(number * self.unit)).map_err(|cause| {
            let names = [row.cell(*name_column), table.header.cell(column)];
            let names = names.map(|name| excerpt(&name.label())).join(", ");
            self.matrix.error(row, column, format!("{cause} ({names})"))
        })
    }
}
