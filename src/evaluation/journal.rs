//! A model's best solution and its latest failures, for whoever watches a server.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use parking_lot::Mutex;

use super::{Request, Score};
use crate::model::Description;

const MAX_IMPROVEMENTS: usize = 512;
const MAX_SETBACKS: usize = 10;
const MAX_CAUSE_CHARACTERS: usize = 1000;

pub(crate) struct Journal {
    /// The bits of the best's cost, so that all other scores need no lock.
    to_beat: AtomicU64,
    best: Mutex<Option<Best>>,
    /// The latest first.
    setbacks: Mutex<VecDeque<Setback>>,
}

/// By the first objective.
#[derive(Clone)]
pub(crate) struct Best {
    pub request: Request,
    pub score: Score,
    pub found: Instant,
    /// The model's evaluations at each improvement, with the objective.
    pub improvements: Vec<(f64, f64)>,
}

/// Failures with one cause.
#[derive(Clone)]
pub(crate) struct Setback {
    pub cause: String,
    pub count: u64,
    pub latest: Instant,
}

impl Default for Journal {
    fn default() -> Self {
        let to_beat = f64::INFINITY.to_bits().into();
        Self { to_beat, best: Mutex::default(), setbacks: Mutex::default() }
    }
}

impl Journal {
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
        cost < f64::from_bits(self.to_beat.load(Relaxed))
    }

    #[cold]
    fn improve(&self, cost: f64, number: u64, request: &Request, score: &Score) {
        let mut best = self.best.lock();
        if !self.is_beaten_by(cost) {
            return;
        }
        self.to_beat.store(cost.to_bits(), Relaxed);
        let mut improvements = best.take().map(|best| best.improvements).unwrap_or_default();
        if improvements.len() == MAX_IMPROVEMENTS {
            improvements = improvements.into_iter().step_by(2).collect();
        }
        // Another thread's later evaluation may have come here first.
        let number = improvements.last().map_or(0.0, |last| last.0).max(number as f64);
        improvements.push((number, score.outcome.objectives()[0]));
        let score = Score { outcome: score.outcome.without_trace(), ..score.clone() };
        *best = Some(Best { request: request.clone(), score, found: Instant::now(), improvements });
    }

    #[cold]
    pub fn note_setback(&self, cause: impl ToString) {
        let cause: String = cause.to_string().chars().take(MAX_CAUSE_CHARACTERS).collect();
        let mut setbacks = self.setbacks.lock();
        let known =
            setbacks.iter().position(|it| it.cause == cause).and_then(|at| setbacks.remove(at));
        setbacks.truncate(MAX_SETBACKS - 1);
        let count = known.map_or(0, |it| it.count) + 1;
        setbacks.push_front(Setback { cause, count, latest: Instant::now() });
    }

    pub fn best(&self) -> Option<Best> {
        self.best.lock().clone()
    }

    pub fn setbacks(&self) -> Vec<Setback> {
        self.setbacks.lock().iter().cloned().collect()
    }
}
