//! What a search by decomposition has proved, and when.

use serde::Serialize;

use crate::optimizers::Report;

/// Entries of a history with the same lower bound are at least this share of their time apart.
const RESOLUTION: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Bounds {
    pub seconds: f64,
    pub evaluations: u64,
    pub lower_bound: f64,
    pub upper_bound: f64,
}

impl Bounds {
    /// As a report has them. An optimizer that proves nothing has a lower bound of zero.
    pub fn of(report: &Report) -> Option<Self> {
        Some(Self {
            seconds: report.elapsed.as_secs_f64(),
            evaluations: report.evaluations,
            lower_bound: report.lower_bound.unwrap_or(0.0),
            upper_bound: report.best()?.score.outcome.objectives()[0],
        })
    }

    /// By what share of the best makespan another could be shorter.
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

    /// Keeps the changes, thinned out where they come thick.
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

    /// The bounds as they stood at a time.
    pub fn at(&self, seconds: f64) -> Option<Bounds> {
        self.0.iter().rfind(|bounds| bounds.seconds <= seconds).copied()
    }
}

/// The end of a search by decomposition.
pub(crate) struct Proof {
    pub bounds: Bounds,
    pub history: History,
    /// Whether the gap is within the one that was asked for.
    pub is_closed: bool,
    /// The most lots of a job, and the least share of one, in the schedules that the bound covers.
    pub lot_limit: usize,
    pub smallest_share: f64,
    pub solver: &'static str,
    pub rounds: u64,
    pub cuts: usize,
    /// Why the solver failed, if it did.
    pub failure: Option<String>,
}
