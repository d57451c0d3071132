//! Closes a gRPC or HTTP connection that stalls in mid-frame or stops reading. Idle ones stay open.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Sleep, sleep};

use super::listener::{Accepted, ConnectionSlot, Peer, Stream};
use super::state::ServerState;

/// Parses a client's bytes just enough to know where its frames end.
pub(super) trait FrameTracker: Unpin {
    /// Whether a shutdown must watch the traffic to know that a reply is still being sent.
    const DELAYS_SHUTDOWN: bool = false;

    fn advance(&mut self, bytes: &[u8]);
    fn is_mid_frame(&self) -> bool;
}

/// A client's socket, whose reads and writes fail after `stall_timeout` without progress.
pub(super) struct StallGuard<F> {
    pub frames: F,
    pub peer: Arc<Peer>,
    stream: Stream,
    server: Arc<ServerState>,
    /// The stall timers, indexed by `Direction`.
    timers: [Option<Pin<Box<Sleep>>>; 2],
    _slot: ConnectionSlot,
}

#[derive(Clone, Copy)]
enum Direction {
    Read,
    Write,
}

impl<F: FrameTracker> StallGuard<F> {
    pub fn new(server: Arc<ServerState>, accepted: Accepted<Stream>, frames: F) -> Self {
        let Accepted { stream, peer, slot } = accepted;
        let peer = Arc::new(Peer::new(&server, peer, slot.client.caller()));
        Self { frames, peer, stream, server, timers: [None, None], _slot: slot }
    }

    fn check_stall<T>(
        &mut self,
        direction: Direction,
        context: &mut Context<'_>,
        progress: Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        let timer = &mut self.timers[direction as usize];
        if progress.is_ready() {
            *timer = None;
            // Loading first avoids contention on the flag between busy connections.
            if F::DELAYS_SHUTDOWN && !self.server.saw_traffic.load(Relaxed) {
                self.server.saw_traffic.store(true, Relaxed);
            }
            return progress;
        }
        let limit = self.server.settings.stall_timeout;
        ready!(timer.get_or_insert_with(|| Box::pin(sleep(limit))).as_mut().poll(context));
        let what = match direction {
            Direction::Read if !self.frames.is_mid_frame() => "has not sent the token",
            Direction::Read => "stalled in the middle of a frame",
            Direction::Write => "stopped reading",
        };
        let peer = self.peer.address;
        self.server.refusal_log.warn(format_args!("closed the connection from {peer}: it {what}"));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl<F: FrameTracker> AsyncRead for StallGuard<F> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let start = buffer.filled().len();
        let progress = Pin::new(&mut self.stream).poll_read(context, buffer);
        if progress.is_ready() {
            self.frames.advance(&buffer.filled()[start..]);
        } else if !self.frames.is_mid_frame() && self.peer.may_idle() {
            return Poll::Pending;
        }
        self.check_stall(Direction::Read, context, progress)
    }
}

impl<F: FrameTracker> AsyncWrite for StallGuard<F> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let progress = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.check_stall(Direction::Write, context, progress)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let progress = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.check_stall(Direction::Write, context, progress)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        match Pin::new(&mut self.stream).poll_flush(context) {
            // Flushing a socket without TLS always succeeds, so it does not count as progress.
            Poll::Ready(flushed) if matches!(self.stream, Stream::Left(_)) => Poll::Ready(flushed),
            progress => self.check_stall(Direction::Write, context, progress),
        }
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let progress = Pin::new(&mut self.stream).poll_shutdown(context);
        self.check_stall(Direction::Write, context, progress)
    }
}
