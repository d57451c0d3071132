//! Simulated annealing that sets its own temperature and moves.
//!
//! Within an epoch, the chains run independently with fixed settings. Between epochs, the settings
//! are adjusted, and at intervals the worst chains restart from the best ones.

mod chain;
mod moves;
mod temperature;

use std::mem::take;
use std::sync::Arc;

use chain::{Chain, ChainEpoch, EpochSettings};
use moves::Moves;
use rand::SeedableRng;
use serde::{Deserialize, Serialize};
use temperature::WorseMoves;

use super::algorithm::Generation;
use super::state_check::{Checked, StateCheck, require_counts, require_sizes};
use super::{Ask, Candidate, Context, SearchAlgorithm, Setup};
use crate::model::{
    Domain, OptionError, Options, Outcome, Random, RandomMoves, Solution, Variable,
};

const EPOCHS: f64 = 200.0;
const MIN_EPOCH_EVALUATIONS: usize = 32;
/// Keeps a stop or a checkpoint from waiting long for an epoch to end.
const MAX_CHAIN_EVALUATIONS_PER_EPOCH: usize = 4096;
const SELECTIONS: f64 = 50.0;
/// With fewer evaluations than this per chain, one long chain does better than several.
const EVALUATIONS_PER_CHAIN: f64 = 500_000.0;
const MAX_CHAINS: usize = 8;

#[derive(Serialize, Deserialize)]
pub(crate) struct Annealing {
    batch: usize,
    /// Without a budget in evaluations, the number of chains may follow the number of threads.
    is_timed: bool,
    is_noisy: bool,
    chains: Vec<Chain>,
    #[serde(rename = "climate")]
    settings: EpochSettings,
    /// The evaluations of all epochs that have begun.
    evaluations: u64,
    next_selection: f64,
    #[serde(skip)]
    generation: Generation,
}

impl Annealing {
    pub fn new(setup: &Setup<'_>, parameters: &mut Options) -> Result<Self, OptionError> {
        let (batch, is_timed) = (setup.batch(parameters)?, setup.evaluations.is_none());
        Ok(Self::with_batch(batch, is_timed, setup.is_noisy, setup.random()))
    }

    pub fn with_batch(batch: usize, is_timed: bool, is_noisy: bool, random: Random) -> Self {
        Self {
            batch,
            is_timed,
            is_noisy,
            chains: vec![Chain::new(None, random)],
            settings: EpochSettings {
                temperature: 0.0,
                penalty_rate: 0.0,
                moves: Moves::new(is_noisy),
                width: batch,
                model_moves: None,
            },
            evaluations: 0,
            generation: Generation::default(),
            next_selection: 1.0 / SELECTIONS,
        }
    }

    /// Forgets all solutions and statistics, and keeps only the settings.
    pub fn restart(&mut self, random: Random) {
        let moves = self.settings.model_moves.take();
        *self =
            Self::with_batch(self.batch, self.is_timed, self.is_noisy, random).with_moves(moves);
    }

    /// Returns the best of the chains' current solutions.
    pub fn current(&self) -> Option<&Candidate> {
        self.chains.iter().flat_map(|chain| &chain.current).min_by(|a, b| a.ranking(b))
    }

