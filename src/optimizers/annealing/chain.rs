//! One Markov chain of simulated annealing.

use std::sync::Arc;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::moves::{KINDS, MoveStatistics, Moves};
use super::temperature::WorseMoves;
use crate::model::{Random, RandomMoves, Solution, Variable};
use crate::optimizers::state_check::{Checked, StateCheck, require, require_sizes};
use crate::optimizers::{Candidate, Subsearch, operators};

/// A neighbour that is worse by this many times the temperature is always rejected.
const MAX_WORSENING: f64 = 20.0;
const MAX_QUEUED: usize = 4;

/// What all chains share during an epoch.
#[derive(Serialize, Deserialize)]
pub(super) struct EpochSettings {
    pub temperature: f64,
    #[serde(rename = "forgetting")]
    pub penalty_rate: f64,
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
    /// Neighbours to try first: the current solution plus improving moves that lost to a better one.
    #[serde(rename = "leftovers")]
    queued: Vec<Solution>,
    #[serde(rename = "uphill")]
    pub worse_moves: WorseMoves,
    pub record: MoveStatistics,
    /// The sum of its cost in each round since the last selection.
    pub cost_sum: f64,
}

impl Chain {
    pub fn new(current: Option<Candidate>, random: Random) -> Self {
        let (worse_moves, record) = Default::default();
        Self {
            current,
            rounds_left: 0,
            random,
            proposed: Vec::new(),
            queued: Vec::new(),
            worse_moves,
            record,
            cost_sum: 0.0,
        }
    }

    pub fn check_state(&self, check: StateCheck<'_>) -> Checked {
        check.candidates(&self.current)?;
        self.queued.iter().try_for_each(|solution| check.solution(solution))?;
        require_sizes(&[self.rounds_left.max(1)])?;
        require(self.proposed.is_empty() || self.rounds_left > 0)?;
        require(self.proposed.iter().flatten().all(|&kind| kind < KINDS))
    }

    /// Continues from `start`, and drops the queued neighbours, which may belong to another model.
    pub fn restart_at(&mut self, start: Candidate) {
        self.current = Some(start);
        self.queued.clear();
    }

    /// Returns neighbours of the current solution, or random samples until one has a score.
    pub fn propose(&mut self, variables: &[Variable], settings: &EpochSettings) -> Vec<Solution> {
        self.proposed.clear();
        let neighbour = |_| {
            let Some(current) = &self.current else {
                self.proposed.push(None);
                return operators::sample(variables, &mut self.random);
            };
            if let Some(next) = self.queued.pop() {
                self.proposed.push(None);
                return next;
            }
            current.solution.changed(|values| match &settings.model_moves {
                None => {
                    self.proposed.push(settings.moves.apply(variables, values, &mut self.random))
                }
                Some(moves) => {
                    moves.step(values, &mut self.random);
                    self.proposed.push(None);
                }
            })
        };
        (0..if self.rounds_left > 0 { settings.width } else { 0 }).map(neighbour).collect()
    }

    /// Takes the results of its own proposals, and moves to the best that passes Metropolis's test.
    pub fn observe(&mut self, results: impl Iterator<Item = Candidate>, settings: &EpochSettings) {
        if self.proposed.is_empty() {
            return;
        }
        let cost = self.current.as_ref().map_or(f64::INFINITY, Candidate::cost);
        let (mut accepted, mut least_delta) = (Vec::new(), f64::INFINITY);
        for (kind, candidate) in self.proposed.drain(..).zip(results) {
            let delta = candidate.cost() - cost;
            let probability = match delta {
                ..=0.0 => 1.0,
                _ if delta < MAX_WORSENING * settings.temperature => {
                    libm::exp(-delta / settings.temperature)
                }
                _ => 0.0,
            };
            least_delta = least_delta.min(delta);
            if delta > 0.0 && delta.is_finite() {
                self.worse_moves +=
                    WorseMoves { count: 1.0, probability_sum: probability, delta_sum: delta };
            }
            if let Some(kind) = kind {
                let change = if delta.is_finite() { probability * delta.abs() } else { 0.0 };
                self.record.add(kind, change);
            }
            if probability > 0.0 && self.random.random::<f64>() < probability {
                accepted.push(candidate);
            }
        }
        if !accepted.is_empty() {
            self.move_to_best(accepted);
        } else if let Some(current) = self.current.as_mut().filter(|_| least_delta.is_finite()) {
            current.costs[0] += settings.penalty_rate * least_delta;
        }
        self.cost_sum += self.current.as_ref().map_or(cost, Candidate::cost);
        self.rounds_left -= 1;
    }

    fn move_to_best(&mut self, mut accepted: Vec<Candidate>) {
        accepted.sort_by(Candidate::ranking);
        let best = accepted.remove(0);
        if let Some(last) = &self.current {
            for other in accepted.iter().take_while(|other| other.cost() < last.cost()) {
                let target = self.queued.last().unwrap_or(&best.solution);
                let combined = operators::carry_over(&last.solution, &other.solution, target);
                self.queued.extend(combined);
            }
            self.queued.truncate(MAX_QUEUED);
        }
        self.current = Some(best);
    }
}

/// Runs one chain alone for the rest of an epoch.
pub(super) struct ChainEpoch<'a> {
    pub chain: &'a mut Chain,
    pub variables: &'a [Variable],
    pub settings: &'a EpochSettings,
}

impl Subsearch for ChainEpoch<'_> {
    fn propose(&mut self) -> Vec<Solution> {
        self.chain.propose(self.variables, self.settings)
    }

    fn observe(&mut self, candidates: Vec<Candidate>) {
        self.chain.observe(candidates.into_iter(), self.settings);
    }
}
