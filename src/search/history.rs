//! How the best score and the lower bound have changed during a search.

use serde::Serialize;

/// Entries of a history with the same lower bound are at least this share of their time apart.
const RESOLUTION: f64 = 0.02;

/// The lower bound is zero if the algorithm proves none.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Bounds {
    pub seconds: f64,
    pub evaluations: u64,
    pub lower_bound: f64,
    pub upper_bound: f64,
}

impl Bounds {
    /// The share of the best score by which another solution could be better.
    pub fn gap(&self) -> f64 {
        if self.upper_bound > 0.0 { 1.0 - self.lower_bound / self.upper_bound } else { 0.0 }
    }
}

#[derive(Clone, Default, Serialize)]
pub(crate) struct History(Vec<Bounds>);

impl History {
    pub fn entries(&self) -> &[Bounds] {
        &self.0
    }

    /// Keeps each change, but only the last of several that come in quick succession.
    pub fn record(&mut self, now: Bounds) {
        match self.0[..] {
            [.., last]
                if (last.lower_bound, last.upper_bound) == (now.lower_bound, now.upper_bound) =>
            {
                return;
            }
            [.., before, last]
                if before.lower_bound == last.lower_bound
                    && now.seconds - before.seconds < RESOLUTION * now.seconds =>
            {
                self.0.pop();
            }
            _ => {}
        }
        self.0.push(now);
    }

    pub fn last(&self) -> Option<Bounds> {
        self.0.last().copied()
    }

    /// The bounds as they stood at a time.
    pub fn at(&self, seconds: f64) -> Option<Bounds> {
        self.0.iter().rfind(|bounds| bounds.seconds <= seconds).copied()
    }
}
