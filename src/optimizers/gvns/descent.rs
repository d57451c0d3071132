//! Variable neighbourhood descent. It stays at a level while that improves, and goes round the
//! levels until none does.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::{Neighbourhoods, Solution};
use crate::optimizers::Candidate;
use crate::optimizers::state_check::{Checked, StateCheck, require_counts};

/// A smaller relative gain may be a rounding error.
const LEAST_GAIN: f64 = 1e-10;

/// After this many duplicate neighbours, one is proposed anyway, so that the search can be stopped.
const MAX_REPEATS: usize = 64;

#[derive(Serialize, Deserialize)]
pub(super) struct Descent {
    pub best: Candidate,
    /// How often it has changed levels: in all, and since the last gain.
    turns: usize,
    idle_turns: usize,
    /// The next neighbour's number, and how many have been tried since the last gain.
    cursor: usize,
    tried: usize,
    /// The numbers of the neighbours that await their results.
    open: Vec<usize>,
}

impl From<Candidate> for Descent {
    fn from(best: Candidate) -> Self {
        Self { best, turns: 0, idle_turns: 0, cursor: 0, tried: 0, open: Vec::new() }
    }
}

impl Descent {
    /// Returns the next neighbours to score, or none at a local optimum.
    pub fn propose(
        &mut self,
        neighbourhoods: &dyn Neighbourhoods,
        levels: Range<usize>,
        most: usize,
    ) -> Vec<Solution> {
        let (mut batch, centre) = (Vec::new(), &self.best.solution);
        let mut repeats = 0;
        self.open.clear();
        while self.idle_turns < levels.len() {
            let (count, neighbour) =
                neighbourhoods.neighbours(levels.start + self.turns % levels.len(), centre);
            while self.tried < count && batch.len() < most {
                let number = self.cursor % count;
                (self.cursor, self.tried) = (number + 1, self.tried + 1);
                let solution = neighbour(number);
                repeats += 1;
                if repeats > MAX_REPEATS || (solution != *centre && !batch.contains(&solution)) {
                    batch.push(solution);
                    self.open.push(number);
                    repeats = 0;
                }
            }
            if !batch.is_empty() {
                break;
            }
            (self.turns, self.idle_turns) = (self.turns + 1, self.idle_turns + 1);
            (self.cursor, self.tried) = (0, 0);
        }
        batch
    }

    pub fn check_state(&self, check: StateCheck<'_>) -> Checked {
        check.candidates([&self.best])?;
        require_counts(&[self.turns, self.idle_turns, self.cursor, self.tried].map(|it| it as u64))
    }

    pub fn observe(&mut self, candidates: Vec<Candidate>) {
        let best = candidates.into_iter().zip(&self.open).min_by(|a, b| a.0.ranking(&b.0));
        let gains =
            |it: &(Candidate, _)| self.best.cost() - it.0.cost() > LEAST_GAIN * it.0.cost().abs();
        if let Some((better, &number)) = best.filter(gains) {
            // A move that has helped may well help again.
            (self.best, self.cursor, self.tried, self.idle_turns) = (better, number, 0, 0);
        }
    }
}
