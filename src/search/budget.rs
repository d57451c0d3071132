use std::time::{Duration, Instant};

/// Until this share of the time limit has passed, a slow start says nothing about the end.
const EARLY: f64 = 0.1;

#[derive(Clone, Copy, Default)]
pub(crate) struct Limits {
    pub evaluations: Option<u64>,
    pub time_limit: Option<Duration>,
}

/// A search's limits together with its clock.
pub(super) struct Budget {
    pub limits: Limits,
    pub start: Instant,
    /// The time that the search had taken when its checkpoint was written.
    pub earlier: Duration,
}

impl Budget {
    pub fn elapsed(&self) -> Duration {
        self.earlier.saturating_add(self.start.elapsed())
    }

    pub fn evaluations_left(&self, done: u64) -> usize {
        let left = self.limits.evaluations.map(|budget| budget.saturating_sub(done));
        left.and_then(|left| left.try_into().ok()).unwrap_or(usize::MAX)
    }

    /// When the search has to end so that `reserve` is left, though at most half of the time limit.
    pub fn deadline(&self, reserve: Duration) -> Option<Instant> {
        let limit = self.limits.time_limit?;
        self.start.checked_add((limit - reserve.min(limit / 2)).saturating_sub(self.earlier))
    }

    /// When `share` of the rescoring's time has passed. That time is the rest of the limit plus 10%.
    pub fn rescoring_deadline(&self, share: f64) -> Option<Instant> {
        let limit = self.limits.time_limit?;
        let left = limit.saturating_sub(self.elapsed()).saturating_add(limit / 10);
        Instant::now().checked_add(Duration::try_from_secs_f64(left.as_secs_f64() * share).ok()?)
    }

    /// The share that is spent of the limit that will end the search. A time limit that is still far
    /// off is ignored, so that it does not make the result depend on the machine.
    pub fn progress(&self, done: u64) -> f64 {
        let of_evaluations = self.limits.evaluations.map(|budget| done as f64 / budget as f64);
        let of_time = self.limits.time_limit.map(|limit| self.elapsed().div_duration_f64(limit));
        let of_time = of_time.filter(|&share| share >= EARLY || of_evaluations.is_none());
        of_evaluations.into_iter().chain(of_time).fold(0.0, f64::max).min(1.0)
    }
}
