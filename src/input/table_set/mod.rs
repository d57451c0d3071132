//! A model's named tables, which are a folder's files or a workbook's sheets. Either may be zipped.

mod names;
mod role;
mod source;

use std::path::{Path, PathBuf};

pub(crate) use names::TableNames;
pub(crate) use role::{Role, Signs, changeover_stage};
use source::Source;

use super::files::{archived_files, files_in};
pub(crate) use super::names::normalized_name;
use super::{Document, InputError, Sheet, unzipped};
use crate::model::{Options, excerpt};

const MAX_FOLDER_CELLS: usize = 4_000_000;
/// How many sheets or files with unknown names are looked into.
const MAX_PREVIEWS: usize = 20;

fn is_table<R: Role>(path: &Path) -> bool {
    path.file_stem().is_some_and(|stem| R::of(&normalized_name(&stem.to_string_lossy())).is_some())
}

/// Lists the table files that [`open`] may read for a folder, or for one of a folder's tables.
pub(crate) fn tables_at<R: Role>(path: &Path, mut options: Options) -> Vec<PathBuf> {
    let named = TableNames::<R>::take(&mut options).map(|names| names.0).unwrap_or_default();
    let whole = std::path::absolute(path).unwrap_or(path.into());
    let folder = whole.parent().filter(|_| is_table::<R>(path) && !path.is_dir()).unwrap_or(&whole);
    let sources = Vec::from_iter(files_in(folder).into_iter().flatten().map(Source::of_file));
    let named = named.iter().filter_map(|it| Some(&sources[Source::find(&sources, &it.name)?]));
    let usual = sources.iter().filter(|source| is_table::<R>(&source.file));
    usual.chain(named).map(|source| source.file.clone()).collect()
}

/// What [`open`] found at a path.
pub(crate) enum Opened<R> {
    Tables(TableSet<R>),
    /// A text file that is not named like a table.
    Text(String),
}

/// Opens a folder, an archive, a workbook or a text file. Returns its name and its content.
pub(crate) fn open<R: Role>(
    path: &Path,
    names: TableNames<R>,
) -> Result<(String, Opened<R>), InputError> {
    let whole = std::path::absolute(path).unwrap_or(path.into());
    let name = whole.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    Ok((name.into(), open_path(path, names).map_err(|error| error.in_file(path))?))
}

fn open_path<R: Role>(path: &Path, names: TableNames<R>) -> Result<Opened<R>, InputError> {
    let of_folder = |folder: &Path, names| {
        let sources = files_in(folder)?.into_iter().map(Source::of_file).collect();
        TableSet::new(sources, names).map(Opened::Tables)
    };
    let archived = archived_files(path)?.unwrap_or_default();
    let has_tables = !names.0.is_empty() || archived.iter().any(|file| is_table::<R>(file));
    if path.is_dir() || (archived.len() > 1 && has_tables) {
        return of_folder(path, names);
    }
    let path = &unzipped(path, |_| false)?;
    match super::read(path)? {
        Document::Workbook(sheets)
            if sheets.iter().filter(|it| !it.is_hidden()).count() > 1 || !is_table::<R>(path) =>
        {
            let sources = sheets.into_iter().map(|sheet| Source::of_sheet(path, sheet)).collect();
            TableSet::new(sources, names).map(Opened::Tables)
        }
        Document::Text(text) if !is_table::<R>(path) => match names.0.first() {
            Some(given) => {
                Err(InputError::new(format!("it has no sheets for `table.{}`", given.key)))
            }
            None => Ok(Opened::Text(text)),
        },
        // A path to one of a folder's tables opens the whole folder.
        _ => {
            let whole = std::path::absolute(path).unwrap_or(path.into());
            of_folder(whole.parent().unwrap_or(&whole), names)
        }
    }
}

pub(crate) struct NamedTable<R> {
    /// The name that gave the table its role.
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
        reader(&self.sheet).map_err(|error| error.in_file(&self.file))
    }

    pub fn error(&self, cause: String) -> InputError {
        self.sheet.sheet_error(cause)
    }
}

pub(crate) struct TableSet<R> {
    pub pages: Vec<NamedTable<R>>,
    cell_count: usize,
}

