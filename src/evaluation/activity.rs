//! A model's best solution and its latest failures, for the dashboard.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use parking_lot::Mutex;

use super::{Request, Score};
use crate::model::Description;

const MAX_IMPROVEMENTS: usize = 512;
const MAX_FAILURES: usize = 10;
const MAX_CAUSE_CHARACTERS: usize = 1000;

pub(crate) struct ActivityLog {
    /// The best cost as `f64` bits, so that a worse score is rejected without a lock.
    best_cost: AtomicU64,
    best: Mutex<Option<Best>>,
    /// The latest first.
    failures: Mutex<VecDeque<RecentFailure>>,
}

/// The best solution so far, by the first objective.
#[derive(Clone)]
pub(crate) struct Best {
    pub request: Request,
    pub score: Score,
    pub found: Instant,
    /// For each improvement, the number of evaluations so far and the objective's value.
    pub improvements: Vec<(f64, f64)>,
}

/// Failures with one cause.
#[derive(Clone)]
pub(crate) struct RecentFailure {
    pub cause: String,
    pub count: u64,
    pub latest: Instant,
}

impl Default for ActivityLog {
    fn default() -> Self {
        let best_cost = f64::INFINITY.to_bits().into();
        Self { best_cost, best: Mutex::default(), failures: Mutex::default() }
    }
}

impl ActivityLog {
    /// `number` counts the model's evaluations.
    #[inline]
    pub(super) fn note_score(
        &self,
        model: &Description,
        number: u64,
        request: &Request,
        score: &Score,
    ) {
        let cost = model.objectives[0].cost(score.outcome.objectives()[0]);
        // One replication has no deviation, and expected values cannot be compared with samples.
        if self.is_beaten_by(cost)
            && (score.replications > 1 || model.objectives[0].deviation_of.is_none())
            && request.settings.samples(model) == model.stochastic
        {
            self.improve(cost, number, request, score);
        }
    }

    fn is_beaten_by(&self, cost: f64) -> bool {
        cost < f64::from_bits(self.best_cost.load(Relaxed))
    }

    #[cold]
    fn improve(&self, cost: f64, number: u64, request: &Request, score: &Score) {
        let mut best = self.best.lock();
        if !self.is_beaten_by(cost) {
            return;
        }
        self.best_cost.store(cost.to_bits(), Relaxed);
        let mut improvements = best.take().map(|best| best.improvements).unwrap_or_default();
        if improvements.len() == MAX_IMPROVEMENTS {
            improvements = improvements.into_iter().step_by(2).collect();
        }
        // Another thread may have recorded a later evaluation first.
        let number = improvements.last().map_or(0.0, |last| last.0).max(number as f64);
        improvements.push((number, score.outcome.objectives()[0]));
        let score = Score { outcome: score.outcome.without_trace(), ..score.clone() };
        *best = Some(Best { request: request.clone(), score, found: Instant::now(), improvements });
    }

    #[cold]
    pub fn record_failure(&self, cause: impl ToString) {
        let cause: String = cause.to_string().chars().take(MAX_CAUSE_CHARACTERS).collect();
        let mut failures = self.failures.lock();
        let known =
            failures.iter().position(|it| it.cause == cause).and_then(|at| failures.remove(at));
        failures.truncate(MAX_FAILURES - 1);
        let count = known.map_or(0, |it| it.count) + 1;
        failures.push_front(RecentFailure { cause, count, latest: Instant::now() });
    }

    pub fn best(&self) -> Option<Best> {
        self.best.lock().clone()
    }

    pub fn recent_failures(&self) -> Vec<RecentFailure> {
        self.failures.lock().iter().cloned().collect()
    }
}
