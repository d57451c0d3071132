//! The supervisor: a second simeval process that starts one run of the user's program.
//!
//! The program inherits the supervisor's pipes, so a round trip costs nothing extra. When the
//! program exits, the server sends SIGTERM or the server dies, the supervisor ends every process
//! that the program has started. A server that is killed could not do that itself.

use std::ffi::OsString;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{self, Pid, Signal, WaitOptions};
use tokio::signal::unix::{self, SignalKind};

use super::process_tree;
use crate::external::program::working_folder::TEMPORARY_PREFIX;

/// Without `/proc`, a running server may start an upgraded binary, so this flag must not change.
const FLAG: &str = "--warden";
/// After the program exits, its other processes, such as a `tee`, get this long to finish.
const LINGER: Duration = Duration::from_millis(100);
/// The time between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_millis(250);
/// Killing is repeated, since a process may fork meanwhile, and bounded, since it may be denied.
const KILL_ROUNDS: u32 = 40;
const KILL_INTERVAL: Duration = Duration::from_millis(50);
const BUSY_ROUNDS: u32 = 100;
const BUSY_INTERVAL: Duration = Duration::from_millis(10);
/// These exit statuses follow a shell's conventions.
const CANNOT_START: u8 = 127;
const KILLED_BASE: i32 = 128;

pub(super) fn command(program: &[OsString]) -> io::Result<Command> {
    // This link still leads to our own code after an upgrade has replaced the file.
    let link = Path::new("/proc/self/exe");
    let mut command =
        Command::new(if link.exists() { link.into() } else { std::env::current_exe()? });
    command.arg0("simeval").arg(FLAG).args(program);
    Ok(command)
}

/// Runs the supervisor, or returns `None` if this process was not started as one.
pub(crate) fn run_as_supervisor() -> Option<ExitCode> {
    let mut arguments = std::env::args_os().skip(1);
    arguments.next().filter(|first| first == FLAG)?;
    let mut program = Command::new(arguments.next()?);
    program.args(arguments).process_group(0);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let status = runtime.and_then(|runtime| {
        let status = runtime.block_on(supervise(&mut program));
        runtime.shutdown_background();
        status
    });
    Some(ExitCode::from(match status {
        Ok(Some(status)) => status.code().unwrap_or_else(|| {
            report(format_args!("it was ended by {status}"));
            KILLED_BASE + status.signal().unwrap_or(0)
        }) as u8,
        Ok(None) => 1,
        Err(error) => {
            report(format_args!("cannot start {:?}: {error}", program.get_program()));
            CANNOT_START
        }
    }))
}

fn report(line: std::fmt::Arguments<'_>) {
    _ = io::Write::write_fmt(&mut io::stderr(), format_args!("\n{line}\n"));
}

/// Runs the program and cleans up after it. Returns its status if it has exited by itself.
async fn supervise(program: &mut Command) -> io::Result<Option<ExitStatus>> {
    let mut terminate = unix::signal(SignalKind::terminate())?;
    let exits = unix::signal(SignalKind::child())?;
    // `setsid` shields us from the terminal's Ctrl-C, and from signals to the server's group.
    _ = process::setsid();
    // As a subreaper we adopt orphans, even those that have left the program's process group.
    #[cfg(target_os = "linux")]
    process::set_child_subreaper(Some(process::getpid()))?;

    let mut reaper = Reaper { program: Pid::from_child(&spawn(program)?), status: None, exits };
    tokio::select! {
        () = reaper.wait(false) => {}
        _ = terminate.recv() => {}
        _ = tokio::task::spawn_blocking(|| is_server_gone(true)) => {}
    }
    let status = reaper.status;
    reaper.end().await;
    if is_server_gone(false)
        && let Ok(folder) = std::env::current_dir()
        && folder
            .file_name()
            .is_some_and(|name| name.as_bytes().starts_with(TEMPORARY_PREFIX.as_bytes()))
    {
        _ = std::fs::remove_dir_all(folder);
    }
    Ok(status)
}

/// A program that `copy` has just written is busy while another fork of the server holds it open.
fn spawn(program: &mut Command) -> io::Result<std::process::Child> {
    for _ in 0..BUSY_ROUNDS {
        match program.spawn() {
            Err(error) if error.kind() == io::ErrorKind::ExecutableFileBusy => {
                std::thread::sleep(BUSY_INTERVAL);
            }
            result => return result,
        }
    }
    program.spawn()
}

/// A pipe reports an error once its reader has gone, however that came about.
fn is_server_gone(wait: bool) -> bool {
    let (output, timeout) = (io::stdout(), (!wait).then(Default::default));
    let poll_once = || poll(&mut [PollFd::new(&output, PollFlags::HUP)], timeout.as_ref());
    rustix::io::retry_on_intr(poll_once) != Ok(0)
}

struct Reaper {
    program: Pid,
    status: Option<ExitStatus>,
    exits: unix::Signal,
}

impl Reaper {
    /// Reaps until the program has exited, or until all our children have.
    async fn wait(&mut self, for_all: bool) {
        while for_all || self.status.is_none() {
            match process::wait(WaitOptions::NOHANG) {
                Ok(Some((pid, status))) if pid == self.program => {
                    self.status = Some(ExitStatus::from_raw(status.as_raw()));
                }
                Ok(Some(_)) => {}
                Ok(None) => _ = self.exits.recv().await,
                Err(_) => return,
            }
        }
    }

    async fn end_within(&mut self, time: Duration) -> bool {
        tokio::time::timeout(time, self.wait(true)).await.is_ok()
    }

    async fn end(&mut self) {
        let supervisor = process::getpid();
        if !(self.status.is_some() && self.end_within(LINGER).await) {
            self.signal_group(Signal::TERM);
            process_tree::signal(supervisor, Signal::TERM);
            let mut wait = GRACE;
            for _ in 0..KILL_ROUNDS {
                if self.end_within(wait).await {
                    break;
                }
                process_tree::signal(supervisor, Signal::KILL);
                self.signal_group(Signal::KILL);
                wait = KILL_INTERVAL;
            }
        }
        self.signal_group(Signal::KILL);
    }

    /// Signals the process group, on systems where we cannot list descendants or adopt orphans.
    fn signal_group(&self, signal: Signal) {
        if cfg!(not(target_os = "linux")) {
            _ = process::kill_process_group(self.program, signal);
        }
    }
}