impl<R: Role> TableSet<R> {
    fn new(mut sources: Vec<Source>, names: TableNames<R>) -> Result<Self, InputError> {
        let mut tables = Self { pages: Vec::new(), cell_count: 0 };
        for given in names.0.iter().filter(|given| !given.name.is_empty()) {
            let Some(found) = Source::find(&sources, &given.name) else {
                let known = sources.iter().take(20).map(|source| excerpt(&source.label()));
                return Err(InputError::new(format!(
                    "`table.{}` is {}, but must be one of {}",
                    given.key,
                    excerpt(&given.name),
                    known.collect::<Vec<_>>().join(", ")
                )));
            };
            tables.add(given.key.clone(), sources.remove(found))?;
        }
        // A hidden sheet gives way to a visible one with the same role.
        sources.sort_by_key(Source::is_hidden);
        let mut unknown = Vec::new();
        for source in sources {
            match R::of(&normalized_name(&source.name)).filter(|_| source.is_readable()) {
                None => unknown.push(source),
                Some(role) if names.has(&role) => {}
                Some(role) if source.is_hidden() => {
                    if tables.page(&role).is_none() && !source.is_empty() {
                        let key = normalized_name(&source.name);
                        let advice = format!("to leave it out, add --option table.{key}=");
                        let table = tables.add(source.name.clone(), source)?;
                        table.error(format!("the sheet is hidden, but is read; {advice}")).warn();
                    }
                }
                Some(_) => _ = tables.add(source.name.clone(), source)?,
            }
        }
        tables.report_unknown(unknown, &names);
        Ok(tables)
    }

    fn add(&mut self, name: String, source: Source) -> Result<&NamedTable<R>, InputError> {
        let role = R::of(&normalized_name(&name)).expect("the caller has found a role by the name");
        let table =
            NamedTable { name, role, file: source.file.clone(), sheet: source.into_sheet()? };
        self.cell_count += table.sheet.rows().iter().map(|row| row.cells.len()).sum::<usize>();
        if self.cell_count > MAX_FOLDER_CELLS {
            let cause = format!("the tables are over the limit of {MAX_FOLDER_CELLS} cells");
            return Err(InputError::new(cause));
        }
        if let Some(duplicate) = self.page(&table.role) {
            let duplicate =
                duplicate.sheet.name().map_or(duplicate.file.display().to_string(), excerpt);
            return Err(
                table.error(format!("{duplicate} holds this table too; remove one of them"))
            );
        }
        Ok(self.pages.push_mut(table))
    }

    /// Warns of each source that looks like one of the tables, and logs the others.
    fn report_unknown(&self, unknown: Vec<Source>, names: &TableNames<R>) {
        let mut others = Vec::new();
        for (count, source) in unknown.into_iter().filter(|it| !it.is_empty()).enumerate() {
            let (label, letters) = (source.label(), normalized_name(&source.name));
            let (file, is_in_use) =
                (source.file.clone(), source.is_readable() && !source.is_hidden());
            let by_name = R::SIGNS.iter().find(|signs| signs.fit_name(&letters));
            let by_content = || {
                let sheet = (count < MAX_PREVIEWS).then(|| source.preview())??;
                R::SIGNS.iter().find(|signs| signs.fit_content(&sheet))
            };
            let Some(Signs { key, .. }) = by_name.or_else(by_content) else {
                others.extend(is_in_use.then(|| excerpt(&label)));
                continue;
            };
            let role = R::of(&normalized_name(key));
            let effect = match role.as_ref().and_then(|role| self.page(role)) {
                _ if role.as_ref().is_some_and(|role| names.has(role)) => continue,
                // A hidden sheet or a backup file beside the real table is an old copy.
                Some(_) if !is_in_use => continue,
                Some(table) => format!("{} is read instead", excerpt(&table.name)),
                None => "it is not read".into(),
            };
            let is_word = label.chars().all(|c| c.is_alphanumeric() || "._-".contains(c));
            let value = if is_word {
                (&label).into()
            } else {
                shlex::try_quote(&label).unwrap_or_default()
            };
            let cause = format!(
                "{} looks like the table of {}, but {effect}; to read it, add --option table.{key}={value}",
                excerpt(&label),
                key.trim_end_matches("-STAGE"),
            );
            InputError::new(cause).in_file(&file).warn();
        }
        if !others.is_empty() {
            tracing::info!("skipped tables with unknown names: {}", others.join(", "));
        }
    }

    pub fn page(&self, role: &R) -> Option<&NamedTable<R>> {
        self.pages.iter().find(|table| table.role == *role)
    }

    pub fn required(&self, role: &R, name: &str) -> Result<&NamedTable<R>, InputError> {
        self.page(role).ok_or_else(|| {
            InputError::new(format!(
                "there is no table named {name}; if yours has another name, give that with \
                 --option table.{}=NAME. `simeval init --template {}` writes an example",
                name.to_lowercase(),
                R::TEMPLATE
            ))
        })
    }
}