    /// Returns the evaluations of all epochs that have begun.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    pub fn is_between_epochs(&self) -> bool {
        self.chains.iter().all(|chain| chain.rounds_left == 0)
    }

    /// Moves every chain to a solution that another method found.
    pub fn adopt(&mut self, candidate: &Candidate) {
        self.chains.iter_mut().for_each(|chain| chain.current = Some(candidate.clone()));
    }

    /// Replaces the generic moves by the model's own, if it has any.
    pub fn with_moves(mut self, moves: Option<Arc<dyn RandomMoves>>) -> Self {
        self.settings.model_moves = moves;
        self
    }

    /// Does nothing while an epoch is under way.
    fn begin_epoch(&mut self, context: &Context<'_>, threads: Option<usize>) {
        let Context { variables, progress, .. } = *context;
        if !self.is_between_epochs() {
            return;
        }
        // Under a time limit this is a forecast, and under a budget in evaluations it is that budget.
        let total = if progress > 0.0 { (self.evaluations as f64 / progress).round() } else { 0.0 };
        let default = || temperature::acceptances(total, neighbours(variables));
        let acceptances =
            self.settings.model_moves.as_ref().map_or_else(default, |it| it.acceptances());
        self.adjust_settings(progress, acceptances);

        let affordable = ((total / EVALUATIONS_PER_CHAIN) as usize).clamp(1, MAX_CHAINS);
        let count = threads.unwrap_or(1 << affordable.ilog2());
        if progress >= self.next_selection || count > self.chains.len() {
            self.next_selection = progress + 1.0 / SELECTIONS;
            self.select(count);
        }

        let count = self.chains.len();
        let width = if threads.is_some() { 1 } else { self.batch.div_ceil(count) };
        let evaluations = ((total / EPOCHS) as usize).max(MIN_EPOCH_EVALUATIONS);
        let rounds =
            (evaluations / count).min(MAX_CHAIN_EVALUATIONS_PER_EPOCH).div_ceil(width).max(1);
        self.chains.iter_mut().for_each(|chain| chain.rounds_left = rounds);
        self.settings.width = width;
        self.evaluations += (count * rounds * width) as u64;
    }

    fn adjust_settings(&mut self, progress: f64, acceptances: [f64; 2]) {
        let mut seen = WorseMoves::default();
        self.chains.iter_mut().for_each(|chain| seen += take(&mut chain.worse_moves));
        let mut target = temperature::target_acceptance(progress, acceptances);
        if self.is_noisy {
            // Noise and the penalty already let the chains accept many worse neighbours.
            target /= 10.0;
            self.settings.penalty_rate = temperature::penalty_rate(progress);
        }
        self.settings.temperature = temperature::adjust(self.settings.temperature, seen, target);
        self.settings.moves.learn(self.chains.iter_mut().map(|chain| take(&mut chain.record)));
    }

    /// Restarts the worst quarter of the chains from the best, and adds copies up to `count`.
    fn select(&mut self, count: usize) {
        let chains = &mut self.chains;
        chains.sort_by(|a, b| a.cost_sum.total_cmp(&b.cost_sum));
        let last = chains.len() - 1;
        for rank in 0..chains.len().div_ceil(4) {
            chains[last - rank].current = chains[rank].current.clone();
        }
        while chains.len() < count {
            let random = Random::from_rng(&mut chains[0].random);
            chains.push(Chain::new(chains[0].current.clone(), random));
        }
        chains.iter_mut().for_each(|chain| chain.cost_sum = 0.0);
    }

    pub fn propose(&mut self, context: &Context<'_>) -> Vec<Solution> {
        let is_first = self.evaluations == 0;
        self.begin_epoch(context, None);
        let chains = self.chains.iter_mut();
        let mut batch: Vec<Solution> =
            chains.flat_map(|chain| chain.propose(context.variables, &self.settings)).collect();
        if is_first {
            batch[0] = context.start();
        }
        batch
    }

    pub fn observe(&mut self, candidates: Vec<Candidate>) {
        let mut candidates = candidates.into_iter();
        for chain in &mut self.chains {
            chain.observe(&mut candidates, &self.settings);
        }
    }

    pub fn population(&self) -> (Vec<&Candidate>, usize) {
        (self.chains.iter().flat_map(|chain| &chain.current).collect(), self.chains.len())
    }

    pub fn set_population(&mut self, population: Vec<Candidate>) {
        self.chains.iter_mut().zip(population).for_each(|(chain, start)| chain.restart_at(start));
    }
}

/// Roughly how many neighbours a solution has.
fn neighbours(variables: &[Variable]) -> f64 {
    let per_entry = |variable: &Variable| match &variable.domain {
        Domain::Permutation { size } => *size,
        Domain::Choice { options } => options.len(),
        Domain::Boolean => 1,
        _ => 20,
    };
    let counts = variables.iter().map(|variable| (variable.size() * per_entry(variable)) as f64);
    counts.sum::<f64>().max(1.0)
}

impl SearchAlgorithm for Annealing {
    fn summary(&self, _: &Context<'_>) -> String {
        format!("{} neighbours at a time, cooling over the budget", self.batch)
    }

    fn check_state(&self, check: StateCheck<'_>) -> Checked {
        self.chains.iter().try_for_each(|chain| chain.check_state(check))?;
        require_sizes(&[self.batch, self.chains.len(), self.settings.width])?;
        require_counts(&[self.evaluations])
    }

    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        if let Some(threads) = context.threads.filter(|_| self.evaluations > 0) {
            self.begin_epoch(context, Some(threads).filter(|_| self.is_timed));
            let rounds: usize = self.chains.iter().map(|chain| chain.rounds_left).sum();
            if rounds * self.settings.width <= context.evaluations_left {
                let (variables, settings) = (context.variables, &self.settings);
                let epoch = |chain| Box::new(ChainEpoch { chain, variables, settings }) as _;
                return Ask::Subsearches(self.chains.iter_mut().map(epoch).collect());
            }
        }
        Ask::Trials(self.propose(context))
    }

    fn tell(&mut self, context: &Context<'_>, id: u64, result: Candidate, _: Option<&Outcome>) {
        let Some(candidates) = self.generation.add(context, id, result) else { return };
        self.observe(candidates);
    }

    fn favourites(&self, _: &[Variable]) -> Vec<Solution> {
        self.current().iter().map(|current| current.solution.clone()).collect()
    }
}
