//! A plant's tables by their names, whether they are a folder's files or a workbook's sheets.

use std::path::{Path, PathBuf};

use crate::input::{self, InputError, Sheet};
use crate::model::excerpt;
use crate::simulators::plant::instance::Stage;

const EXTENSIONS: [&str; 6] = ["csv", "tsv", "txt", "xlsx", "xls", "ods"];
const MAX_FOLDER_CELLS: usize = 4_000_000;

#[derive(PartialEq, Eq)]
pub(super) enum Role {
    Times,
    Stages,
    /// Of the stage whose name has these letters.
    Changeovers(String),
    Orders,
    Downtime,
}

impl Role {
    pub fn of(name: &str) -> Option<Self> {
        let name = letters(name);
        let prefixes = ["changeovertimes", "changeovertime", "changeovers", "changeover"];
        let stage = prefixes.into_iter().find_map(|prefix| name.strip_prefix(prefix));
        match name.trim_end_matches('s') {
            "processtime" | "processingtime" => Some(Self::Times),
            "stagemachinemap" | "stageunitmap" | "stage" => Some(Self::Stages),
            "order" => Some(Self::Orders),
            "downtime" => Some(Self::Downtime),
            _ => stage.map(|stage| Self::Changeovers(stage.into())),
        }
    }
}

/// A name without its letter case, spaces and punctuation.
fn letters(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

pub(super) struct Page {
    name: String,
    role: Role,
    file: PathBuf,
    sheet: Sheet,
}

impl Page {
    pub fn read<T>(
        &self,
        reader: impl FnOnce(&Sheet) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let _in_log = tracing::warn_span!("table", name = self.name).entered();
        reader(&self.sheet).map_err(|error| error.in_file(&self.file))
    }

    fn error(&self, cause: String) -> InputError {
        self.sheet.error_in_whole(cause).in_file(&self.file)
    }
}

#[derive(Default)]
pub(super) struct Book {
    pages: Vec<Page>,
    /// The names that mean nothing to us.
    others: Vec<String>,
}

impl Book {
    pub fn from_workbook(file: &Path, sheets: Vec<Sheet>) -> Result<Self, InputError> {
        let mut book = Self::default();
        for sheet in sheets {
            let name = sheet.name().unwrap_or_default().to_owned();
            book.add(name, file, || Ok(sheet))?;
        }
        Ok(book.with_others_logged())
    }

    pub fn from_folder(folder: &Path) -> Result<Self, InputError> {
        let entries = folder.read_dir().and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>()
        });
        let mut files =
            entries.map_err(|error| InputError::new(format!("cannot read the folder: {error}")))?;
        files.sort();
        let (mut book, mut cells) = (Self::default(), 0);
        for file in files {
            let (name, extension) = (file.file_stem(), file.extension());
            let [name, extension] =
                [name, extension].map(|s| s.unwrap_or_default().to_string_lossy());
            // Office programs and macOS leave such files beside the real ones.
            if name.starts_with(['.', '~']) || !EXTENSIONS.contains(&&*extension.to_lowercase()) {
                continue;
            }
            book.add(name.into(), &file, || {
                let sheet = input::read_sheet(&file, |_| false)?;
                cells += sheet.rows().iter().map(|row| row.cells.len()).sum::<usize>();
                let cause = format!("the tables are over the limit of {MAX_FOLDER_CELLS} cells");
                if cells > MAX_FOLDER_CELLS { Err(InputError::new(cause)) } else { Ok(sheet) }
            })?;
        }
        Ok(book.with_others_logged())
    }

    fn add(
        &mut self,
        name: String,
        file: &Path,
        sheet: impl FnOnce() -> Result<Sheet, InputError>,
    ) -> Result<(), InputError> {
        let Some(role) = Role::of(&name) else {
            self.others.push(excerpt(&name));
            return Ok(());
        };
        let page = Page { name, role, file: file.into(), sheet: sheet()? };
        if let Some(twin) = self.page(&page.role) {
            let twin = twin.sheet.name().map_or(twin.file.display().to_string(), excerpt);
            return Err(page.error(format!("{twin} holds this table too; remove one of them")));
        }
        self.pages.push(page);
        Ok(())
    }

    fn with_others_logged(self) -> Self {
        if !self.others.is_empty() {
            tracing::info!("not among a plant's tables, so not read: {}", self.others.join(", "));
        }
        self
    }

    pub fn page(&self, role: &Role) -> Option<&Page> {
        self.pages.iter().find(|page| page.role == *role)
    }

    pub fn required(&self, role: &Role) -> Result<&Page, InputError> {
        let name = if *role == Role::Times { "ProcessTimes" } else { "StageMachineMap" };
        self.page(role).ok_or_else(|| {
            InputError::new(format!(
                "there is no table named {name}; `simeval init --template plant` writes an example"
            ))
        })
    }

    /// The stages that have a table of changeovers, each with it.
    pub fn changeovers(&self, stages: &[Stage]) -> Result<Vec<(usize, &Page)>, InputError> {
        // Excel cuts a sheet's name at this length.
        const LONGEST_NAME: usize = 31;
        let mut found = Vec::new();
        for page in &self.pages {
            let Role::Changeovers(wanted) = &page.role else { continue };
            let is_cut = page.name.chars().count() == LONGEST_NAME;
            let fits = |name: &str| name == wanted || (is_cut && name.starts_with(wanted));
            let fitting = (0..stages.len()).filter(|&stage| fits(&letters(&stages[stage].name)));
            let [stage] = fitting.collect::<Vec<_>>()[..] else {
                let names: Vec<&str> = stages.iter().map(|stage| &*stage.name).collect();
                let cause = format!("its name must end in one of the stages: {}", names.join(", "));
                return Err(page.error(cause));
            };
            found.push((stage, page));
        }
        let lacking = (0..stages.len()).filter(|stage| found.iter().all(|(s, _)| s != stage));
        let lacking: Vec<&str> = lacking.map(|stage| &*stages[stage].name).collect();
        if !lacking.is_empty() {
            tracing::info!("no table of changeovers, so they take no time: {}", lacking.join(", "));
        }
        Ok(found)
    }
}
