//! One walk from neighbour to neighbour.

use std::sync::Arc;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::moves::{MoveRecord, Moves};
use super::thermostat::Uphill;
use crate::model::{Random, RandomMoves, Solution, Variable};
use crate::optimizers::{Candidate, Subsearch, operators};

/// A neighbour that is this many temperatures worse has no chance worth computing.
const HOPELESS: f64 = 20.0;
const MAX_LEFTOVERS: usize = 4;

/// What all chains share during an epoch.
#[derive(Serialize, Deserialize)]
pub(super) struct Climate {
    pub temperature: f64,
    pub forgetting: f64,
    pub moves: Moves,
    #[serde(skip)]
    pub model_moves: Option<Arc<dyn RandomMoves>>,
    /// The number of neighbours that a chain tries in each round.
    pub width: usize,
}

// Chains run on different threads, and must not share a cache line.
#[repr(align(128))]
#[derive(Serialize, Deserialize)]
pub(super) struct Chain {
    pub current: Option<Candidate>,
    pub rounds_left: usize,
    pub random: Random,
    /// The kind of move behind each neighbour that awaits its result.
    proposed: Vec<Option<usize>>,
    /// The current solution with the improvements that lost to it, which are worth a try first.
    leftovers: Vec<Solution>,
    pub uphill: Uphill,
    pub record: MoveRecord,
    /// Its cost in each round since the last selection, added up.
    pub cost_sum: f64,
}

impl Chain {
    pub fn new(current: Option<Candidate>, random: Random) -> Self {
        let (uphill, record) = Default::default();
        Self {
            current,
            rounds_left: 0,
            random,
            proposed: Vec::new(),
            leftovers: Vec::new(),
            uphill,
            record,
            cost_sum: 0.0,
        }
    }

    /// Forgets the solutions that it knew, which may be of another model.
    pub fn jump_to(&mut self, start: Candidate) {
        self.current = Some(start);
        self.leftovers.clear();
    }

    /// Neighbours of the current solution, or samples while no solution has had a score.
    pub fn propose(&mut self, variables: &[Variable], climate: &Climate) -> Vec<Solution> {
        self.proposed.clear();
        let neighbour = |_| {
            let Some(current) = &self.current else {
                self.proposed.push(None);
                return operators::sample(variables, &mut self.random);
            };
            if let Some(leftover) = self.leftovers.pop() {
                self.proposed.push(None);
                return leftover;
            }
            current.solution.changed(|values| match &climate.model_moves {
                None => {
                    self.proposed.push(climate.moves.apply(variables, values, &mut self.random))
                }
                Some(moves) => {
                    moves.step(values, &mut self.random);
                    self.proposed.push(None);
                }
            })
        };
        (0..if self.rounds_left > 0 { climate.width } else { 0 }).map(neighbour).collect()
    }

    /// Takes the results of its own proposals, and moves to the best that passes Metropolis's test.
    pub fn observe(&mut self, candidates: &mut impl Iterator<Item = Candidate>, climate: &Climate) {
        if self.proposed.is_empty() {
            return;
        }
        let cost = self.current.as_ref().map_or(f64::INFINITY, Candidate::cost);
        let (mut accepted, mut least_height) = (Vec::new(), f64::INFINITY);
        for (kind, candidate) in self.proposed.drain(..).zip(candidates) {
            let height = candidate.cost() - cost;
            let chance = match height {
                ..=0.0 => 1.0,
                _ if height < HOPELESS * climate.temperature => {
                    libm::exp(-height / climate.temperature)
                }
                _ => 0.0,
            };
            least_height = least_height.min(height);
            if height > 0.0 && height.is_finite() {
                self.uphill += Uphill { count: 1.0, chances: chance, heights: height };
            }
            if let Some(kind) = kind {
                self.record.add(kind, if height.is_finite() { chance * height.abs() } else { 0.0 });
            }
            if chance > 0.0 && self.random.random::<f64>() < chance {
                accepted.push(candidate);
            }
        }
        if !accepted.is_empty() {
            self.move_to_best(accepted);
        } else if let Some(current) = self.current.as_mut().filter(|_| least_height.is_finite()) {
            current.costs[0] += climate.forgetting * least_height;
        }
        self.cost_sum += self.current.as_ref().map_or(cost, Candidate::cost);
        self.rounds_left -= 1;
    }

    fn move_to_best(&mut self, mut accepted: Vec<Candidate>) {
        accepted.sort_by(Candidate::ranking);
        let best = accepted.remove(0);
        if let Some(last) = &self.current {
            for other in accepted.iter().take_while(|other| other.cost() < last.cost()) {
                let target = self.leftovers.last().unwrap_or(&best.solution);
                let combined = operators::carry_over(&last.solution, &other.solution, target);
                self.leftovers.extend(combined);
            }
            self.leftovers.truncate(MAX_LEFTOVERS);
        }
        self.current = Some(best);
    }
}

/// A chain by itself, for the rest of an epoch.
pub(super) struct ChainEpoch<'a> {
    pub chain: &'a mut Chain,
    pub variables: &'a [Variable],
    pub climate: &'a Climate,
}

impl Subsearch for ChainEpoch<'_> {
    fn propose(&mut self) -> Vec<Solution> {
        self.chain.propose(self.variables, self.climate)
    }

    fn observe(&mut self, candidates: Vec<Candidate>) {
        self.chain.observe(&mut candidates.into_iter(), self.climate);
    }
}
