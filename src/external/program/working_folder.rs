//! The folder that one child runs in.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tempfile::TempDir;

use crate::external::spec::Keep;
use crate::model::{Failure, FailureKind};

/// If the server dies, the supervisor removes a folder whose name starts with this.
pub(super) const TEMPORARY_PREFIX: &str = "simeval-run-";
pub(super) const KEPT_PREFIX: &str = "simeval-kept-";

/// Dropping it removes the folder, unless that is kept.
pub(super) struct WorkingFolder {
    folder: TempDir,
    keep: Keep,
    has_failed: AtomicBool,
}

impl WorkingFolder {
    pub fn new(keep: Keep) -> io::Result<Self> {
        let prefix = if keep == Keep::All { KEPT_PREFIX } else { TEMPORARY_PREFIX };
        let folder = tempfile::Builder::new().prefix(prefix).tempdir()?;
        Ok(Self { folder, keep, has_failed: AtomicBool::new(false) })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Creates the folders on the way to `target`, and returns its whole path.
    pub fn create_parents(&self, target: &Path) -> io::Result<PathBuf> {
        let path = self.path().join(target);
        std::fs::create_dir_all(path.parent().unwrap_or(self.path())).map(|()| path)
    }

    /// Leaves a file for whoever looks into the folder, if that may be kept.
    pub fn leave_note<T: AsRef<[u8]>>(&self, name: &str, content: impl FnOnce() -> T) {
        if self.keep != Keep::None {
            let file = File::create_new(self.path().join(name));
            _ = file.and_then(|mut file| file.write_all(content().as_ref()));
        }
    }

    /// Keeps the folder if that is asked for, and then adds its path to the message.
    pub fn keep_after(&self, mut failure: Failure) -> Failure {
        // A shutdown is not the program's failure.
        if self.keep != Keep::None && failure.kind != FailureKind::Unavailable {
            self.has_failed.store(true, Relaxed);
            failure.message += &format!("\nits working folder is kept: {}", self.path().display());
        }
        failure
    }
}

impl Drop for WorkingFolder {
    fn drop(&mut self) {
        let has_failed = *self.has_failed.get_mut();
        self.folder.disable_cleanup(has_failed || self.keep == Keep::All);
        if self.keep == Keep::All && !has_failed {
            tracing::info!("a working folder is kept: {}", self.path().display());
        }
    }
}
