//! Reads files as people save them. Every model's readers build on this.

mod archive;
mod cell;
pub(crate) mod dates;
mod delimited;
mod error;
mod files;
mod matrix;
mod names;
mod number;
mod range;
mod records;
pub(crate) mod series;
mod sheet;
mod sheet_choice;
mod table;
pub(crate) mod table_set;
mod table_units;
mod text;
mod times;
pub(crate) mod titles;
mod toml;
mod units;
pub(crate) mod warnings;
pub(crate) mod week;
mod words;
mod workbook;

use std::path::Path;

pub(crate) use cell::{Cell, composed};
pub(crate) use delimited::parse_delimited;
pub(crate) use error::InputError;
use files::read_bytes;
pub(crate) use files::{enclosing_file, read_limited, unzipped};
pub(crate) use matrix::Matrix;
pub(crate) use names::{Names, find_name, is_same_name};
pub(crate) use number::{DecimalMark, Decimals};
pub(crate) use range::{whole_within, within};
pub(crate) use records::{Column, OtherColumn, Record, Records};
pub(crate) use sheet::{Row, Sheet};
pub(crate) use sheet_choice::SheetChoice;
pub(crate) use table::Table;
pub(crate) use table_units::{UnitColumn, agreed};
pub(crate) use text::decode as decode_text;
pub(crate) use times::{Time, TimeForm, stray_date};
pub(crate) use toml::parse_toml;
pub(crate) use units::{Unit, UnitKind};
pub(crate) use words::is_in;

/// A file's content. Its type is detected from its first bytes, not from its name.
pub(crate) enum Document {
    /// Decoded text, with `\n` line endings.
    Text(String),
    /// All sheets, including the hidden ones.
    Workbook(Vec<Sheet>),
}

pub(crate) fn read(path: &Path) -> Result<Document, InputError> {
    let bytes = read_bytes(path)?;
    let document = if workbook::is_workbook(&bytes) {
        let in_file = |sheets: Vec<Sheet>| sheets.into_iter().map(|it| it.in_file(path)).collect();
        workbook::parse(&bytes).map(in_file).map(Document::Workbook)
    } else {
        text::decode(&bytes).map(Document::Text)
    };
    document.map_err(|error| error.in_file(path))
}

impl Document {
    /// The cells of a delimited text, or the chosen sheet of a workbook.
    pub fn into_sheet(self, choice: &SheetChoice, path: &Path) -> Result<Sheet, InputError> {
        let sheet = match self {
            Self::Text(text) => choice.check_unused().and_then(|()| parse_delimited(&text)),
            Self::Workbook(sheets) => choice.pick(sheets, path),
        };
        Ok(sheet.map_err(|error| error.in_file(path))?.in_file(path))
    }
}

/// Reads one table from a text file or a workbook, which may be zipped.
pub(crate) fn read_sheet(path: &Path, choice: &SheetChoice) -> Result<Sheet, InputError> {
    let path = unzipped(path, choice.is_likely)?;
    read(&path)?.into_sheet(choice, &path)
}

pub(crate) fn read_text(path: &Path) -> Result<String, InputError> {
    let path = unzipped(path, |_| false)?;
    text::decode(&read_bytes(&path)?).map_err(|error| error.in_file(&path))
}

/// Each entry is a count, its limit, and what is counted.
pub(crate) fn check_limits(limits: &[(usize, usize, &str)]) -> Result<(), String> {
    match limits.iter().find(|(count, limit, _)| count > limit) {
        Some((count, limit, what)) => Err(format!("{count} is over the limit of {limit} {what}")),
        None => Ok(()),
    }
}
