//! Notices a program that keeps its input or output in the user's folders, where runs that overlap
//! in time would overwrite each other's files.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::SystemTime;

use crate::external::program::invocation::{Argument, Invocation};
use crate::external::program::tracked_file::Stamp;

pub(super) const COPY_ADVICE: &str =
    "list the program's script or folder in `copy`, so that each run has its own";
/// The user's folders are searched for a copy of the results only after this many first runs.
const SEARCHED_RUNS: u64 = 16;
const SEARCHED_ENTRIES: usize = 1000;

pub(super) struct SharedFiles {
    folders: Vec<PathBuf>,
    /// The arguments that are absolute paths.
    paths: Vec<PathBuf>,
    started: AtomicU64,
    ended: AtomicU64,
}

/// Watches the user's folders during one run.
pub(super) struct Watch<'a> {
    shared: &'a SharedFiles,
    /// How many runs had ended when this one started.
    ended_before: u64,
    start: SystemTime,
    namesakes: Vec<(PathBuf, Option<Stamp>)>,
}

impl SharedFiles {
    pub fn new(invocation: &Invocation) -> Self {
        let path = |argument: &Argument| match argument {
            Argument::Text(text) => Some(PathBuf::from(text.rsplit('=').next()?)),
            _ => None,
        };
        let paths = invocation.arguments.iter().filter_map(path).filter(|it| it.is_absolute());
        let paths: Vec<PathBuf> = paths.collect();
        let mut folders = invocation.user_folders.clone();
        folders.extend(paths.iter().filter(|path| path.is_dir()).cloned());
        Self { folders, paths, started: AtomicU64::new(0), ended: AtomicU64::new(0) }
    }

    /// The places in the user's folders where a program might keep a file of this name.
    fn namesakes(&self, name: &Path) -> impl Iterator<Item = PathBuf> {
        let last = name.file_name().map(Path::new);
        let names = [Some(name), last.filter(|last| *last != name)].into_iter().flatten();
        let beside = names.flat_map(|name| self.folders.iter().map(move |it| it.join(name)));
        beside.chain(self.paths.iter().filter(|it| it.file_name() == name.file_name()).cloned())
    }

    pub fn existing_namesake(&self, name: &Path) -> Option<PathBuf> {
        self.namesakes(name).find(|path| path.is_file())
    }

    /// Call this before a run starts, with the names of its input and output files.
    pub fn watch<'a>(&self, names: impl Iterator<Item = &'a Path>) -> Watch<'_> {
        let ended_before = self.ended.load(SeqCst);
        self.started.fetch_add(1, SeqCst);
        let namesakes = names.flat_map(|name| self.namesakes(name));
        let namesakes = namesakes.map(|path| (path.clone(), stamp(&path))).collect();
        Watch { shared: self, ended_before, start: SystemTime::now(), namesakes }
    }
}

fn stamp(path: &Path) -> Option<Stamp> {
    fs::metadata(path).ok().filter(fs::Metadata::is_file).as_ref().map(Stamp::of)
}

impl Watch<'_> {
    pub fn has_overlapped(&self) -> bool {
        self.shared.started.load(SeqCst) - self.ended_before > 1
    }

    /// A file in the user's folders that is named like the input or the output, and has changed.
    pub fn written_namesake(&self) -> Option<&Path> {
        self.namesakes.iter().find(|(path, old)| stamp(path) != *old).map(|(path, _)| &**path)
    }

    /// A file of any name in the user's folders that has just been written with this content.
    pub fn written_copy_of(&self, content: &[u8]) -> Option<PathBuf> {
        let folders = self.shared.folders.iter().filter(|_| self.ended_before < SEARCHED_RUNS);
        let entries = folders.flat_map(fs::read_dir).flat_map(|it| it.take(SEARCHED_ENTRIES));
        let is_copy = |path: &PathBuf| {
            let is_likely = fs::metadata(path).is_ok_and(|it| {
                it.is_file()
                    && it.len() == content.len() as u64
                    && it.modified().is_ok_and(|time| time >= self.start)
            });
            is_likely && fs::read(path).is_ok_and(|bytes| bytes == content)
        };
        entries.flatten().map(|entry| entry.path()).chain(self.shared.paths.clone()).find(is_copy)
    }
}

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        self.shared.ended.fetch_add(1, SeqCst);
    }
}
