//! One HeuristicLab connection, on a blocking thread of its own.
//!
//! A reply that is ready at once is written by the thread that read its request, so a round trip is
//! one read and one write. A second thread awaits the other replies in order while the first keeps
//! reading, so that pipelined requests keep every worker busy.

use std::io::{ErrorKind, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::Scope;

use futures_util::FutureExt;
use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio_util::task::AbortOnDropHandle;
use tokio_util::task::task_tracker::TaskTrackerToken;

use super::scorer::{BoundRequest, Replies, Scorer};
use crate::evaluation::{BatchHint, Caller, with_blocking_allowed};
use crate::protocol::framing::{FrameBuffer, preview};
use crate::protocol::solution_message::take_message;

/// The most pipelined requests that are evaluated together.
const MAX_BATCH: usize = 512;
/// A shutdown reads at most this much more, so that a client that keeps sending cannot delay it.
const DRAIN_BYTES: usize = 1 << 20;

/// Why a connection was closed early.
#[derive(Debug, thiserror::Error)]
pub(super) enum ConnectionError {
    /// The same request would fail again.
    #[error("{0}")]
    BadInput(String),
    /// The client should send its open requests again.
    #[error("{0}")]
    Other(String),
}

/// Replies that are not ready yet. The token keeps a shutdown waiting until they are written.
type PendingReplies = (AbortOnDropHandle<Replies>, TaskTrackerToken);

pub(super) struct Connection<'a, W> {
    scorer: &'a Arc<Scorer>,
    caller: Caller,
    runtime: Handle,
    /// The writer must be unbuffered, since it is never flushed.
    output: Mutex<W>,
    pending: AtomicUsize,
    /// The second thread calls this when it fails. It must unblock the first thread's read.
    abort: &'a (dyn Fn(ConnectionError) + Sync),
}

impl<'a, W: Write + Send> Connection<'a, W> {
    pub fn new(
        scorer: &'a Arc<Scorer>,
        caller: Caller,
        runtime: Handle,
        output: W,
        abort: &'a (dyn Fn(ConnectionError) + Sync),
    ) -> Self {
        let (output, pending) = (Mutex::new(output), AtomicUsize::new(0));
        Self { scorer, caller, runtime, output, pending, abort }
    }

    /// Answers until the input ends. Requests before a bad one are still answered.
    pub fn run(&self, mut input: impl Read) -> Result<(), ConnectionError> {
        let _context = self.runtime.enter();
        let server = &self.scorer.server;
        let mut buffer = FrameBuffer::new(server.settings.max_message_size);
        let mut ready = Replies { frames: Vec::new(), close: None };
        std::thread::scope(|scope| {
            let mut backlog = None;
            let mut drain_allowance = DRAIN_BYTES;
            while drain_allowance > 0
                && let count @ 1.. = read_more(&mut input, &mut buffer)?
            {
                if server.draining.is_cancelled() {
                    drain_allowance = drain_allowance.saturating_sub(count);
                }
                loop {
                    let mut waiting = Vec::new();
                    let more = self.take_batch(&mut buffer, &mut ready, &mut waiting);
                    self.send(&mut ready)?;
                    let is_last = buffer.pending().is_empty();
                    if !waiting.is_empty()
                        && !self.dispatch(waiting, is_last, &mut backlog, scope)?
                    {
                        return Ok(());
                    }
                    if !more.map_err(ConnectionError::BadInput)? {
                        break;
                    }
                }
            }
            Ok(())
        })
    }

