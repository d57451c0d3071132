//! One HeuristicLab connection, on a blocking thread of its own.
//!
//! An answer that is ready at once is written by the thread that read its request, so the round trip
//! is one read and one write. Other answers are awaited in order by a second thread, while the first
//! reads on, so that pipelined requests keep every worker busy.

use std::io::{ErrorKind, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::Scope;

use futures_util::FutureExt;
use parking_lot::Mutex;
use prost::Message;
use tokio::runtime::Handle;
use tokio_util::task::AbortOnDropHandle;
use tokio_util::task::task_tracker::TaskTrackerToken;

use super::scorer::{Question, Replies, Scorer};
use crate::evaluation::Caller;
use crate::protocol::framing::{Frame, FrameBuffer, preview};
use crate::protocol::heuristiclab::SolutionMessage;
use crate::protocol::solution_message::could_begin;

/// The most pipelined requests that are evaluated together.
const MAX_BATCH: usize = 512;

/// Why a conversation was cut off.
#[derive(Debug, thiserror::Error)]
pub(super) enum Breakdown {
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Other(String),
}

/// Replies that are not ready yet. The token keeps a shutdown waiting until they are written.
type Owed = (AbortOnDropHandle<Replies>, TaskTrackerToken);

pub(super) struct Conversation<'a, W> {
    scorer: &'a Arc<Scorer>,
    caller: Caller,
    runtime: Handle,
    output: Mutex<W>,
    owed: AtomicUsize,
    /// Called if the second thread cannot go on, and has to unblock the first.
    hang_up: &'a (dyn Fn(Breakdown) + Sync),
}

impl<'a, W: Write + Send> Conversation<'a, W> {
    pub fn new(
        scorer: &'a Arc<Scorer>,
        runtime: Handle,
        output: W,
        hang_up: &'a (dyn Fn(Breakdown) + Sync),
    ) -> Self {
        let (output, owed) = (Mutex::new(output), AtomicUsize::new(0));
        Self { scorer, caller: Caller::new(), runtime, output, owed, hang_up }
    }

    /// Answers until the input ends. Requests before a bad one are still answered.
    pub fn run(&self, mut input: impl Read) -> Result<(), Breakdown> {
        let _context = self.runtime.enter();
        let server = &self.scorer.server;
        let mut buffer = FrameBuffer::new(server.settings.max_message_size);
        std::thread::scope(|scope| {
            let mut backlog = None;
            loop {
                // After a shutdown begins, one more read takes in what was sent before it.
                let is_last_read = server.draining.is_cancelled();
                let cut_short = |buffer: &FrameBuffer, how| {
                    let came = preview(buffer.pending());
                    Err(Breakdown::BadInput(format!(
                        "the input {how} in the middle of a frame: {came}"
                    )))
                };
                match buffer.fill_from(&mut input).map_err(|error| (error.kind(), error)) {
                    Ok(1..) => {}
                    Ok(0) if buffer.pending().is_empty() => return Ok(()),
                    Ok(0) => return cut_short(&buffer, "ended"),
                    Err((ErrorKind::Interrupted, _)) => continue,
                    Err((ErrorKind::WouldBlock | ErrorKind::TimedOut, _))
                        if buffer.pending().is_empty() =>
                    {
                        continue;
                    }
                    Err((ErrorKind::WouldBlock | ErrorKind::TimedOut, _)) => {
                        return cut_short(&buffer, "stalled");
                    }
                    Err((ErrorKind::ConnectionReset, _)) => return Ok(()),
                    Err((_, error)) => return Err(Breakdown::Other(error.to_string())),
                }
                loop {
                    let mut questions = Vec::new();
                    let more = self.take_questions(&mut buffer, &mut questions);
                    if !questions.is_empty() && !self.dispatch(questions, &mut backlog, scope)? {
                        return Ok(());
                    }
                    if !more.map_err(Breakdown::BadInput)? {
                        break;
                    }
                }
                if is_last_read {
                    return Ok(());
                }
            }
        })
    }

    /// Takes a batch from the buffer, and says whether another may follow.
    fn take_questions(
        &self,
        buffer: &mut FrameBuffer,
        questions: &mut Vec<Question>,
    ) -> Result<bool, String> {
        let batch_size = self.scorer.model.evaluator.pace(MAX_BATCH).chunk;
        let garbage = |came: &[u8], cause: &dyn std::fmt::Display| {
            format!(
                "expected a length-prefixed SolutionMessage, but {} came ({cause})",
                preview(came)
            )
        };
        while questions.len() < batch_size {
            match buffer.next_frame() {
                Ok(Frame::Complete(frame)) => {
                    let message =
                        SolutionMessage::decode(frame).map_err(|error| garbage(frame, &error))?;
                    questions.push(self.scorer.question(message)?);
                }
                Ok(Frame::Partial { start, length }) if !could_begin(start, length) => {
                    return Err(garbage(buffer.pending(), &"no such message starts like this"));
                }
                Ok(Frame::Partial { .. } | Frame::Nothing) => return Ok(false),
                Err(error) => return Err(garbage(buffer.pending(), &error)),
            }
        }
        Ok(true)
    }

    /// Answers now or hands over to the second thread. `false` if that thread has hung up.
    fn dispatch<'scope>(
        &'scope self,
        questions: Vec<Question>,
        backlog: &mut Option<SyncSender<Owed>>,
        scope: &'scope Scope<'scope, '_>,
    ) -> Result<bool, Breakdown> {
        let token = self.scorer.server.engine.tasks().token();
        let mut answer = Box::pin(self.scorer.clone().answer(self.caller.clone(), questions));
        if self.owed.load(Ordering::Acquire) == 0
            && let Some(replies) = (&mut answer).now_or_never()
        {
            return self.send(replies).map(|()| true);
        }

        let backlog = match backlog {
            Some(backlog) => backlog,
            None => {
                let (sender, receiver) =
                    sync_channel(self.scorer.model.evaluator.pace(MAX_BATCH).window);
                std::thread::Builder::new()
                    .spawn_scoped(scope, move || self.send_owed(receiver))
                    .map_err(|error| Breakdown::Other(format!("cannot start a thread: {error}")))?;
                backlog.insert(sender)
            }
        };
        self.owed.fetch_add(1, Ordering::AcqRel);
        // Blocking here while the backlog is full is the back-pressure on this client.
        Ok(backlog.send((AbortOnDropHandle::new(self.runtime.spawn(answer)), token)).is_ok())
    }

    fn send_owed(&self, backlog: Receiver<Owed>) {
        for (task, _token) in backlog {
            let replies =
                self.runtime.block_on(task).map_err(|error| Breakdown::Other(error.to_string()));
            if let Err(breakdown) = replies.and_then(|replies| self.send(replies)) {
                return (self.hang_up)(breakdown);
            }
            self.owed.fetch_sub(1, Ordering::AcqRel);
        }
    }

    fn send(&self, replies: Replies) -> Result<(), Breakdown> {
        let mut output = self.output.lock();
        let written = output.write_all(&replies.frames).and_then(|()| output.flush());
        written.map_err(|error| Breakdown::Other(format!("cannot send a reply: {error}")))?;
        replies.close.map_or(Ok(()), |failure| Err(Breakdown::Other(failure.to_string())))
    }
}
