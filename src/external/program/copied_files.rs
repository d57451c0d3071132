//! The files of `copy`, of which each child gets its own copy.
//!
//! They are read once, so every child gets the content that the fingerprint covers.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};

use super::own_files::{has_own_name, is_own_file};
use super::working_folder::WorkingFolder;
use crate::external::spec::place_in_working_folder;
use crate::external::{ProgramError, ProgramSpec};
use crate::model::FingerprintBuilder;

const MAX_ENTRIES: usize = 10_000;
const MAX_BYTES: u64 = 256 << 20;

/// The files and folders, by their places in the working folder. A folder precedes what is in it.
#[derive(Default)]
pub(super) struct CopiedFiles(BTreeMap<PathBuf, Entry>);

struct Entry {
    source: PathBuf,
    metadata: Metadata,
    content: Vec<u8>,
}

impl CopiedFiles {
    /// Leaves out the places that are `taken`: the input, the output and the links.
    pub fn read(spec: &ProgramSpec, folder: &Path, taken: &[&Path]) -> Result<Self, ProgramError> {
        // A script may move the output to its place from another folder, which has an old one.
        let output = spec.exchange.as_ref().and_then(|it| it.output.as_ref()?.file_name());
        let is_wanted = |target: &Path| !taken.contains(&target) && target.file_name() != output;
        let mut files = Self::default();
        for name in &spec.copied {
            let refuse = |cause| ProgramError(format!("`copy` lists {name:?}: {cause}"));
            let is_whole_folder = Path::new(name).components().all(|it| it == Component::CurDir);
            let target = place_in_working_folder(name).or(is_whole_folder.then(PathBuf::new));
            let target = target.ok_or_else(|| refuse("list what is in it, by name".into()))?;
            if let Some(other) = taken.iter().find(|other| target.starts_with(other)) {
                return Err(refuse(format!("in the working folder, it would overlap {other:?}")));
            }
            files
                .list(folder.join(name), target, is_wanted)
                .map_err(|it| refuse(it.to_string()))?;
        }
        // Nothing is read until all of it is known to be within the limits.
        for Entry { source, metadata, content } in files.0.values_mut() {
            if metadata.is_file() {
                let read =
                    File::open(&source).and_then(|it| it.take(MAX_BYTES).read_to_end(content));
                read.map_err(|error| ProgramError(format!("cannot copy {source:?}: {error}")))?;
            }
        }
        Ok(files)
    }

    fn list(
        &mut self,
        source: PathBuf,
        target: PathBuf,
        is_wanted: impl Fn(&Path) -> bool,
    ) -> io::Result<()> {
        let mut bytes: u64 = self.0.values().map(|entry| entry.metadata.len()).sum();
        let mut pending = vec![(source, target)];
        while let Some((source, target)) = pending.pop() {
            let source = with_real_parent(&source);
            let metadata = fs::metadata(&source)
                .map_err(|error| io::Error::other(format!("{}: {error}", source.display())))?;
            if let Some(other) = self.0.get(&target) {
                if other.source == source {
                    continue;
                }
                return Err(io::Error::other(format!("two files would both be {target:?}")));
            }
            if metadata.is_dir() {
                for entry in fs::read_dir(&source)?.take(MAX_ENTRIES + 1) {
                    let entry = entry?;
                    let target = target.join(entry.file_name());
                    if !is_left_out(&entry.path()) && is_wanted(&target) {
                        pending.push((entry.path(), target));
                    }
                }
            } else if metadata.is_file() {
                bytes += metadata.len();
            } else {
                continue;
            }
            self.0.insert(target, Entry { source, metadata, content: Vec::new() });
            if self.0.len() + pending.len() > MAX_ENTRIES || bytes > MAX_BYTES {
                return Err(io::Error::other(format!(
                    "the limit for all copies is {MAX_ENTRIES} files and {} MiB; \
                     list what the program only reads in `files`",
                    MAX_BYTES >> 20
                )));
            }
        }
        Ok(())
    }

    /// The place in the working folder of the copy of this file.
    pub fn place_of(&self, file: &Path) -> Option<PathBuf> {
        let source = with_real_parent(file);
        self.0.iter().find(|(_, entry)| entry.source == source).map(|(target, _)| target.clone())
    }

    /// The places of the files that have the same name as this one.
    pub fn namesakes(&self, name: &Path) -> impl Iterator<Item = &Path> {
        let files = self.0.iter().filter(|(_, entry)| entry.metadata.is_file());
        files.map(|(target, _)| &**target).filter(|it| it.file_name() == name.file_name())
    }

    pub fn add_to(&self, fingerprint: FingerprintBuilder) -> FingerprintBuilder {
        self.0.iter().fold(fingerprint, |all, (target, entry)| {
            let kind = if entry.metadata.is_dir() { "copied folder" } else { "copied file" };
            all.with(kind).with(target.as_os_str().as_bytes()).with(&entry.content)
        })
    }

    pub fn write(&self, folder: &WorkingFolder) -> io::Result<()> {
        for (target, Entry { metadata, content, .. }) in &self.0 {
            if metadata.is_dir() {
                fs::create_dir_all(folder.path().join(target))?;
                continue;
            }
            let mut file = File::create_new(folder.create_parents(target)?)?;
            file.write_all(content)?;
            // The program may overwrite its copy, and `make` relies on the times.
            let mode = metadata.permissions().mode() & 0o777 | 0o600;
            file.set_permissions(Permissions::from_mode(mode))?;
            file.set_modified(metadata.modified()?)?;
        }
        Ok(())
    }
}

/// Gives each file one path. The file itself may be a link, whose name counts.
fn with_real_parent(path: &Path) -> PathBuf {
    let real = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    real().unwrap_or_else(|| path.into())
}

fn is_left_out(path: &Path) -> bool {
    let file = fs::metadata(path).ok().filter(Metadata::is_file);
    has_own_name(path, file.is_some()) || file.is_some_and(|it| is_own_file(path, &it))
}