    /// Takes requests from the buffer. The leading ones that need no waiting are answered into
    /// `ready`, and the rest go to `waiting`. Returns whether the buffer may hold more.
    fn take_batch(
        &self,
        buffer: &mut FrameBuffer,
        ready: &mut Replies,
        waiting: &mut Vec<BoundRequest>,
    ) -> Result<bool, String> {
        while let Some(message) = take_message(buffer)? {
            let request = self.scorer.bind(message)?;
            self.caller.count(1);
            let is_next = waiting.is_empty() && self.pending.load(Ordering::Acquire) == 0;
            match is_next.then(|| self.scorer.answer_now(&request, &mut ready.frames)).flatten() {
                Some(Ok(())) => continue,
                Some(Err(failure)) => ready.close = Some(failure),
                None => waiting.push(request),
            }
            if ready.close.is_some() || waiting.len() >= self.batch_hint().chunk {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn batch_hint(&self) -> BatchHint {
        self.scorer.model.evaluator.batch_hint(MAX_BATCH)
    }

    /// Replies now, or passes the batch to the second thread. `false` if that thread has failed.
    fn dispatch<'scope>(
        &'scope self,
        requests: Vec<BoundRequest>,
        is_last: bool,
        backlog: &mut Option<SyncSender<PendingReplies>>,
        scope: &'scope Scope<'scope, '_>,
    ) -> Result<bool, ConnectionError> {
        let token = self.scorer.server.engine.tasks().token();
        let is_alone = is_last && requests.len() == 1;
        let mut answer = Box::pin(self.scorer.clone().answer(self.caller.clone(), requests));
        let mut try_now = || (&mut answer).now_or_never();
        if self.pending.load(Ordering::Acquire) == 0
            && let Some(mut replies) =
                if is_alone { with_blocking_allowed(try_now) } else { try_now() }
        {
            return self.send(&mut replies).map(|()| true);
        }

        let backlog = match backlog {
            Some(backlog) => backlog,
            None => {
                let (sender, receiver) = sync_channel(self.batch_hint().window);
                std::thread::Builder::new()
                    .spawn_scoped(scope, move || self.send_pending(receiver))
                    .map_err(|error| {
                        ConnectionError::Other(format!("cannot start a thread: {error}"))
                    })?;
                backlog.insert(sender)
            }
        };
        self.pending.fetch_add(1, Ordering::AcqRel);
        // Blocking here while the backlog is full is the back-pressure on this client.
        Ok(backlog.send((AbortOnDropHandle::new(self.runtime.spawn(answer)), token)).is_ok())
    }

    fn send_pending(&self, backlog: Receiver<PendingReplies>) {
        for (task, _token) in backlog {
            let replies = self
                .runtime
                .block_on(task)
                .map_err(|error| ConnectionError::Other(error.to_string()));
            if let Err(error) = replies.and_then(|mut replies| self.send(&mut replies)) {
                return (self.abort)(error);
            }
            self.pending.fetch_sub(1, Ordering::AcqRel);
        }
    }

    /// Writes the replies, and leaves them empty.
    fn send(&self, replies: &mut Replies) -> Result<(), ConnectionError> {
        if !replies.frames.is_empty() {
            let written = self.output.lock().write_all(&replies.frames);
            written
                .map_err(|error| ConnectionError::Other(format!("cannot send a reply: {error}")))?;
            replies.frames.clear();
        }
        replies
            .close
            .take()
            .map_or(Ok(()), |failure| Err(ConnectionError::Other(failure.to_string())))
    }
}

/// Waits for more bytes. Returns zero if the client has disconnected between two frames.
fn read_more(input: &mut impl Read, buffer: &mut FrameBuffer) -> Result<usize, ConnectionError> {
    let verb = loop {
        let is_between_frames = buffer.pending().is_empty();
        match buffer.fill_from(input).map_err(|error| (error.kind(), error)) {
            Ok(count @ 1..) => return Ok(count),
            Ok(0) | Err((ErrorKind::ConnectionReset, _)) if is_between_frames => return Ok(0),
            Ok(0) => break "ended",
            Err((ErrorKind::WouldBlock | ErrorKind::TimedOut, _)) if !is_between_frames => {
                break "stalled";
            }
            Err((ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted, _)) => {}
            Err((_, error)) => return Err(ConnectionError::Other(error.to_string())),
        }
    };
    let received = preview(buffer.pending());
    Err(ConnectionError::BadInput(format!("the input {verb} in the middle of a frame: {received}")))
}
