//! A file or folder that results depend on.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use parking_lot::RwLock;

use crate::model::{Fingerprint, FingerprintBuilder};

const MAX_ENTRIES: usize = 10_000;
const BLOCK_BYTES: u64 = 1 << 20;

pub(super) struct TrackedFile {
    pub path: PathBuf,
    /// A hash of the content, and of the names within a folder.
    pub digest: Fingerprint,
    /// Whether the content was unchanged at the last scan, and the stamps from then. While they
    /// match, the content is not read again. `None` if the stamps were too recent to rely on.
    last_check: RwLock<Option<(bool, Stamps)>>,
}

type Stamps = Vec<(PathBuf, Stamp)>;

#[derive(PartialEq)]
pub(super) struct Stamp {
    inode: u64,
    size: u64,
    /// The ctime. Unlike the modification time, no tool can set it back.
    changed: Duration,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        let changed = Duration::new(metadata.ctime().unsigned_abs(), metadata.ctime_nsec() as u32);
        Self { inode: metadata.ino(), size: metadata.size(), changed }
    }

    /// A second edit within one tick of the file system's clock would leave the same stamp.
    fn is_recent(&self, now: Duration) -> bool {
        let tick = if self.changed.subsec_nanos() == 0 { 2000 } else { 20 };
        now.abs_diff(self.changed) < Duration::from_millis(tick)
    }
}

impl TrackedFile {
    pub fn read(path: PathBuf) -> io::Result<Self> {
        let (digest, stamps) = scan(&path)?;
        Ok(Self { path, digest, last_check: RwLock::new(stamps.map(|stamps| (true, stamps))) })
    }

    pub fn is_unchanged(&self) -> bool {
        let matches = |(path, stamp): &(PathBuf, Stamp)| {
            fs::metadata(path).is_ok_and(|metadata| Stamp::of(&metadata) == *stamp)
        };
        if let Some((is_same, stamps)) = &*self.last_check.read()
            && stamps.iter().all(matches)
        {
            return *is_same;
        }
        let Ok((digest, stamps)) = scan(&self.path) else { return false };
        let is_same = digest == self.digest;
        *self.last_check.write() = stamps.map(|stamps| (is_same, stamps));
        is_same
    }
}

fn scan(root: &Path) -> io::Result<(Fingerprint, Option<Stamps>)> {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default();
    let (mut digest, mut stamps) = (Fingerprint::builder("file", 1), Stamps::new());
    let mut pending = vec![root.to_owned()];
    while let Some(path) = pending.pop() {
        let metadata = fs::metadata(&path)?;
        let name = path.strip_prefix(root).unwrap_or(&path);
        digest = digest.with(name.as_os_str().as_bytes());
        if metadata.is_dir() {
            let mut entries = Vec::new();
            for entry in fs::read_dir(&path)? {
                let entry = entry?;
                let name = entry.file_name();
                // Editors, version control and Python keep their own state in these.
                if !name.as_bytes().starts_with(b".") && name != "__pycache__" {
                    entries.push(entry.path());
                }
            }
            entries.sort();
            pending.extend(entries);
        } else if metadata.is_file() {
            digest = digest.with(content(&path)?.finish().bytes());
        }
        stamps.push((path, Stamp::of(&metadata)));
        // The root does not count.
        if stamps.len() - 1 + pending.len() > MAX_ENTRIES {
            return Err(io::Error::other(format!(
                "it holds over {MAX_ENTRIES} files, which is the limit"
            )));
        }
    }
    let are_reliable = !stamps.iter().any(|(_, stamp)| stamp.is_recent(now));
    Ok((digest.finish(), are_reliable.then_some(stamps)))
}

fn content(path: &Path) -> io::Result<FingerprintBuilder> {
    let (file, mut block) = (File::open(path)?, Vec::new());
    let mut digest = Fingerprint::builder("content", 1);
    while (&file).take(BLOCK_BYTES).read_to_end(&mut block)? > 0 {
        digest = digest.with(&block);
        block.clear();
    }
    Ok(digest)
}
