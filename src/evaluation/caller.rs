use std::future::pending;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use tokio::time::{Instant, sleep_until};
use tokio_util::sync::CancellationToken;

use crate::model::{Failure, FailureKind};

/// Who is asking, and for how long. The pool shares its workers evenly between callers; a clone
/// counts as the same caller.
#[derive(Clone, Debug, Default)]
pub struct Caller {
    pub(super) client: ClientId,
    deadline: Option<Instant>,
    stop: Option<CancellationToken>,
    waiters: Option<Arc<WaiterCount>>,
    /// The solutions that a server has had from its client.
    solutions: Option<Arc<AtomicU64>>,
    /// When the present batch came, of which an evaluator may see only a late chunk.
    pub(crate) asked: Option<Instant>,
    /// Its solutions have passed bounds that overrule the model's own.
    pub(crate) has_own_bounds: bool,
}

/// Each default value is a new id.
#[derive(Clone, Copy, Debug)]
pub(super) struct ClientId(pub u64);

impl Default for ClientId {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

impl Caller {
    /// A caller distinct from all others, with no deadline.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whatever has no score by then fails as timed out. An earlier deadline stays in force.
    pub fn with_deadline(self, deadline: std::time::Instant) -> Self {
        let deadline = Instant::from_std(deadline);
        Self { deadline: Some(self.deadline.map_or(deadline, |old| old.min(deadline))), ..self }
    }

    /// Cancelling the token has the effect of a deadline that passes.
    pub(crate) fn with_stop(self, stop: CancellationToken) -> Self {
        Self { stop: Some(stop), ..self }
    }

    pub(crate) fn counted_in(self, solutions: Arc<AtomicU64>) -> Self {
        Self { solutions: Some(solutions), ..self }
    }

    pub(crate) fn count(&self, solutions: usize) {
        self.solutions.iter().for_each(|it| _ = it.fetch_add(solutions as u64, Ordering::Relaxed));
    }

    pub(super) fn asking_now(&self) -> Self {
        Self { asked: Some(Instant::now()), ..self.clone() }
    }

    /// This caller's turn in the queue, on behalf of everyone who waits for the same results.
    pub(super) fn for_waiters(&self, waiters: Arc<WaiterCount>) -> Self {
        Self { deadline: None, stop: None, waiters: Some(waiters), solutions: None, ..*self }
    }

    /// Asked just before work starts. A `false` is final.
    pub(crate) fn confirm(&self) -> bool {
        self.waiters.as_ref().is_none_or(|waiters| waiters.confirm())
    }

    /// Whether the deadline has passed, or the caller was told to stop.
    pub(crate) fn has_given_up(&self) -> bool {
        self.deadline.is_some_and(|deadline| deadline <= Instant::now())
            || self.stop.as_ref().is_some_and(CancellationToken::is_cancelled)
    }

    /// Completes when the caller gives up. An evaluator then returns what it has.
    pub(crate) async fn gives_up(&self) {
        match (self.deadline, &self.stop) {
            (None, None) => pending().await,
            (None, Some(stop)) => stop.cancelled().await,
            (Some(deadline), None) => sleep_until(deadline).await,
            (Some(deadline), Some(stop)) => {
                _ = stop.run_until_cancelled(sleep_until(deadline)).await
            }
        }
    }
}

pub(super) fn timed_out() -> Failure {
    Failure::new(FailureKind::TimedOut, "the deadline passed before there was a result")
}

/// Counts who waits for some work, so that work that nobody waits for is not started. Work that has
/// started can still be joined after everyone has left.
#[derive(Debug)]
pub(super) struct WaiterCount(AtomicUsize);

impl WaiterCount {
    const DROPPED: usize = usize::MAX;

    pub fn of_one() -> Self {
        Self(AtomicUsize::new(1))
    }

    /// `false` if the work has been dropped already.
    pub fn join(&self) -> bool {
        let add = |waiting| (waiting != Self::DROPPED).then(|| waiting + 1);
        self.0.fetch_update(Ordering::AcqRel, Ordering::Acquire, add).is_ok()
    }

    pub fn leave(&self) {
        self.0.fetch_sub(1, Ordering::AcqRel);
    }

    fn confirm(&self) -> bool {
        let swap = self.0.compare_exchange(0, Self::DROPPED, Ordering::AcqRel, Ordering::Acquire);
        swap.is_err_and(|waiting| waiting != Self::DROPPED)
    }
}
