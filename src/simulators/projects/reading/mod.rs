//! Tells the formats apart, by a file's content where its name does not.

mod mpsplib;
mod patterson;
mod psplib;
mod table;
mod tokens;

use std::path::Path;

pub(crate) use mpsplib::files_named_in;

use super::draft::Draft;
use crate::input::{self, DecimalMark, Document, InputError, parse_delimited, pick_sheet};

#[derive(Clone, Copy)]
enum Format {
    Xml,
    Sm,
    Rcp,
    Rcmp,
    Table,
}

impl Format {
    fn of(path: &Path, text: &str) -> Self {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let first_line = text.trim_start().lines().next().unwrap_or_default();
        let counts = first_line.split_whitespace().map(|word| word.parse::<usize>().ok());
        match (&*extension, counts.collect::<Option<Vec<_>>>().as_deref()) {
            _ if first_line.starts_with('<') => Self::Xml,
            ("sm", _) => Self::Sm,
            ("rcp", _) => Self::Rcp,
            ("rcmp", _) => Self::Rcmp,
            _ if text.contains(psplib::PRECEDENCES) => Self::Sm,
            ("csv" | "tsv", _) => Self::Table,
            (_, Some([_])) => Self::Rcmp,
            (_, Some([_, _])) => Self::Rcp,
            _ => Self::Table,
        }
    }
}

pub(super) fn read(path: &Path, decimal: Option<DecimalMark>) -> Result<Draft, InputError> {
    let draft = match input::read(path)? {
        Document::Workbook(sheets) => {
            pick_sheet(sheets, table::is_meant).and_then(|sheet| table::read(&sheet, decimal))
        }
        Document::Text(text) => match Format::of(path, &text) {
            Format::Xml => mpsplib::parse(path, &text),
            Format::Sm => psplib::parse(&text),
            Format::Rcp => patterson::parse_one(&text),
            Format::Rcmp => patterson::parse_several(&text),
            Format::Table => parse_delimited(&text).and_then(|sheet| table::read(&sheet, decimal)),
        },
    };
    draft.map_err(|error| error.in_file(path))
}

/// One of the projects that an XML file names.
fn read_single_project(path: &Path) -> Result<Draft, InputError> {
    let text = input::read_text(path)?;
    let draft = match Format::of(path, &text) {
        Format::Sm => psplib::parse(&text),
        Format::Rcp => patterson::parse_one(&text),
        _ => Err(InputError::new("a project's file must be PSPLIB's .sm or .rcp")),
    };
    draft.map_err(|error| error.in_file(path))
}
