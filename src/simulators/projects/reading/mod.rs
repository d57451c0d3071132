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
use crate::input::{self, DecimalMark, Document, InputError, SheetChoice};

/// The option that names the workbook's sheet.
pub(super) const SHEET: &str = "table.activities";

pub(super) fn read(
    path: &Path,
    sheet: Option<String>,
    decimal: Option<DecimalMark>,
) -> Result<InstanceSpec, InputError> {
    // MPSPLIB's XML file comes with the project files that it names.
    let path = &input::unzipped(path, |name| name.to_lowercase().ends_with(".xml"))?;
    let choice = SheetChoice { option: SHEET, name: sheet, is_likely: table::is_activities_sheet };
    let document = input::read(path)?;
    let parse = |text: &str| match Format::of(path, text) {
        Format::Xml => Some(mpsplib::parse(path, text)),
        Format::Sm => Some(psplib::parse(text)),
        Format::Rcp => Some(patterson::parse_one(text)),
        Format::Rcmp => Some(patterson::parse_several(text)),
        Format::Table => None,
    };
    let benchmark = if let Document::Text(text) = &document { parse(text) } else { None };
    let spec = match benchmark {
        Some(spec) => choice.check_unused().and(spec),
        None => document.into_sheet(&choice, path).and_then(|sheet| table::read(&sheet, decimal)),
    };
    spec.map_err(|error| error.in_file(path))
}
