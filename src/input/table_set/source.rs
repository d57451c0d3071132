//! A sheet or a file that may hold one of a model's tables.

use std::path::{Path, PathBuf};

use crate::input::cell::composed;
use crate::input::files::file_name;
use crate::input::names::normalized_name;
use crate::input::{InputError, Sheet, SheetChoice, is_same_name, read_sheet};

const EXTENSIONS: [&str; 8] = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "xlsb", "ods"];
/// A file with an unknown name is looked into only up to this size.
const MAX_PREVIEW_BYTES: u64 = 1 << 20;

pub(super) struct Source {
    /// The sheet's name, or the file's without its extension.
    pub name: String,
    pub file: PathBuf,
    /// A workbook's sheet. A folder's files are read only when they are needed.
    sheet: Option<Sheet>,
}

impl Source {
    pub fn of_sheet(file: &Path, sheet: Sheet) -> Self {
        Self {
            name: sheet.name().unwrap_or_default().into(),
            file: file.into(),
            sheet: Some(sheet),
        }
    }

    pub fn of_file(file: PathBuf) -> Self {
        let name = composed(&file.file_stem().unwrap_or_default().to_string_lossy());
        Self { name, file, sheet: None }
    }

    /// The name by which messages and options refer to it.
    pub fn label(&self) -> String {
        if self.sheet.is_some() { self.name.clone() } else { file_name(&self.file) }
    }

    pub fn is_hidden(&self) -> bool {
        self.sheet.as_ref().is_some_and(Sheet::is_hidden)
    }

    pub fn is_readable(&self) -> bool {
        let extension = self.file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        self.sheet.is_some() || EXTENSIONS.contains(&&*extension)
    }

    pub fn is_empty(&self) -> bool {
        self.sheet.as_ref().is_some_and(|sheet| sheet.rows().is_empty())
    }

    /// Whether it is a sheet with no more than a header.
    pub fn is_bare(&self) -> bool {
        self.sheet.as_ref().is_some_and(|sheet| sheet.rows().len() < 2)
    }

    /// Finds the one source that a user means by this name.
    pub fn find(sources: &[Self], name: &str) -> Option<usize> {
        let letters = normalized_name(name);
        let only = |is_meant: &dyn Fn(&Self) -> bool| {
            let mut found = (0..sources.len()).filter(|&at| is_meant(&sources[at]));
            found.next().filter(|_| found.next().is_none())
        };
        only(&|source| is_same_name(source.label().trim(), name))
            .or_else(|| only(&|it| it.is_readable() && normalized_name(&it.name) == letters))
    }

    pub fn into_sheet(self) -> Result<Sheet, InputError> {
        self.sheet.map_or_else(|| read_sheet(&self.file, &SheetChoice::ONLY), Ok)
    }

    /// Returns the content of a source with an unknown name, if that is cheap to get.
    pub fn preview(self) -> Option<Sheet> {
        let is_large = self.file.metadata().is_ok_and(|it| it.len() > MAX_PREVIEW_BYTES);
        let is_cheap = self.sheet.is_some() || (self.is_readable() && !is_large);
        is_cheap.then(|| self.into_sheet().ok()).flatten()
    }
}
