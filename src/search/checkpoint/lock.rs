//! Keeps a second search away from a checkpoint. Every save replaces the checkpoint's file, so the
//! lock is on a hidden file beside it. The system releases the lock when the process ends.

use std::ffi::OsString;
use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub(super) struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    /// Returns `None` if another search has the lock.
    pub fn take(checkpoint: &Path) -> io::Result<Option<Self>> {
        let name = checkpoint.file_name().unwrap_or_default();
        let path =
            checkpoint.with_file_name(OsString::from_iter([".".as_ref(), name, ".lock".as_ref()]));
        loop {
            let file = match File::options().append(true).create(true).open(&path) {
                // Another user's search may have left the file.
                Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                    File::open(&path).or(Err(error))?
                }
                opened => opened?,
            };
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => return Ok(None),
                Err(TryLockError::Error(error)) => {
                    tracing::warn!(
                        "cannot lock {} ({error}), so make sure that no other search uses it",
                        checkpoint.display()
                    );
                }
                // The last holder has removed this file, and another search may lock a new one.
                Ok(()) if !is_at(&file, &path)? => continue,
                Ok(()) => {}
            }
            return Ok(Some(Self { file, path }));
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if cfg!(unix) && is_at(&self.file, &self.path).unwrap_or(false) {
            _ = std::fs::remove_file(&self.path);
        }
        // Closing is not enough while a child that is being started shares the handle.
        _ = self.file.unlock();
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;

    let identity = |about: std::fs::Metadata| (about.dev(), about.ino());
    match std::fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        named => Ok(identity(named?) == identity(file.metadata()?)),
    }
}

/// The file is never removed here.
#[cfg(not(unix))]
fn is_at(_: &File, _: &Path) -> io::Result<bool> {
    Ok(true)
}
