//! Zip archives, which are read like folders: `plant.zip/Orders.csv` is a file in `plant.zip`.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::InputError;
use super::cell::composed;

const MAX_ENTRIES: usize = 10_000;
/// A zipped file with one of these entries is a workbook.
const WORKBOOK_PARTS: [&str; 4] = ["[content_types].xml", "_rels/.rels", "mimetype", "content.xml"];

pub(super) struct Archive {
    zip: ZipArchive<Cursor<Vec<u8>>>,
    /// Each file's path within the archive, and its index.
    files: Vec<(PathBuf, usize)>,
}

impl Archive {
    /// Returns `None` for a workbook, and for anything that is no zip archive.
    pub fn open(bytes: Vec<u8>) -> Result<Option<Self>, InputError> {
        let Ok(mut zip) = ZipArchive::new(Cursor::new(bytes)) else {
            return Ok(None);
        };
        if zip.len() > MAX_ENTRIES {
            return Err(InputError::new(format!("it is over the limit of {MAX_ENTRIES} files")));
        }
        let mut files = Vec::new();
        for index in 0..zip.len() {
            let Ok(file) = zip.by_index_raw(index) else { continue };
            // macOS writes UTF-8 without marking it.
            let name = match str::from_utf8(file.name_raw()) {
                Ok(name) => composed(name),
                Err(_) => file.name().unwrap_or_default().into_owned(),
            };
            let name = name.replace('\\', "/");
            if WORKBOOK_PARTS.contains(&&*name.to_lowercase()) {
                return Ok(None);
            }
            let parts = name.split('/').filter(|part| !["", "."].contains(part));
            let is_hidden = |part: &str| part.starts_with(['.', '~']) || part == "__MACOSX";
            if !name.ends_with('/') && !parts.clone().any(is_hidden) {
                files.push((parts.collect(), index));
            }
        }
        files.sort();
        Ok(Some(Self { zip, files }))
    }

    /// The files in a folder of the archive and in its subfolders, relative to that folder.
    pub fn files_in<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = &'a Path> {
        let files = self.files.iter().filter_map(move |(path, _)| path.strip_prefix(folder).ok());
        files.filter(|path| !path.as_os_str().is_empty())
    }

    pub fn file(&mut self, path: &Path) -> std::io::Result<impl Read> {
        let path = composed(&path.to_string_lossy());
        let found = self.files.iter().find(|(own, _)| *own == Path::new(&path));
        let missing = || std::io::Error::other("the archive has no such file");
        Ok(self.zip.by_index(found.ok_or_else(missing)?.1)?)
    }
}
