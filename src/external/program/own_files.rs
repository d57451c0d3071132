//! Recognizes the files in the user's folders that belong to simeval or to a tool, and not to the
//! program.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::working_folder::{KEPT_PREFIX, TEMPORARY_PREFIX};
use crate::evaluation::store::is_store_content;

/// How a checkpoint, a schedule and a report begin.
const BEGINNINGS: [&str; 3] = [
    "simeval checkpoint ",
    "job,step,resource,start,end,released",
    concat!(
        r#"<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">"#,
        r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; "#,
        "style-src 'unsafe-inline'; img-src data:;"
    ),
];
const BEGINNING_BYTES: u64 = 256;

/// Whether an entry of a folder is named like one of simeval, an editor, version control or Python.
pub(super) fn has_own_name(path: &Path, is_file: bool) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_folder_of_run = [TEMPORARY_PREFIX, KEPT_PREFIX].iter().any(|it| name.starts_with(it));
    // A checkpoint has a lock, and is saved through a temporary file.
    let is_of_checkpoint =
        name.ends_with(".lock") || (name.starts_with(".tmp") && name.len() == 10);
    is_folder_of_run
        || ["simeval.toml", "__pycache__"].contains(&&*name)
        || (name.starts_with('.') && (!is_file || is_of_checkpoint))
}

/// Whether a file is an open database, one of simeval's outputs, or its redirected log.
pub(super) fn is_own_file(path: &Path, metadata: &Metadata) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let database = name.strip_suffix("-wal").or(name.strip_suffix("-shm")).unwrap_or(&name);
    let is_stream = |stream: BorrowedFd<'_>| {
        let about = stream.try_clone_to_owned().and_then(|it| File::from(it).metadata());
        about.is_ok_and(|it| (it.dev(), it.ino()) == (metadata.dev(), metadata.ino()))
    };
    // An open store must not even be read: closing the file would release our locks on it.
    if path.with_file_name(format!("{database}-wal")).exists()
        || [io::stdout().as_fd(), io::stderr().as_fd()].into_iter().any(is_stream)
    {
        return true;
    }
    let mut start = Vec::new();
    _ = open_unnoticed(path).and_then(|file| file.take(BEGINNING_BYTES).read_to_end(&mut start));
    is_store_content(&start) || BEGINNINGS.iter().any(|it| start.starts_with(it.as_bytes()))
}

/// Opens a file so that reading leaves its access time alone, where the system allows that.
pub(super) fn open_unnoticed(path: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags, open};
        if let Ok(file) = open(path, OFlags::NOATIME | OFlags::CLOEXEC, Mode::empty()) {
            return Ok(file.into());
        }
    }
    File::open(path)
}
