//! Long-lived children that speak HeuristicLab's protocol on standard input and output.

mod connection;
mod replies;

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, Once};

use connection::ChildConnection;

use super::child::TimeLimit;
use super::invocation::{Answer, Invocation};
use super::worker_numbers::WorkerNumbers;
use crate::model::{Failure, Named};
use crate::protocol::solution_message::message_of;

/// Further children start when they are needed.
const MAX_STARTED_AHEAD: usize = 16;
/// A child counts as started once it sleeps in this many polls in a row, or at `START_TIMEOUT`.
const QUIET_POLLS: u32 = 4;
const POLL_INTERVAL: Duration = Duration::from_millis(10);
const START_TIMEOUT: Duration = Duration::from_secs(10);
/// How long idle children get to exit after their input is closed.
const EXIT_TIMEOUT: Duration = Duration::from_secs(1);

/// There are never more children than workers, since a worker starts one only if none is idle.
#[derive(Default)]
pub(super) struct Process {
    idle: Mutex<Vec<ChildConnection>>,
    numbers: WorkerNumbers,
    missing_ids_warning: Once,
}

impl Process {
    /// Starts children. The protocol has no handshake, so only an early exit shows a broken one.
    pub fn start(
        &self,
        invocation: &Invocation,
        count: usize,
        is_shutting_down: &AtomicBool,
    ) -> Result<(), Failure> {
        let limit = TimeLimit::new(None, is_shutting_down)?;
        let mut started = Vec::new();
        // One child starts first, so that a broken program is run only once.
        for count in [1, count.min(MAX_STARTED_AHEAD)] {
            let mut quiet_polls = if started.len() < count { 0 } else { QUIET_POLLS };
            while started.len() < count {
                started.push(ChildConnection::spawn(invocation, self.numbers.take())?);
            }
            while quiet_polls < QUIET_POLLS && limit.elapsed() < START_TIMEOUT {
                std::thread::sleep(POLL_INTERVAL);
                let are_asleep = started.iter().all(|it| it.child.is_asleep());
                started.iter_mut().try_for_each(ChildConnection::check_alive)?;
                quiet_polls = if are_asleep { quiet_polls + 1 } else { 0 };
            }
        }
        invocation.check_files()?;
        self.idle.lock().extend(started);
        Ok(())
    }

    pub fn run(
        &self,
        invocation: &Invocation,
        variables: &[Named],
        needs_new_child: bool,
        limit: TimeLimit<'_>,
    ) -> Result<Answer, Failure> {
        let mut message = message_of(variables)?;
        let take_idle = || if needs_new_child { None } else { self.idle.lock().pop() };
        while let Some(mut child) = take_idle() {
            // A child may still have an edited file in memory after the edit was undone.
            let is_outdated = child.has_seen_edit && invocation.check_files().is_ok();
            if !is_outdated && child.is_synchronized() {
                match child.request(&mut message, limit) {
                    Ok(figures) => return Ok(self.return_to_pool(child, invocation, figures)),
                    // The child died while it was idle, so this solution is not charged a retry.
                    Err(_) if child.exited_while_idle() => {}
                    Err(failure) => return Err(child.child.folder.keep_after(failure)),
                }
            }
        }
        let mut child = ChildConnection::spawn(invocation, self.numbers.take())?;
        let figures = child.request(&mut message, limit);
        let figures = figures.map_err(|failure| child.child.folder.keep_after(failure))?;
        Ok(self.return_to_pool(child, invocation, figures))
    }

    fn return_to_pool(
        &self,
        mut child: ChildConnection,
        invocation: &Invocation,
        figures: Vec<f64>,
    ) -> Answer {
        child.has_seen_edit |= invocation.is_edited();
        let folder = child.child.folder.clone();
        let answer = Answer { figures, is_uncacheable: child.has_seen_edit, folder };
        if child.lacks_ids() {
            self.missing_ids_warning.call_once(|| {
                tracing::warn!(
                    "`{invocation}` does not echo solutionId, so a second answer could go unnoticed"
                );
            });
        }
        self.idle.lock().push(child);
        answer
    }

    pub fn stop(&self) {
        let (mut idle, start) = (std::mem::take(&mut *self.idle.lock()), Instant::now());
        idle.iter_mut().for_each(|it| it.child.close_input());
        idle.iter_mut().for_each(|it| it.child.wait_for_exit(start + EXIT_TIMEOUT));
    }
}

/// Lets the fuzzer parse a child's output without starting a child.
#[cfg(any(test, fuzzing))]
pub(crate) fn read_replies(pieces: std::slice::Chunks<'_, u8>) -> Result<(), Failure> {
    let mut replies = replies::Replies::default();
    for piece in pieces {
        replies.push(piece);
        while replies.next()?.is_some() {}
    }
    replies.printed().quote(100);
    Ok(())
}
