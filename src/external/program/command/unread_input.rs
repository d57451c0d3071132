//! Notices a program that ignores the input which was written for it.
//!
//! The input file gets an old access time, which reading it replaces.

use std::fs::{self, File, FileTimes};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::inputs::Share;
use super::shared_files::COPY_ADVICE;

/// A program's answer is wrong if it has ignored its input, and doubtful if it may have.
pub(super) enum Finding {
    Wrong(String),
    Doubtful(String),
}

/// An even second after 1980, which every file system can store.
fn never_read() -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(1_000_000_000)
}

pub(super) fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(content)?;
    // Without it, the file merely passes for read.
    _ = file.set_times(FileTimes::new().set_accessed(never_read()));
    Ok(())
}

fn looks_unread(path: &Path) -> bool {
    fs::metadata(path).and_then(|it| it.accessed()).is_ok_and(|time| time == never_read())
}

/// Checks the input file `name` after a run. `namesake` finds another file of the same name.
pub(super) fn check_file(
    folder: &Path,
    name: &Path,
    share: Share,
    namesake: impl FnOnce() -> Option<PathBuf>,
) -> Option<Finding> {
    let path = folder.join(name);
    if share == Share::None || !looks_unread(&path) {
        return None;
    }
    // Our own reading shows whether this file system records any.
    _ = File::open(&path).and_then(|mut file| file.read(&mut [0]));
    let records_reading = !looks_unread(&path);
    let name = name.display();
    let unread = format!("it never read the {name} that was written into its working folder");
    let advice = format!("Make the program open {name} by this relative path, or {COPY_ADVICE}");
    Some(match (records_reading, namesake()) {
        (true, Some(old)) => {
            Finding::Wrong(format!("{unread}, so it may have read {}. {advice}", old.display()))
        }
        (true, None) if share == Share::All && !can_be_cloned(&path, folder) => {
            Finding::Wrong(format!("{unread}, so it got no variable. {advice}"))
        }
        (true, None) => Finding::Doubtful(format!("it seems that {unread}. {advice}")),
        (false, old) => Finding::Doubtful(format!(
            "if it reads {} in place of the {name} in its working folder, its results are wrong; \
             delete that file to find out",
            old?.display()
        )),
    })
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

/// Judges a program that has not read its standard input. Variables go there by default, so only
/// a template shows that the user relies on it.
pub(super) fn check_standard_input(share: Share, has_template: bool) -> Option<Finding> {
    let cause = "it never read its standard input, where its variables were sent. If it reads them \
                 from a file, name that file in `input`";
    match share {
        Share::None => None,
        Share::All if has_template => Some(Finding::Wrong(cause.into())),
        _ => Some(Finding::Doubtful(cause.into())),
    }
}
