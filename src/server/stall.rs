//! Ends a gRPC or HTTP connection that stops in the middle of a frame, or stops reading. An idle one is kept.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Sleep, sleep};

use super::door::{Guest, Place, Stream, Visitor};
use super::state::Shared;
use crate::evaluation::Caller;

/// Follows what a client sends, far enough to know where its frames end.
pub(super) trait Frames: Unpin {
    /// Whether traffic is the only sign to a shutdown that an answer is still on its way.
    const DELAYS_SHUTDOWN: bool = false;

    fn advance(&mut self, bytes: &[u8]);
    fn is_midway(&self) -> bool;
}

/// A client's socket.
pub(super) struct Watched<F> {
    pub frames: F,
    pub guest: Arc<Guest>,
    /// A connection is one caller to the pool.
    pub caller: Caller,
    stream: Stream,
    server: Arc<Shared>,
    /// For reading and for writing.
    timers: [Option<Pin<Box<Sleep>>>; 2],
    _place: Place,
}

#[derive(Clone, Copy)]
enum Way {
    In,
    Out,
}

impl<F: Frames> Watched<F> {
    pub fn new(server: Arc<Shared>, visitor: Visitor<Stream>, frames: F) -> Self {
        let Visitor { stream, peer, place } = visitor;
        Self {
            frames,
            guest: Arc::new(Guest::new(&server, peer)),
            caller: place.attendance.caller(),
            stream,
            server,
            timers: [None, None],
            _place: place,
        }
    }

    fn watch<T>(
        &mut self,
        way: Way,
        context: &mut Context<'_>,
        progress: Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        let timer = &mut self.timers[way as usize];
        if progress.is_ready() {
            *timer = None;
            // Reading first keeps busy connections from fighting over the flag.
            if F::DELAYS_SHUTDOWN && !self.server.saw_traffic.load(Relaxed) {
                self.server.saw_traffic.store(true, Relaxed);
            }
            return progress;
        }
        let limit = self.server.settings.stall_timeout;
        ready!(timer.get_or_insert_with(|| Box::pin(sleep(limit))).as_mut().poll(context));
        let what = match way {
            Way::In if !self.frames.is_midway() => "has not shown the token",
            Way::In => "stalled in the middle of a frame",
            Way::Out => "stopped reading",
        };
        let peer = self.guest.address;
        self.server.refusal_log.warn(format_args!("closed the connection from {peer}: it {what}"));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl<F: Frames> AsyncRead for Watched<F> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let start = buffer.filled().len();
        let progress = Pin::new(&mut self.stream).poll_read(context, buffer);
        if progress.is_ready() {
            self.frames.advance(&buffer.filled()[start..]);
        } else if !self.frames.is_midway() && self.guest.may_idle() {
            return Poll::Pending;
        }
        self.watch(Way::In, context, progress)
    }
}

impl<F: Frames> AsyncWrite for Watched<F> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let progress = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.watch(Way::Out, context, progress)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let progress = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.watch(Way::Out, context, progress)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        match Pin::new(&mut self.stream).poll_flush(context) {
            // A bare socket is always flushed, which is no progress.
            Poll::Ready(flushed) if matches!(self.stream, Stream::Left(_)) => Poll::Ready(flushed),
            progress => self.watch(Way::Out, context, progress),
        }
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let progress = Pin::new(&mut self.stream).poll_shutdown(context);
        self.watch(Way::Out, context, progress)
    }
}
