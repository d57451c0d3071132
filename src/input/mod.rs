//! Reads files as people save them. Every model's readers build on this.

pub(crate) mod dates;
mod delimited;
mod error;
mod matrix;
mod names;
mod number;
mod range;
mod records;
pub(crate) mod series;
mod sheet;
mod table;
pub(crate) mod table_set;
mod text;
pub(crate) mod titles;
mod toml;
pub(crate) mod week;
mod workbook;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) use delimited::parse_delimited;
pub(crate) use error::InputError;
pub(crate) use matrix::{Matrix, Numbers};
pub(crate) use names::{Names, find_name, is_same_name};
pub(crate) use number::{DecimalMark, Decimals};
pub(crate) use range::{whole_within, within};
pub(crate) use records::{Column, OtherColumn, Record, Records};
pub(crate) use sheet::{Cell, Row, Sheet};
pub(crate) use table::Table;
pub(crate) use text::decode as decode_text;
pub(crate) use toml::parse_toml;

const MAX_FILE_BYTES: u64 = 32 << 20;

/// A file's content. Its type is detected from its first bytes, not from its name.
pub(crate) enum Document {
    /// Decoded text, with `\n` line endings.
    Text(String),
    /// The visible sheets.
    Workbook(Vec<Sheet>),
}

pub(crate) fn read(path: &Path) -> Result<Document, InputError> {
    let bytes = read_bytes(path)?;
    let document = if workbook::is_workbook(&bytes) {
        workbook::parse(&bytes).map(Document::Workbook)
    } else {
        text::decode(&bytes).map(Document::Text)
    };
    document.map_err(|error| error.in_file(path))
}

/// Picks the first filled sheet whose name `is_wanted` accepts, or else the only filled one.
pub(crate) fn pick_sheet(
    mut sheets: Vec<Sheet>,
    is_wanted: fn(&str) -> bool,
) -> Result<Sheet, InputError> {
    sheets.retain(|sheet| !sheet.rows().is_empty());
    let wanted = sheets.iter().position(|sheet| sheet.name().is_some_and(is_wanted));
    match wanted.or((sheets.len() == 1).then_some(0)) {
        Some(index) => Ok(sheets.swap_remove(index)),
        None => Err(InputError::new(format!(
            "expected one sheet with content, but there are {}",
            sheets.len()
        ))),
    }
}

/// Reads a delimited text file, or the sheet of a workbook that [`pick_sheet`] picks.
pub(crate) fn read_sheet(path: &Path, is_wanted: fn(&str) -> bool) -> Result<Sheet, InputError> {
    let sheet = match read(path)? {
        Document::Text(text) => parse_delimited(&text),
        Document::Workbook(sheets) => pick_sheet(sheets, is_wanted),
    };
    sheet.map_err(|error| error.in_file(path))
}

pub(crate) fn read_text(path: &Path) -> Result<String, InputError> {
    text::decode(&read_bytes(path)?).map_err(|error| error.in_file(path))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    let cause = match read {
        Ok(length) if length as u64 <= MAX_FILE_BYTES => return Ok(bytes),
        Ok(_) => format!("the file is over the limit of {} MiB", MAX_FILE_BYTES >> 20),
        Err(error) => format!("cannot read the file: {error}"),
    };
    Err(InputError::new(cause).in_file(path))
}

/// Each entry is a count, its limit, and what is counted.
pub(crate) fn check_limits(limits: &[(usize, usize, &str)]) -> Result<(), String> {
    match limits.iter().find(|(count, limit, _)| count > limit) {
        Some((count, limit, what)) => Err(format!("{count} is over the limit of {limit} {what}")),
        None => Ok(()),
    }
}
