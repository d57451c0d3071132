//! Notices a program that ignores the input which was written for it, or reads an old one.
//!
//! These files get an early access time, which reading them replaces.

use std::collections::HashMap;
use std::fs::{self, File, FileTimes};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use parking_lot::Mutex;

use super::folder_changes::records_reading;
use super::inputs::Share;

/// A program's answer is wrong if it has ignored its input, and doubtful if it may have.
pub(super) enum Finding {
    Wrong(String),
    Doubtful(String),
}

#[derive(Default)]
pub(super) struct InputCheck {
    /// A program that has read its input once may have reasons to skip it for some solutions.
    was_ever_read: AtomicBool,
    /// The access time that each old input in the user's folders was given, if that worked.
    marks: Mutex<HashMap<PathBuf, Option<SystemTime>>>,
}

/// Another file that is named like the input.
pub(super) struct OldInput {
    pub path: PathBuf,
    /// The access time that it keeps until it is read, if the file system can tell.
    unread_time: Option<SystemTime>,
}

impl OldInput {
    /// Marks one that `copy` has brought into the working folder.
    pub fn copied(path: PathBuf) -> Self {
        Self { unread_time: set_accessed(&path, never_read()), path }
    }

    fn was_read(&self) -> Option<bool> {
        Some(accessed(&self.path)? != self.unread_time?)
    }
}

/// An even second after 1980, which every file system can store.
fn never_read() -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(1_000_000_000)
}

fn accessed(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|it| it.accessed()).ok()
}

/// Returns the time that was stored, if reading the file will replace it.
fn set_accessed(path: &Path, time: SystemTime) -> Option<SystemTime> {
    File::open(path).and_then(|it| it.set_times(FileTimes::new().set_accessed(time))).ok()?;
    accessed(path).filter(|_| records_reading(path))
}

pub(super) fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    fs::write(path, content)?;
    // If this fails, the file merely passes for read.
    set_accessed(path, never_read());
    Ok(())
}

pub(super) fn looks_unread(path: &Path) -> bool {
    accessed(path) == Some(never_read())
}

impl InputCheck {
    /// Marks a file in the user's folders. Linux records a reading only if the last one was no
    /// later than the last writing, so the access time goes back to that.
    pub fn mark(&self, path: PathBuf) -> OldInput {
        let mark = || set_accessed(&path, fs::metadata(&path).ok()?.modified().ok()?);
        let unread_time = *self.marks.lock().entry(path.clone()).or_insert_with(mark);
        OldInput { path, unread_time }
    }

    /// Checks the input file `name` after a run. `cure` is the alternative to changing the program.
    pub fn check_file(
        &self,
        folder: &Path,
        name: &Path,
        share: Share,
        old_inputs: &[OldInput],
        cure: &str,
    ) -> Option<Finding> {
        if share == Share::None {
            return None;
        }
        let path = folder.join(name);
        // Our own reading shows whether this file system records any.
        let is_unread = looks_unread(&path) && {
            _ = File::open(&path).and_then(|mut file| file.read(&mut [0]));
            !looks_unread(&path)
        };
        let read_old = old_inputs.iter().find(|old| old.was_read() == Some(true));
        let old = read_old.or_else(|| old_inputs.iter().find(|old| old.was_read().is_none()));
        let name = name.display();
        let advice = format!("Make the program open {name} by this relative path, or {cure}");
        if !is_unread {
            self.was_ever_read.store(true, Relaxed);
            return Some(Finding::Doubtful(format!(
                "if it uses {} in place of the {name} in its working folder, its results are \
                 wrong; delete that file to find out. {advice}",
                old?.path.display()
            )));
        }
        let unread = format!("it never read the {name} that was written into its working folder");
        let has_no_variable =
            share == Share::All && (old.is_some() || !can_be_cloned(&path, folder));
        let cause = match old {
            Some(old) => format!("{unread}, so it may have read {}. {advice}", old.path.display()),
            None if has_no_variable => format!("{unread}, so it got no variable. {advice}"),
            None => format!("it seems that {unread}. {advice}"),
        };
        Some(self.finding(cause, has_no_variable || read_old.is_some()))
    }

    /// Variables go to standard input by default, so only a template shows that the user relies on
    /// it.
    pub fn check_standard_input(
        &self,
        is_unread: bool,
        share: Share,
        has_template: bool,
    ) -> Option<Finding> {
        let cause = "it never read its standard input, where its variables were sent. If it reads \
                     them from a file, name that file in `input`";
        self.was_ever_read.fetch_or(!is_unread, Relaxed);
        let is_sure = share == Share::All && has_template;
        (is_unread && share != Share::None).then(|| self.finding(cause.into(), is_sure))
    }

    fn finding(&self, cause: String, is_sure: bool) -> Finding {
        match is_sure && !self.was_ever_read.load(Relaxed) {
            true => Finding::Wrong(cause),
            false => Finding::Doubtful(cause),
        }
    }
}

/// Where the file system can share blocks between files, `cp` copies a file without reading it.
#[cfg(target_os = "linux")]
fn can_be_cloned(path: &Path, folder: &Path) -> bool {
    let clone =
        || Ok(rustix::fs::ioctl_ficlone(tempfile::tempfile_in(folder)?, File::open(path)?)?);
    let result: io::Result<()> = clone();
    result.is_ok()
}

#[cfg(not(target_os = "linux"))]
fn can_be_cloned(_: &Path, _: &Path) -> bool {
    true
}
