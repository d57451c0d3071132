//! A model's named tables, which are either a folder's files or a workbook's sheets.

use std::path::{Path, PathBuf};

use super::{Document, InputError, Sheet, read_sheet};
use crate::model::excerpt;

const EXTENSIONS: [&str; 6] = ["csv", "tsv", "txt", "xlsx", "xls", "ods"];
const MAX_FOLDER_CELLS: usize = 4_000_000;

/// The purpose of a table in a model, such as its orders or its changeovers.
pub(crate) trait Role: PartialEq + Sized {
    /// The template of `simeval init` that has these tables.
    const TEMPLATE: &str;

    /// Recognizes a table by the [`normalized_name`] of its file or sheet.
    fn of(letters: &str) -> Option<Self>;
}

/// What follows "changeovers" in a table's normalized name.
pub(crate) fn changeover_stage(letters: &str) -> Option<&str> {
    let prefixes = ["changeovertimes", "changeovertime", "changeovers", "changeover"];
    prefixes.into_iter().find_map(|prefix| letters.strip_prefix(prefix))
}

pub(crate) fn is_table<R: Role>(path: &Path) -> bool {
    path.file_stem().is_some_and(|stem| R::of(&normalized_name(&stem.to_string_lossy())).is_some())
}

/// Lists the table files that [`open`] may read for a folder, or for one of a folder's tables.
pub(crate) fn tables_at<R: Role>(path: &Path) -> Vec<PathBuf> {
    let whole = std::path::absolute(path).unwrap_or(path.into());
    let folder = whole.parent().filter(|_| is_table::<R>(path) && !path.is_dir()).unwrap_or(&whole);
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).filter(|file| is_table::<R>(file)).collect()
}

/// What [`open`] found at a path.
pub(crate) enum Opened<R> {
    Tables(TableSet<R>),
    /// A text file that is not named like a table.
    Text(String),
}

/// Opens a folder, a workbook or a text file. Returns its name and its content.
pub(crate) fn open<R: Role>(path: &Path) -> Result<(String, Opened<R>), InputError> {
    let is_table = is_table::<R>(path);
    let whole = std::path::absolute(path).unwrap_or(path.into());
    let opened = match (!path.is_dir()).then(|| super::read(path)).transpose()? {
        None => TableSet::from_folder(path).map(Opened::Tables),
        Some(Document::Workbook(sheets)) if sheets.len() > 1 || !is_table => {
            TableSet::from_workbook(path, sheets).map(Opened::Tables)
        }
        Some(Document::Text(text)) if !is_table => Ok(Opened::Text(text)),
        // A path to one of a folder's tables opens the whole folder.
        Some(_) => TableSet::from_folder(whole.parent().unwrap_or(&whole)).map(Opened::Tables),
    };
    let name = whole.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    Ok((name.into(), opened.map_err(|error| error.in_file(path))?))
}

/// A name without its letter case, spaces and punctuation.
pub(crate) fn normalized_name(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

pub(crate) struct NamedTable<R> {
    pub name: String,
    pub role: R,
    file: PathBuf,
    sheet: Sheet,
}

impl<R> NamedTable<R> {
    pub fn read<T>(
        &self,
        reader: impl FnOnce(&Sheet) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let _in_log = tracing::warn_span!("table", name = self.name).entered();
        reader(&self.sheet).map_err(|error| error.in_file(&self.file))
    }

    pub fn error(&self, cause: String) -> InputError {
        self.sheet.sheet_error(cause).in_file(&self.file)
    }
}

pub(crate) struct TableSet<R> {
    pub pages: Vec<NamedTable<R>>,
    /// The names of the files or sheets that have no role.
    unknown: Vec<String>,
}

impl<R: Role> TableSet<R> {
    const EMPTY: Self = Self { pages: Vec::new(), unknown: Vec::new() };

    fn from_workbook(file: &Path, sheets: Vec<Sheet>) -> Result<Self, InputError> {
        let mut tables = Self::EMPTY;
        for sheet in sheets {
            let name = sheet.name().unwrap_or_default().to_owned();
            tables.add(name, file, || Ok(sheet))?;
        }
        Ok(tables.with_unknown_logged())
    }

    fn from_folder(folder: &Path) -> Result<Self, InputError> {
        let entries = folder.read_dir().and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>()
        });
        let mut files =
            entries.map_err(|error| InputError::new(format!("cannot read the folder: {error}")))?;
        files.sort();
        let (mut tables, mut cells) = (Self::EMPTY, 0);
        for file in files {
            let (name, extension) = (file.file_stem(), file.extension());
            let [name, extension] =
                [name, extension].map(|s| s.unwrap_or_default().to_string_lossy());
            // Office programs and macOS leave such files beside the real ones.
            if name.starts_with(['.', '~']) || !EXTENSIONS.contains(&&*extension.to_lowercase()) {
                continue;
            }
            tables.add(name.into(), &file, || {
                let sheet = read_sheet(&file, |_| false)?;
                cells += sheet.rows().iter().map(|row| row.cells.len()).sum::<usize>();
                let cause = format!("the tables are over the limit of {MAX_FOLDER_CELLS} cells");
                if cells > MAX_FOLDER_CELLS { Err(InputError::new(cause)) } else { Ok(sheet) }
            })?;
        }
        Ok(tables.with_unknown_logged())
    }

    fn add(
        &mut self,
        name: String,
        file: &Path,
        sheet: impl FnOnce() -> Result<Sheet, InputError>,
    ) -> Result<(), InputError> {
        let Some(role) = R::of(&normalized_name(&name)) else {
            self.unknown.push(excerpt(&name));
            return Ok(());
        };
        let table = NamedTable { name, role, file: file.into(), sheet: sheet()? };
        if let Some(duplicate) = self.page(&table.role) {
            let duplicate =
                duplicate.sheet.name().map_or(duplicate.file.display().to_string(), excerpt);
            return Err(
                table.error(format!("{duplicate} holds this table too; remove one of them"))
            );
        }
        self.pages.push(table);
        Ok(())
    }

    fn with_unknown_logged(self) -> Self {
        if !self.unknown.is_empty() {
            tracing::info!("skipped tables with unknown names: {}", self.unknown.join(", "));
        }
        self
    }

    pub fn page(&self, role: &R) -> Option<&NamedTable<R>> {
        self.pages.iter().find(|table| table.role == *role)
    }

    pub fn required(&self, role: &R, name: &str) -> Result<&NamedTable<R>, InputError> {
        self.page(role).ok_or_else(|| {
            InputError::new(format!(
                "there is no table named {name}; `simeval init --template {}` writes an example",
                R::TEMPLATE
            ))
        })
    }
}
