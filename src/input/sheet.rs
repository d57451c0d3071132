//! The cells of a text file or of a workbook's sheet, and their places.

use super::number::is_number;
use super::{Decimals, InputError};
use crate::model::excerpt;

pub(super) const MAX_CELLS: usize = 2_000_000;

pub(super) fn too_many_cells() -> InputError {
    InputError::new(format!("the file is over the limit of {MAX_CELLS} cells"))
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Text(String),
    /// A cell that a workbook stores as a number.
    Number(f64),
    /// A workbook's date, time of day or duration.
    DateTime(String),
}

impl Cell {
    /// Trims the text, and collapses its white space.
    pub(super) fn text(raw: &str) -> Self {
        let words = raw.split(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
        let text = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        if text.is_empty() { Self::Empty } else { Self::Text(text) }
    }

    /// The cell as a name.
    pub fn label(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) | Self::DateTime(text) => text.clone(),
            Self::Number(number) => number.to_string(),
        }
    }

    /// The text, or a workbook's own time of day as `06:30`.
    pub fn time_of_day(&self) -> String {
        let Self::DateTime(text) = self else { return self.label() };
        let duration = || humantime::parse_duration(&text.strip_prefix("PT")?.to_lowercase()).ok();
        let days = text.parse().ok().or_else(|| Some(duration()?.as_secs_f64() / 86_400.0));
        let minutes = days.map(|days: f64| (days * 1440.0).round() as i64);
        minutes.map_or(text.clone(), |it| format!("{:02}:{:02}", it / 60, it % 60))
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::Empty
    }

    /// Empty, or a dash that stands for nothing.
    pub fn is_blank(&self) -> bool {
        self.is_empty() || matches!(self, Self::Text(text) if ["-", "–", "—"].contains(&&**text))
    }

    pub fn is_number(&self) -> bool {
        match self {
            Self::Text(text) => is_number(text),
            Self::Number(_) => true,
            Self::Empty | Self::DateTime(_) => false,
        }
    }

    pub fn number(&self, decimals: Decimals) -> Result<f64, String> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Text(text) => decimals.parse(text),
            Self::Empty => Err("the cell is empty".into()),
            Self::DateTime(_) => {
                Err("the cell is formatted as a date or time, not as a number".into())
            }
        }
    }
}

/// A row with at least one filled cell.
#[derive(Debug)]
pub(crate) struct Row {
    /// The line of the file or the row of the sheet, from 1.
    pub line: usize,
    /// The cells up to the last filled one.
    pub cells: Vec<Cell>,
}

impl Row {
    pub(super) fn new(line: usize, mut cells: Vec<Cell>) -> Option<Self> {
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Self { line, cells })
    }

    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Empty)
    }

    pub fn filled(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }
}

#[derive(Debug)]
pub(super) enum Origin {
    Text { delimiter: u8 },
    Workbook { name: String },
}

/// The filled rows of a text file or of one sheet of a workbook.
#[derive(Debug)]
pub(crate) struct Sheet {
    pub(super) origin: Origin,
    pub(super) rows: Vec<Row>,
}

impl Sheet {
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The sheet's name in its workbook.
    pub fn name(&self) -> Option<&str> {
        match &self.origin {
            Origin::Text { .. } => None,
            Origin::Workbook { name } => Some(name),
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

    pub fn error(&self, row: &Row, column: usize, cause: impl Into<String>) -> InputError {
        InputError::at(self.place(row, column), cause)
    }

    pub fn sheet_error(&self, cause: impl Into<String>) -> InputError {
        match self.name() {
            None => InputError::new(cause),
            Some(name) => InputError::at(format!("sheet {}", excerpt(name)), cause),
        }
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
