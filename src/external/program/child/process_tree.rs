//! The processes under a supervisor, read from `/proc`. Without Linux, the list is empty.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use rustix::process::{Pid, Signal, kill_process};

struct Status {
    state: char,
    parent: i32,
    session: i32,
}

fn status(folder: &Path) -> Option<Status> {
    let line = fs::read(folder.join("stat")).ok()?;
    // The name comes first, in brackets, and may hold anything.
    let after_name = line.rsplit(|&byte| byte == b')').next()?;
    let mut fields = str::from_utf8(after_name).ok()?.split_whitespace();
    Some(Status {
        state: fields.next()?.parse().ok()?,
        parent: fields.next()?.parse().ok()?,
        session: fields.nth(1)?.parse().ok()?,
    })
}

fn entries(folder: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// The supervisor's descendants, plus the rest of its process session in case it has died.
pub(super) fn descendants(supervisor: Pid) -> Vec<Pid> {
    let supervisor = supervisor.as_raw_pid();
    let mut children: HashMap<i32, Vec<i32>> = HashMap::new();
    for folder in entries("/proc") {
        let pid = folder.file_name().and_then(|name| name.to_str()?.parse().ok());
        if let Some(pid) = pid.filter(|&pid| pid != supervisor)
            && let Some(Status { parent, session, .. }) = status(&folder)
        {
            children
                .entry(if session == supervisor { supervisor } else { parent })
                .or_default()
                .push(pid);
        }
    }
    let (mut descendants, mut pending) = (Vec::new(), vec![supervisor]);
    while let Some(parent) = pending.pop() {
        let children = children.remove(&parent).unwrap_or_default();
        descendants.extend(children.iter().copied().filter_map(Pid::from_raw));
        pending.extend(children);
    }
    descendants
}

pub(super) fn signal(supervisor: Pid, signal: Signal) {
    descendants(supervisor).into_iter().for_each(|pid| _ = kill_process(pid, signal));
}

fn threads(pid: Pid) -> impl Iterator<Item = PathBuf> {
    entries(format!("/proc/{}/task", pid.as_raw_pid()))
}

pub(super) fn is_asleep(pid: Pid) -> bool {
    threads(pid)
        .filter_map(|thread| status(&thread))
        .all(|status| !matches!(status.state, 'R' | 'D'))
}

/// Whether the process has one thread, and that is blocked in reading its standard input.
pub(super) fn only_reads_input(pid: Pid) -> bool {
    #[cfg(target_os = "linux")]
    if let [thread] = &threads(pid).collect::<Vec<_>>()[..] {
        let call = fs::read_to_string(thread.join("syscall")).unwrap_or_default();
        return call.starts_with(&format!("{} 0x0 ", libc::SYS_read));
    }
    _ = pid;
    false
}
