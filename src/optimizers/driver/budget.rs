use std::time::{Duration, Instant};

/// Until this share of the time limit has passed, a slow start says nothing about the end.
const EARLY: f64 = 0.1;

/// A search's limits, and its clock.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub evaluations: Option<u64>,
    pub time_limit: Option<Duration>,
    pub start: Instant,
    /// What the search had taken when its checkpoint was written.
    pub earlier: Duration,
}

impl Budget {
    pub fn elapsed(&self) -> Duration {
        self.earlier.saturating_add(self.start.elapsed())
    }

    pub fn evaluations_left(&self, done: u64) -> usize {
        let left = self.evaluations.map(|budget| budget.saturating_sub(done));
        left.and_then(|left| left.try_into().ok()).unwrap_or(usize::MAX)
    }

    /// When the time is up, if `reserve` of it is kept back, or at most half.
    pub fn deadline(&self, reserve: Duration) -> Option<Instant> {
        let limit = self.time_limit?;
        self.start.checked_add((limit - reserve.min(limit / 2)).saturating_sub(self.earlier))
    }

    /// When this share has passed of the time for the finals: what is left, and a tenth of the limit.
    pub fn deadline_of_finals(&self, share: f64) -> Option<Instant> {
        let limit = self.time_limit?;
        let left = limit.saturating_sub(self.elapsed()).saturating_add(limit / 10);
        Instant::now().checked_add(Duration::try_from_secs_f64(left.as_secs_f64() * share).ok()?)
    }

    /// The share that is spent of whichever limit will end the search. A time limit that is far off
    /// has no say, so it does not make the result depend on the machine.
    pub fn progress(&self, done: u64) -> f64 {
        let of_evaluations = self.evaluations.map(|budget| done as f64 / budget as f64);
        let of_time = self.time_limit.map(|limit| self.elapsed().div_duration_f64(limit));
        let of_time = of_time.filter(|&share| share >= EARLY || of_evaluations.is_none());
        of_evaluations.into_iter().chain(of_time).fold(0.0, f64::max).min(1.0)
    }
}
