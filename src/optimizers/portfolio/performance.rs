use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::optimizers::Candidate;

const RECENT: usize = 32;
const MAX_HISTORY: usize = 512;

/// A method's recent performance. It uses quartiles of recent costs, since the best cost would mostly
/// measure luck.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Performance {
    recent: VecDeque<f64>,
    /// The method's evaluation count and level after each of its latest batches.
    history: VecDeque<(f64, f64)>,
}

impl Performance {
    pub fn add(&mut self, batch: &[Candidate]) {
        self.recent.extend(batch.iter().map(Candidate::cost));
        self.recent.drain(..self.recent.len().saturating_sub(RECENT.max(batch.len())));
        self.history.push_back((self.evaluations() + batch.len() as f64, self.level()));
        self.history.drain(..self.history.len().saturating_sub(MAX_HISTORY));
    }

    fn quartile(&self, number: usize) -> f64 {
        let mut costs: Vec<f64> = self.recent.iter().copied().collect();
        costs.sort_by(f64::total_cmp);
        costs.get(costs.len() * number / 4).copied().unwrap_or(f64::INFINITY)
    }

    /// The lower quartile of the recent costs.
    pub fn level(&self) -> f64 {
        self.quartile(1)
    }

    pub fn spread(&self) -> f64 {
        self.quartile(3) - self.quartile(1)
    }

    pub fn evaluations(&self) -> f64 {
        self.history.back().map_or(0.0, |&(evaluations, _)| evaluations)
    }

    /// The fall of its level per evaluation, over the last third of its history.
    pub fn improvement_rate(&self) -> f64 {
        let count @ 3.. = self.history.len() else { return 0.0 };
        let (then, now) = (self.history[count * 2 / 3 - 1], self.history[count - 1]);
        (then.1 - now.1) / (now.0 - then.0)
    }

    /// Its mean level over the last `batches`, and over as many before them.
    pub fn now_and_before(&self, batches: usize) -> Option<(f64, f64)> {
        let batches = batches.min(MAX_HISTORY / 2);
        let levels = self.history.iter().rev().map(|&(_, level)| level);
        let mean =
            |skipped| levels.clone().skip(skipped).take(batches).sum::<f64>() / batches as f64;
        (self.history.len() >= 2 * batches).then(|| (mean(0), mean(batches)))
    }
}
