//! One running copy of the user's program, with its pipes, its folder and its supervisor.

mod process_tree;
mod supervisor;
mod tail;
mod warnings;

use std::ffi::OsString;
use std::io::{self, ErrorKind, PipeReader, PipeWriter, Read, Write};
use std::process::{ChildStderr, ChildStdout, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{ioctl_fionbio, ioctl_fionread};
use rustix::process::{Pid, Signal, kill_process};

pub(crate) use supervisor::run_as_supervisor;
pub(super) use tail::Tail;

use super::worker_numbers::WorkerNumber;
use super::working_folder::WorkingFolder;
use crate::model::{Failure, FailureKind};
use crate::protocol::secret::{CREDENTIALS_VARIABLE, TOKEN_VARIABLE};

/// How often a wait checks for a shutdown, and for a supervisor that was killed.
const TICK: Duration = Duration::from_millis(100);
const READ_BYTES: usize = 64 << 10;
/// How much of standard error, and of unexpected output, a failure's message quotes.
pub(super) const QUOTED_BYTES: usize = 1500;

/// When to stop waiting for a child.
#[derive(Clone, Copy)]
pub(super) struct TimeLimit<'a> {
    start: Instant,
    time: Option<Duration>,
    is_shutting_down: &'a AtomicBool,
}

impl<'a> TimeLimit<'a> {
    pub fn new(time: Option<Duration>, is_shutting_down: &'a AtomicBool) -> Result<Self, Failure> {
        let limit = Self { start: Instant::now(), time, is_shutting_down };
        limit.check_shutdown().map(|()| limit)
    }

    /// The same limit, counted from now.
    pub fn restarted(self) -> Result<Self, Failure> {
        Self::new(self.time, self.is_shutting_down)
    }

    fn check_shutdown(self) -> Result<(), Failure> {
        if self.is_shutting_down.load(Relaxed) {
            Err(Failure::unavailable("simeval is shutting down"))
        } else {
            Ok(())
        }
    }

    pub fn elapsed(self) -> Duration {
        self.start.elapsed()
    }

    /// How long the next wait may be.
    pub fn next_wait(self) -> Result<Duration, Failure> {
        self.check_shutdown()?;
        let Some(time) = self.time else { return Ok(TICK) };
        time.checked_sub(self.elapsed()).map(|left| left.min(TICK)).ok_or_else(|| {
            let cause = format!("it was ended at the `timeout` of {time:?}");
            Failure::new(FailureKind::TimedOut, cause)
        })
    }
}

pub(super) enum Event<'a> {
    Output(&'a [u8]),
    Nothing,
    Ended(ExitStatus),
}

/// Dropping it ends the program and all that it has started, and frees its folder and its number.
pub(super) struct Child {
    supervisor: std::process::Child,
    input: Option<PipeWriter>,
    /// The program's end of that pipe, which shows what it has left unread, also after it has ended.
    unread_input: Option<PipeReader>,
    sent_bytes: u64,
    output: ChildStdout,
    /// `None` once it is closed.
    errors: Option<ChildStderr>,
    pub error_tail: Tail,
    buffer: Box<[u8]>,
    pub folder: Arc<WorkingFolder>,
    _worker: WorkerNumber,
}

