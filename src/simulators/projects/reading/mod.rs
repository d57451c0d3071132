//! Reads projects from a file in any of the supported formats.

mod format;
mod mpsplib;
mod patterson;
mod psplib;
mod table;
mod tokens;

use std::path::Path;

use format::Format;
pub(crate) use mpsplib::files_named_in;

use super::spec::InstanceSpec;
use crate::input::{self, DecimalMark, Document, InputError, parse_delimited, pick_sheet};

pub(super) fn read(path: &Path, decimal: Option<DecimalMark>) -> Result<InstanceSpec, InputError> {
    let spec = match input::read(path)? {
        Document::Workbook(sheets) => pick_sheet(sheets, table::is_activities_sheet)
            .and_then(|sheet| table::read(&sheet, decimal)),
        Document::Text(text) => match Format::of(path, &text) {
            Format::Xml => mpsplib::parse(path, &text),
            Format::Sm => psplib::parse(&text),
            Format::Rcp => patterson::parse_one(&text),
            Format::Rcmp => patterson::parse_several(&text),
            Format::Table => parse_delimited(&text).and_then(|sheet| table::read(&sheet, decimal)),
        },
    };
    spec.map_err(|error| error.in_file(path))
}
