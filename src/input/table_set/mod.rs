//! A model's named tables, which are a folder's files or a workbook's sheets. Either may be zipped.

mod lookalikes;
mod names;
mod role;
mod source;
mod table;

use std::path::{Path, PathBuf};

pub(crate) use names::TableNames;
pub(crate) use role::{Role, Signs, changeover_stage};
use source::Source;
pub(crate) use table::NamedTable;

use super::files::{archived_files, files_in};
pub(crate) use super::names::normalized_name;
use super::{Document, InputError, unzipped};
use crate::model::{Options, excerpt};

const MAX_FOLDER_CELLS: usize = 4_000_000;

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
    let tables = archived.iter().filter(|file| is_table::<R>(file));
    // Deeper folders hold old copies, as they would on a disk.
    let depth = |folder: &&Path| folder.components().count();
    let mut folders: Vec<&Path> = tables.filter_map(|file| file.parent()).collect();
    folders.sort_by_key(|folder| (depth(folder), *folder));
    folders.dedup();
    match folders[..] {
        _ if path.is_dir() => return of_folder(path, names),
        [first, second, ..] if depth(&first) == depth(&second) => {
            let cause =
                format!("it has tables in several folders; choose one, as in {}", first.display());
            return Err(InputError::new(cause));
        }
        [first, ..] if archived.len() > 1 => return of_folder(first, names),
        _ => {}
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
                    if tables.page(&role).is_none() && !source.is_bare() {
                        tables.add(source.name.clone(), source)?.is_hidden = true;
                    }
                }
                Some(_) => _ = tables.add(source.name.clone(), source)?,
            }
        }
        lookalikes::report(unknown, &tables.pages, &names);
        Ok(tables)
    }

    fn add(&mut self, name: String, source: Source) -> Result<&mut NamedTable<R>, InputError> {
        let role = R::of(&normalized_name(&name)).expect("the caller has found a role by the name");
        let table = NamedTable {
            name,
            role,
            is_hidden: false,
            file: source.file.clone(),
            sheet: source.into_sheet()?,
        };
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