impl Child {
    pub fn spawn(
        arguments: &[OsString],
        environment: impl Iterator<Item = (String, String)>,
        folder: WorkingFolder,
        worker: WorkerNumber,
    ) -> io::Result<Self> {
        let mut command = supervisor::command(arguments)?;
        // A program's output may reach the log and clients, so it must not see our secrets.
        command.env_remove(TOKEN_VARIABLE).env_remove(CREDENTIALS_VARIABLE);
        command.envs(environment).env("PWD", folder.path()).current_dir(folder.path());
        let (unread_input, input) = io::pipe()?;
        ioctl_fionbio(&input, true)?;
        command.stdin(unread_input.try_clone()?).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut supervisor = command.spawn()?;
        Ok(Self {
            input: Some(input),
            unread_input: Some(unread_input),
            sent_bytes: 0,
            output: supervisor.stdout.take().expect("it is piped"),
            errors: supervisor.stderr.take(),
            supervisor,
            error_tail: Tail::new(QUOTED_BYTES),
            buffer: vec![0; READ_BYTES].into(),
            folder: Arc::new(folder),
            _worker: worker,
        })
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// Whether some of what it was sent is still in the pipe, or the pipe is closed.
    pub fn has_unread_input(&self) -> bool {
        self.input.as_ref().is_none_or(has_unread_bytes)
    }

    /// Whether all that it was sent is still in the pipe.
    pub fn has_read_nothing(&self) -> bool {
        let unread = self.unread_input.as_ref().and_then(|pipe| ioctl_fionread(pipe).ok());
        unread == Some(self.sent_bytes)
    }

    /// Saves a file descriptor for a child that lives long. `has_read_nothing` is then `false`.
    pub fn stop_watching_input(&mut self) {
        self.unread_input = None;
    }

    /// Whether all of the program's threads sleep. It is `true` on systems without `/proc`.
    pub fn is_asleep(&self) -> bool {
        process_tree::descendants(self.pid()).into_iter().all(process_tree::is_asleep)
    }

    /// Whether the program is blocked on its input, and so can do nothing until it is sent more.
    pub fn waits_for_input(&self) -> bool {
        !self.has_unread_input()
            && matches!(process_tree::descendants(self.pid())[..], [only] if process_tree::only_reads_input(only))
    }

    fn pid(&self) -> Pid {
        Pid::from_child(&self.supervisor)
    }

    /// Sends as much as the pipe takes at once.
    pub fn send(&mut self, unsent: &mut &[u8]) {
        if let Some(input) = self.input.as_mut().filter(|_| !unsent.is_empty()) {
            match input.write(unsent) {
                Ok(count) => {
                    *unsent = &unsent[count..];
                    self.sent_bytes += count as u64;
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                Err(_) => self.close_input(),
            }
        }
    }

    /// Waits for one event, or for room to send. It keeps standard error from filling up meanwhile.
    pub fn wait(&mut self, has_more_to_send: bool, time: Duration) -> Result<Event<'_>, Failure> {
        self.poll(has_more_to_send, time)
            .map_err(|error| Failure::unavailable(format!("cannot talk to it: {error}")))
    }

    pub fn wait_for_exit(&mut self, deadline: Instant) {
        while let Some(wait) = deadline.checked_duration_since(Instant::now())
            && matches!(self.poll(false, wait), Ok(Event::Output(_) | Event::Nothing))
        {}
    }

    fn poll(&mut self, has_more_to_send: bool, wait: Duration) -> io::Result<Event<'_>> {
        let mut pipes = vec![PollFd::new(&self.output, PollFlags::IN)];
        pipes.extend(self.errors.as_ref().map(|errors| PollFd::new(errors, PollFlags::IN)));
        let input = self.input.as_ref().filter(|_| has_more_to_send);
        pipes.extend(input.map(|input| PollFd::new(input, PollFlags::OUT)));
        let timeout = Timespec::try_from(wait).map_err(io::Error::other)?;
        rustix::io::retry_on_intr(|| poll(&mut pipes, Some(&timeout)))?;
        let [has_output, has_errors] =
            [0, 1].map(|index| pipes.get(index).is_some_and(|pipe| !pipe.revents().is_empty()));

        if has_errors {
            self.read_errors()?;
        }
        if has_output {
            if let count @ 1.. = self.output.read(&mut self.buffer)? {
                return Ok(Event::Output(&self.buffer[..count]));
            }
        } else if wait.is_zero()
            || self.supervisor.try_wait()?.is_none()
            || ioctl_fionread(&self.output)? > 0
        {
            return Ok(Event::Nothing);
        }
        let status = self.supervisor.wait()?;
        if self.errors.as_ref().is_some_and(has_unread_bytes) {
            self.read_errors()?;
        }
        Ok(Event::Ended(status))
    }

    fn read_errors(&mut self) -> io::Result<()> {
        let Some(errors) = &mut self.errors else { return Ok(()) };
        match errors.read(&mut self.buffer)? {
            0 => self.errors = None,
            count => {
                let bytes = &self.buffer[..count];
                let text = String::from_utf8_lossy(bytes);
                tracing::debug!("child {}: {}", self.supervisor.id(), text.trim_end());
                warnings::log(&text);
                self.error_tail.push(bytes);
            }
        }
        Ok(())
    }

    /// Adds the end of the child's output to a failure's message.
    pub fn explain(&self, mut failure: Failure, printed: &Tail) -> Failure {
        for (stream, tail) in [("output", printed), ("error", &self.error_tail)] {
            if let Some(end) = tail.quote(QUOTED_BYTES) {
                failure.message += &format!("; its standard {stream} ends with:\n{end}\n");
            }
        }
        failure.message = failure
            .message
            .trim_end()
            .replace("\n; its standard error", "\nand its standard error");
        failure
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // The supervisor's process id cannot be reused until it is reaped, so this is safe.
        if matches!(self.supervisor.try_wait(), Ok(None)) {
            _ = kill_process(self.pid(), Signal::TERM);
        }
        if self.supervisor.wait().is_ok_and(|status| status.code().is_none()) {
            // The supervisor was killed, so it could not end the program's processes.
            process_tree::signal(self.pid(), Signal::KILL);
        }
    }
}

fn has_unread_bytes(pipe: impl std::os::fd::AsFd) -> bool {
    ioctl_fionread(pipe).is_ok_and(|count| count > 0)
}

pub(super) fn exit_failure(status: ExitStatus, when: &str) -> Failure {
    Failure::simulator_failed(match status.code() {
        Some(code) => format!("it exited with status {code}{when}"),
        None => format!("it was killed{when} ({status})"),
    })
}
