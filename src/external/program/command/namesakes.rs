//! The files in the user's folders that are named like the program's input or output.

use std::fs;
use std::path::{Path, PathBuf};

use crate::external::program::invocation::{Argument, Invocation};
use crate::external::program::tracked_file::Stamp;

pub(super) struct UserPlaces {
    folders: Vec<PathBuf>,
    /// The arguments that are absolute paths.
    paths: Vec<PathBuf>,
}

impl UserPlaces {
    pub fn new(invocation: &Invocation) -> Self {
        let path = |argument: &Argument| match argument {
            Argument::Text(text) => Some(PathBuf::from(text.rsplit('=').next()?)),
            _ => None,
        };
        let paths = invocation.arguments.iter().filter_map(path).filter(|it| it.is_absolute());
        let paths: Vec<PathBuf> = paths.collect();
        let mut folders = invocation.user_folders.clone();
        folders.extend(paths.iter().filter(|path| path.is_dir()).cloned());
        Self { folders, paths }
    }

    pub fn all(&self) -> Vec<PathBuf> {
        self.folders.iter().chain(self.paths.iter().filter(|it| !it.is_dir())).cloned().collect()
    }

    /// The places where a program might keep a file of this name.
    pub fn namesakes(&self, name: &Path) -> impl Iterator<Item = PathBuf> {
        let last = name.file_name().map(Path::new);
        let names = [Some(name), last.filter(|last| *last != name)].into_iter().flatten();
        let beside = names.flat_map(|name| self.folders.iter().map(move |it| it.join(name)));
        beside.chain(self.paths.iter().filter(|it| it.file_name() == name.file_name()).cloned())
    }

    /// Call this before a run starts, with the names of its input and output files.
    pub fn stamp<'a>(&self, names: impl Iterator<Item = &'a Path>) -> Namesakes {
        let paths = names.flat_map(|name| self.namesakes(name));
        Namesakes(paths.map(|path| (path.clone(), stamp(&path))).collect())
    }
}

/// The namesakes as they were before a run.
pub(super) struct Namesakes(Vec<(PathBuf, Option<Stamp>)>);

impl Namesakes {
    /// The first file of this name that has changed since.
    pub fn written(&self, name: &Path) -> Option<PathBuf> {
        let mut named = self.0.iter().filter(|(path, _)| path.file_name() == name.file_name());
        named.find(|(path, old)| stamp(path) != *old).map(|(path, _)| path.clone())
    }
}

fn stamp(path: &Path) -> Option<Stamp> {
    fs::metadata(path).ok().filter(fs::Metadata::is_file).as_ref().map(Stamp::of)
}
