//! Long-lived children that speak HeuristicLab's protocol on standard input and output.

mod replies;
mod speaker;

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, Once};

use speaker::Speaker;

use super::child::Limit;
use super::invocation::{Answer, Invocation};
use crate::model::{Failure, Named};
use crate::protocol::solution_message::message_of;

/// Further children start when they are needed.
const MAX_STARTED_AHEAD: usize = 16;
/// A child counts as started once it has slept through this many looks in a row, or after the limit.
const QUIET_LOOKS: u32 = 4;
const LOOK_INTERVAL: Duration = Duration::from_millis(10);
const START_LIMIT: Duration = Duration::from_secs(10);
/// For idle children to notice the end of their input.
const FAREWELL: Duration = Duration::from_secs(1);

/// There are never more children than workers, since a worker starts one only if none is idle.
#[derive(Default)]
pub(super) struct Process {
    idle: Mutex<Vec<Speaker>>,
    blindness_warning: Once,
}

impl Process {
    /// The protocol has no greeting, so all we can see is a child that exits before it has settled.
    pub fn start(
        &self,
        invocation: &Invocation,
        count: usize,
        is_closing: &AtomicBool,
    ) -> Result<(), Failure> {
        let limit = Limit::new(None, is_closing)?;
        let mut started = Vec::new();
        // One goes first, so that a broken program is run only once.
        for count in [1, count.min(MAX_STARTED_AHEAD)] {
            let mut quiet_looks = if started.len() < count { 0 } else { QUIET_LOOKS };
            while started.len() < count {
                started.push(Speaker::spawn(invocation)?);
            }
            while quiet_looks < QUIET_LOOKS && limit.elapsed() < START_LIMIT {
                std::thread::sleep(LOOK_INTERVAL);
                let are_asleep = started.iter().all(Speaker::is_asleep);
                started.iter_mut().try_for_each(Speaker::check_alive)?;
                quiet_looks = if are_asleep { quiet_looks + 1 } else { 0 };
            }
        }
        invocation.check_files()?;
        self.idle.lock().extend(started);
        Ok(())
    }

    pub fn ask(
        &self,
        invocation: &Invocation,
        variables: &[Named],
        needs_new_child: bool,
        limit: Limit<'_>,
    ) -> Result<Answer, Failure> {
        let mut message = message_of(variables)?;
        let take_idle = || if needs_new_child { None } else { self.idle.lock().pop() };
        while let Some(mut speaker) = take_idle() {
            // It may still hold an edit that has been undone.
            let is_outdated = speaker.has_seen_edit && invocation.check_files().is_ok();
            if !is_outdated && speaker.is_in_step() {
                match speaker.ask(&mut message, limit) {
                    // It died while it was idle, which costs this solution no retry.
                    Err(_) if speaker.has_ended_unasked() => {}
                    result => return result.map(|figures| self.keep(speaker, invocation, figures)),
                }
            }
        }
        let mut speaker = Speaker::spawn(invocation)?;
        let figures = speaker.ask(&mut message, limit)?;
        Ok(self.keep(speaker, invocation, figures))
    }

    /// Takes back a child that has answered.
    fn keep(&self, mut speaker: Speaker, invocation: &Invocation, figures: Vec<f64>) -> Answer {
        speaker.has_seen_edit |= invocation.is_edited();
        let answer = Answer { figures, is_doubtful: speaker.has_seen_edit };
        if speaker.is_blind() {
            self.blindness_warning.call_once(|| {
                tracing::warn!(
                    "`{invocation}` does not echo solutionId, so a second answer could go unnoticed"
                );
            });
        }
        self.idle.lock().push(speaker);
        answer
    }

    pub fn stop(&self) {
        let (mut idle, start) = (std::mem::take(&mut *self.idle.lock()), Instant::now());
        idle.iter_mut().for_each(Speaker::dismiss);
        idle.iter_mut().for_each(|speaker| speaker.wait_for_exit(start + FAREWELL));
    }
}

/// For the fuzzer: a child's output, with no child.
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
