//! Checks and writes the files that a command produces.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Document;
use crate::model::Error;

/// Where to write a page, and the command line that reproduces it.
pub(crate) struct Page {
    pub path: PathBuf,
    pub command: String,
}

impl Page {
    pub fn write(&self, mut document: Document) -> Result<(), Error> {
        document.subject = without_credentials(&document.subject);
        document.commands.insert(0, ("To reproduce this page", self.command.clone()));
        write_file(&self.path, |mut file| file.write_all(document.page().as_bytes()))?;
        tracing::info!("open {} in a browser", self.path.display());
        Ok(())
    }
}

/// Catches a mistyped path before a long search, and one that would overwrite the command's input.
pub(crate) fn check_output<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Error> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let cause = match folder {
        _ if path.is_dir() => "it is a folder",
        _ if inputs.into_iter().any(|input| is_same_file(input, path)) => "this command reads it",
        Some(folder) if !folder.is_dir() => "its folder does not exist",
        _ => return Ok(()),
    };
    Err(Error::bad_input(format!("cannot write {}: {cause}", path.display())))
}

/// Checks several outputs, which must also differ from each other.
pub(crate) fn check_outputs<'a>(
    paths: impl IntoIterator<Item = &'a Option<PathBuf>>,
    inputs: &[PathBuf],
) -> Result<(), Error> {
    let paths: Vec<&PathBuf> = paths.into_iter().flatten().collect();
    for (position, path) in paths.iter().enumerate() {
        check_output(path, inputs)?;
        if paths[..position].iter().any(|other| is_same_file(other, path)) {
            return Err(Error::bad_input(format!("cannot write {} twice", path.display())));
        }
    }
    Ok(())
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    resolve(a) == resolve(b)
}

pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(File) -> io::Result<()>,
) -> Result<(), Error> {
    File::create(path).and_then(write).map_err(|error| cannot_write(path, error))
}

pub(crate) fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::failed(format!("cannot write {}: {cause}", path.display()))
}

/// Hides the password of any URL, for text that repeats what the user has typed.
pub(crate) fn without_credentials(message: &str) -> String {
    let hide = |word: &str| match (word.find("://"), word.rfind('@')) {
        (Some(scheme), Some(at)) if scheme < at => {
            format!("{}://…{}", &word[..scheme], &word[at..])
        }
        _ => word.to_owned(),
    };
    message.split_inclusive(char::is_whitespace).map(hide).collect()
}
