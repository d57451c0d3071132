//! Finds and reads files, on the disk or in a zip archive.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::InputError;
use super::archive::Archive;

const MAX_FILE_BYTES: u64 = 32 << 20;

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    match enclosing_archive(path)? {
        Some((mut archive, inner)) => read_limited(archive.file(inner), path),
        None => read_limited(File::open(path), path),
    }
}

pub(crate) fn read_limited(
    file: io::Result<impl Read>,
    path: &Path,
) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    let cause = match file.and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 <= MAX_FILE_BYTES => return Ok(bytes),
        Ok(_) => format!("the file is over the limit of {} MiB", MAX_FILE_BYTES >> 20),
        Err(error) => format!("cannot read the file: {error}"),
    };
    Err(InputError::new(cause).in_file(path))
}

/// Only regular files are tried, since a pipe can be read only once.
fn archive_at(path: &Path) -> Result<Option<Archive>, InputError> {
    let mut magic = [0; 2];
    let is_read =
        path.is_file() && File::open(path).and_then(|mut it| it.read_exact(&mut magic)).is_ok();
    if !is_read || magic != *b"PK" {
        return Ok(None);
    }
    Archive::open(read_limited(File::open(path), path)?).map_err(|error| error.in_file(path))
}

/// For a path such as `plant.zip/Orders.csv`, returns the archive and the path within it.
fn enclosing_archive(path: &Path) -> Result<Option<(Archive, &Path)>, InputError> {
    let Some(file) = enclosing_file(path) else { return Ok(None) };
    Ok(archive_at(file)?.zip(path.strip_prefix(file).ok()))
}

/// The file that a path leads through, such as `plant.zip` for `plant.zip/Orders.csv`.
pub(crate) fn enclosing_file(path: &Path) -> Option<&Path> {
    path.ancestors().skip(1).find(|ancestor| ancestor.is_file())
}

/// Lists the files of an archive or of a folder in one. Returns `None` for any other path.
pub(super) fn archived_files(path: &Path) -> Result<Option<Vec<PathBuf>>, InputError> {
    let list = |archive: Archive, folder: &Path| {
        archive.files_in(folder).map(|file| path.join(file)).collect::<Vec<_>>()
    };
    Ok(match enclosing_archive(path)? {
        Some((archive, folder)) => Some(list(archive, folder)).filter(|files| !files.is_empty()),
        None => archive_at(path)?.map(|archive| list(archive, Path::new(""))),
    })
}

/// Lists the files of a folder or an archive, in the order of their names.
pub(super) fn files_in(folder: &Path) -> Result<Vec<PathBuf>, InputError> {
    if let Some(mut files) = archived_files(folder)? {
        files.retain(|file| file.parent() == Some(folder));
        return Ok(files);
    }
    let entries = folder
        .read_dir()
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut files =
        entries.map_err(|error| InputError::new(format!("cannot read the folder: {error}")))?;
    // Office programs and macOS leave such files beside the real ones.
    files.retain(|file| !file_name(file).starts_with(['.', '~']) && !file.is_dir());
    files.sort();
    Ok(files)
}

pub(super) fn file_name(path: &Path) -> String {
    super::cell::composed(&path.file_name().unwrap_or_default().to_string_lossy())
}

/// If the path is an archive, returns the one file in it that holds data, or else the only one
/// whose name `is_preferred` accepts. Any other path is returned as it is.
pub(crate) fn unzipped(path: &Path, is_preferred: fn(&str) -> bool) -> Result<PathBuf, InputError> {
    const SHOWN: usize = 10;
    let Some(mut files) = archived_files(path)? else { return Ok(path.into()) };
    files.retain(|file| !is_documentation(&file_name(file).to_lowercase()));
    if files.iter().filter(|file| is_preferred(&file_name(file))).count() == 1 {
        files.retain(|file| is_preferred(&file_name(file)));
    }
    let cause = match &files[..] {
        [only] => return Ok(only.clone()),
        [] => "the archive holds no data".into(),
        [first, ..] => format!(
            "the archive holds {} files; choose one by its path, as in {}. They are {}{}",
            files.len(),
            first.display(),
            files.iter().take(SHOWN).map(|it| file_name(it)).collect::<Vec<_>>().join(", "),
            if files.len() > SHOWN { ", …" } else { "" }
        ),
    };
    Err(InputError::new(cause).in_file(path))
}

fn is_documentation(name: &str) -> bool {
    ["readme", "read me", "license", "licence", "metadat", "thumbs.db", "desktop.ini"]
        .iter()
        .any(|start| name.starts_with(start))
        || [".pdf", ".html", ".md", ".docx", ".dtd"].iter().any(|end| name.ends_with(end))
}
