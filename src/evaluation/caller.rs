use std::future::pending;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use parking_lot::Mutex;
use tokio::time::{Instant, sleep_until};
use tokio_util::sync::CancellationToken;

use crate::model::{Failure, FailureKind};

/// Identifies a client of an [`Evaluator`](crate::Evaluator), and holds its deadline. Workers are
/// shared evenly between callers, and a clone counts as the same caller.
#[derive(Clone, Debug, Default)]
pub struct Caller {
    pub(super) client: ClientId,
    deadline: Option<Instant>,
    stop: Option<CancellationToken>,
    waiters: Option<Arc<WaiterCount>>,
    /// Counts the solutions that a server has received from this client.
    solutions: Option<Arc<AtomicU64>>,
    /// When the current batch arrived. An evaluator may see only a later chunk of it.
    pub(crate) asked: Option<Instant>,
    /// Its solutions were checked against other bounds, so the model's bounds are not checked.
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
    /// Creates a caller that is distinct from all others and has no deadline.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes requests time out if they have no score by `deadline`. An earlier deadline still
    /// applies.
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

    /// Returns a caller with the same share of the queue, which lasts as long as any waiter does.
    pub(super) fn for_waiters(&self, waiters: Arc<WaiterCount>) -> Self {
        Self { deadline: None, stop: None, waiters: Some(waiters), solutions: None, ..*self }
    }

    /// Returns whether anyone still waits. Call it just before work starts, since `false` is final.
    pub(crate) fn is_still_wanted(&self) -> bool {
        self.waiters.as_ref().is_none_or(|waiters| waiters.confirm())
    }

    /// Notes that the work has just started, or that it waits for a worker or a server.
    pub(crate) fn set_running(&self, is_running: bool) {
        if let Some(waiters) = &self.waiters {
            *waiters.running_since.lock() = is_running.then(Instant::now);
        }
    }

    /// The failure of a request that is still part of this batch at the deadline.
    pub(super) fn timed_out_in(&self, batch: &WaiterCount) -> Failure {
        let whole_time = self.asked.map(|asked| asked.elapsed()).unwrap_or_default();
        timed_out(match *batch.running_since.lock() {
            None => Progress::NotStarted,
            Some(start) if start.elapsed() < whole_time.mul_f64(0.9) => Progress::StartedLate,
            Some(_) => Progress::RanThroughout,
        })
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

/// How far a simulation had come when the caller's deadline passed.
pub(super) enum Progress {
    NotStarted,
    StartedLate,
    RanThroughout,
}

/// The messages are part of the protocol: they tell a client whether the solution is at fault.
pub(super) fn timed_out(progress: Progress) -> Failure {
    let cause = match progress {
        Progress::NotStarted => "the deadline passed before the simulation had started",
        Progress::StartedLate => "the deadline passed after the simulation had started late",
        Progress::RanThroughout => "the deadline passed before there was a result",
    };
    Failure::new(FailureKind::TimedOut, cause)
}

/// Counts the callers that wait for a batch, so that a batch with no waiters is not started. A batch
/// that has started can still be joined after all waiters have left.
#[derive(Debug)]
pub(super) struct WaiterCount {
    count: AtomicUsize,
    /// `None` while the batch is known to wait.
    running_since: Mutex<Option<Instant>>,
}

impl WaiterCount {
    const DROPPED: usize = usize::MAX;

    pub fn of_one() -> Self {
        Self { count: AtomicUsize::new(1), running_since: Mutex::new(Some(Instant::now())) }
    }

    /// Returns `false` if the batch has been dropped already.
    pub fn join(&self) -> bool {
        let add = |waiting| (waiting != Self::DROPPED).then(|| waiting + 1);
        self.count.fetch_update(Ordering::AcqRel, Ordering::Acquire, add).is_ok()
    }

    pub fn leave(&self) {
        self.count.fetch_sub(1, Ordering::AcqRel);
    }

    fn confirm(&self) -> bool {
        let swap =
            self.count.compare_exchange(0, Self::DROPPED, Ordering::AcqRel, Ordering::Acquire);
        swap.is_err_and(|waiting| waiting != Self::DROPPED)
    }
}
