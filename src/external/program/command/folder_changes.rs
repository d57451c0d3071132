//! Finds the files in the user's folders that are written while the program runs.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::fs::{self, Metadata};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, UNIX_EPOCH};

use crate::external::program::own_files::{has_own_name, is_own_file, open_unnoticed};

/// How many entries a scan visits in each folder, with its subfolders.
const MAX_ENTRIES: usize = 2000;
const MAX_CHANGES: usize = 10_000;
/// The time between two scans is this multiple of the time that one takes.
const PAUSE_FACTOR: u32 = 50;
const COMPARED_BYTES: u64 = 256;

pub(super) struct FolderChanges {
    /// Folders, and single files.
    roots: Vec<PathBuf>,
    files: HashMap<PathBuf, Seen>,
    /// When the last scan began, in seconds since 1970, and when the next is due.
    last_scan: Option<(i64, Instant)>,
    pub changes: BTreeMap<PathBuf, Change>,
}

struct Seen {
    metadata: Metadata,
    /// The file's last bytes, which stay in place if it only grows. Known once it has changed.
    end: Option<Vec<u8>>,
}

#[derive(Clone, Copy)]
pub(super) struct Change {
    /// Whether it may also have been read. That is so for a file that was moved away, too.
    pub is_read: bool,
    /// Whether earlier content was replaced.
    pub is_rewritten: bool,
    /// Whether it is known to have only grown, as a log does.
    pub is_appended: bool,
}

impl FolderChanges {
    pub fn new(roots: Vec<PathBuf>) -> Self {
        Self { roots, files: HashMap::new(), last_scan: None, changes: BTreeMap::new() }
    }

    pub fn scan_if_due(&mut self) {
        if self.last_scan.is_none_or(|(_, due)| due <= Instant::now()) {
            self.scan();
        }
    }

    pub fn scan(&mut self) {
        let (start, now) = (Instant::now(), UNIX_EPOCH.elapsed().unwrap_or(Duration::ZERO));
        let mut before = std::mem::take(&mut self.files);
        let found: HashMap<_, _> = self.roots.iter().flat_map(|root| files_in(root)).collect();
        for (path, metadata) in found {
            let seen = self.compare(&path, metadata, before.remove(&path));
            self.files.insert(path, seen);
        }
        for path in before.keys() {
            if let Some(change) = self.changes.get_mut(path).filter(|_| !path.exists()) {
                change.is_read = true;
            }
        }
        let due = Instant::now() + PAUSE_FACTOR * start.elapsed();
        self.last_scan = Some((now.as_secs() as i64, due));
    }

    fn compare(&mut self, path: &Path, metadata: Metadata, old: Option<Seen>) -> Seen {
        // Not the ctime, which also changes when simeval sets an access time.
        let stamp = |it: &Metadata| (it.ino(), it.len(), it.modified().ok());
        let (is_written, is_read) = match &old {
            Some(Seen { metadata: old, .. }) => {
                (stamp(old) != stamp(&metadata), old.accessed().ok() != metadata.accessed().ok())
            }
            // An old file may have been beyond the limit of the last scan.
            None => (
                self.last_scan.is_some_and(|(time, _)| metadata.ctime() >= time - 2),
                metadata.accessed().ok() > metadata.created().or(metadata.modified()).ok(),
            ),
        };
        if !is_written || self.changes.len() >= MAX_CHANGES || is_own_file(path, &metadata) {
            self.changes.get_mut(path).into_iter().for_each(|change| change.is_read |= is_read);
            return Seen { metadata, end: old.and_then(|old| old.end).filter(|_| !is_written) };
        }
        let has_only_grown = old.and_then(|Seen { metadata: old, end }| {
            if old.ino() != metadata.ino() || old.len() >= metadata.len() {
                return Some(false);
            }
            Some(end? == bytes_before(path, old.len())?)
        });
        let unchanged = Change { is_read: false, is_rewritten: false, is_appended: true };
        let change = self.changes.entry(path.into()).or_insert(unchanged);
        change.is_read |= is_read || !records_reading(path);
        change.is_rewritten |= has_only_grown == Some(false);
        change.is_appended &= has_only_grown == Some(true);
        Seen { end: bytes_before(path, metadata.len()), metadata }
    }
}

/// The files nearest to the root. Links to folders are not followed.
fn files_in(root: &Path) -> Vec<(PathBuf, Metadata)> {
    let (mut files, mut pending) = (Vec::new(), VecDeque::from([root.to_owned()]));
    let mut room = MAX_ENTRIES;
    while let Some(path) = pending.pop_front() {
        let Ok(metadata) = fs::metadata(&path) else { continue };
        if path != root && has_own_name(&path, metadata.is_file()) {
            continue;
        } else if metadata.is_file() {
            files.push((path, metadata));
        } else if metadata.is_dir() && (path == root || !path.is_symlink()) {
            for entry in fs::read_dir(&path).into_iter().flatten().flatten().take(room) {
                pending.push_back(entry.path());
                room -= 1;
            }
        }
    }
    files
}

fn bytes_before(path: &Path, end: u64) -> Option<Vec<u8>> {
    let start = end.saturating_sub(COMPARED_BYTES);
    let mut bytes = vec![0; (end - start) as usize];
    open_unnoticed(path).ok()?.read_exact_at(&mut bytes, start).ok().map(|()| bytes)
}

/// Whether reading a file after it was written changes its access time.
#[cfg(target_os = "linux")]
pub(super) fn records_reading(path: &Path) -> bool {
    use rustix::fs::{StatVfsMountFlags, statvfs};
    statvfs(path).is_ok_and(|it| !it.f_flag.contains(StatVfsMountFlags::NOATIME))
}

#[cfg(not(target_os = "linux"))]
pub(super) fn records_reading(_: &Path) -> bool {
    false
}
