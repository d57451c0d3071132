//! The cells of a text file or of a workbook's sheet, and their places.

use std::path::{Path, PathBuf};

use super::cell::composed;
use super::{Cell, InputError};
use crate::model::excerpt;

pub(super) const MAX_CELLS: usize = 2_000_000;

pub(super) fn too_many_cells() -> InputError {
    InputError::new(format!("the file is over the limit of {MAX_CELLS} cells"))
}

/// A row with at least one filled cell.
#[derive(Debug)]
pub(crate) struct Row {
    /// The line of the file or the row of the sheet, from 1.
    pub line: usize,
    /// The cells up to the last filled one.
    pub cells: Vec<Cell>,
    /// The columns, in order, whose text comes from a merged cell that begins further left.
    pub(super) continued: Vec<usize>,
    /// The columns whose content comes from a merged cell that begins further up.
    pub(super) from_above: Vec<usize>,
}

impl Row {
    pub(super) fn new(line: usize, mut cells: Vec<Cell>) -> Option<Self> {
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Self { line, cells, continued: Vec::new(), from_above: Vec::new() })
    }

    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Empty)
    }

    /// Whether the cell has content of its own. A merged text counts once, so that a title which
    /// spans a table is not taken for its header.
    pub fn is_filled(&self, column: usize) -> bool {
        !self.cell(column).is_empty() && self.continued.binary_search(&column).is_err()
    }

    /// Whether the cell is filled, and not just by a merge from a row above.
    pub(super) fn has_own(&self, column: usize) -> bool {
        self.is_filled(column) && !self.is_from_above(column)
    }

    pub(super) fn is_from_above(&self, column: usize) -> bool {
        self.from_above.binary_search(&column).is_ok()
    }

    pub fn filled(&self) -> impl Iterator<Item = &Cell> {
        (0..self.cells.len()).filter(|&column| self.is_filled(column)).map(|it| &self.cells[it])
    }
}

#[derive(Debug)]
pub(super) enum Origin {
    Text { delimiter: u8 },
    Workbook { name: String, is_hidden: bool },
}

/// The filled rows of a text file or of one sheet of a workbook.
#[derive(Debug)]
pub(crate) struct Sheet {
    pub(super) origin: Origin,
    pub(super) rows: Vec<Row>,
    file: Option<PathBuf>,
}

impl Sheet {
    pub(super) fn new(origin: Origin, rows: Vec<Row>) -> Self {
        Self { origin, rows, file: None }
    }

    /// Names the file in the sheet's errors and warnings.
    pub fn in_file(self, path: &Path) -> Self {
        Self { file: Some(path.into()), ..self }
    }

    pub fn is_hidden(&self) -> bool {
        matches!(self.origin, Origin::Workbook { is_hidden: true, .. })
    }

    /// The sheet's name, or else that of its file.
    pub(super) fn title(&self) -> String {
        let stem = || Some(composed(&self.file.as_ref()?.file_stem()?.to_string_lossy()));
        self.name().map(String::from).or_else(stem).unwrap_or_default()
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The sheet's name in its workbook.
    pub fn name(&self) -> Option<&str> {
        match &self.origin {
            Origin::Text { .. } => None,
            Origin::Workbook { name, .. } => Some(name),
        }
    }

    pub fn place(&self, row: &Row, column: usize) -> String {
        match self.name() {
            None => format!("line {}, column {}", row.line, column + 1),
            Some(name) => {
                format!("sheet {}, cell {}{}", excerpt(name), column_letters(column), row.line)
            }
        }
    }

    /// If the cell has a [`fault`](Cell::fault), that is the real cause.
    pub fn error(&self, row: &Row, column: usize, cause: impl Into<String>) -> InputError {
        self.error_at(row, column, row.cell(column).fault().unwrap_or_else(|| cause.into()))
    }

    pub(super) fn error_at(
        &self,
        row: &Row,
        column: usize,
        cause: impl Into<String>,
    ) -> InputError {
        self.located(InputError::at(self.place(row, column), cause))
    }

    pub fn sheet_error(&self, cause: impl Into<String>) -> InputError {
        self.located(match self.name() {
            None => InputError::new(cause),
            Some(name) => InputError::at(format!("sheet {}", excerpt(name)), cause),
        })
    }

    /// Like [`sheet_error`](Self::sheet_error), unless an uncalculated formula may be to blame.
    pub fn no_table(&self, cause: impl Into<String>) -> InputError {
        let formula = self.rows.iter().find_map(|row| {
            Some((row, row.cells.iter().position(|cell| *cell == Cell::Uncalculated)?))
        });
        match formula {
            Some((row, column)) => self.error(row, column, cause),
            None => self.sheet_error(cause),
        }
    }

    fn located(&self, error: InputError) -> InputError {
        self.file.as_deref().into_iter().fold(error, InputError::in_file)
    }
}

fn column_letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", column_letters(column / 26 - 1)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_lettered_as_in_a_spreadsheet() {
        assert_eq!([0, 25, 26, 701, 702].map(column_letters), ["A", "Z", "AA", "ZZ", "AAA"]);
    }
}
