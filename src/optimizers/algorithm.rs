//! The trait that every algorithm implements.

use std::time::Duration;

use futures_util::future::BoxFuture;
use rand::SeedableRng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Candidate, Checked, StateCheck};
use crate::model::{
    Capabilities, Description, Neighbourhoods, OptionError, Options, Outcome, Random, Solution,
    Variable,
};

/// An algorithm is asked for trials, and is told the result of each by its id, in any order. It
/// evaluates nothing itself, so it works wherever the model runs.
pub(crate) trait SearchAlgorithm: Checkpointed + Send {
    /// Says in a few words how it is set up.
    fn summary(&self, context: &Context<'_>) -> String;

    /// A search calls this when no trial is pending. The new trials get the ids `context.next_id`,
    /// `context.next_id + 1` and so on. Give a whole generation even if the budget has no room for
    /// it, so that a resumed search equals an unbroken one.
    fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a>;

    /// `outcome` is `None` if the simulation failed.
    fn tell(
        &mut self,
        context: &Context<'_>,
        id: u64,
        result: Candidate,
        outcome: Option<&Outcome>,
    );

    /// The scenarios on which the pending trials are to be simulated.
    fn conditions(&self) -> Conditions {
        Conditions::default()
    }

    /// Solutions that the rescoring should include, whatever their noisy scores were.
    fn favourites(&self, _variables: &[Variable]) -> Vec<Solution> {
        Vec::new()
    }

    /// Checks every solution in a restored state, and whatever else could make the algorithm panic.
    fn check_state(&self, _check: StateCheck<'_>) -> Checked {
        Ok(())
    }

    /// The value that it has proved no solution to be below.
    fn lower_bound(&self) -> Option<f64> {
        None
    }

    /// The details of the lower bound, once the search has ended.
    fn proof(&mut self, _context: &Context<'_>) -> Option<Proof> {
        None
    }
}

pub(crate) enum Ask<'a> {
    /// With no solutions, the algorithm has finished.
    Trials(Vec<Solution>),
    /// The outcomes of these trials must have traces.
    TracedTrials(Vec<Solution>),
    /// The algorithm has nothing to offer until this future completes.
    Wait(BoxFuture<'a, ()>),
    /// The answer for the fast path, which [`Context::threads`] permits.
    Subsearches(Vec<Box<dyn Subsearch + 'a>>),
}

/// A part of a search that one thread runs alone until it proposes nothing more. The result must
/// equal that of trials which take one proposal from each part in turn.
pub(crate) trait Subsearch: Send {
    fn propose(&mut self) -> Vec<Solution>;

    /// May replace a candidate's costs by ones that use the rest of its outcome.
    fn adjust_costs(&self, _candidate: &mut Candidate, _outcome: Option<&Outcome>) {}

    fn observe(&mut self, candidates: Vec<Candidate>);
}

/// What an algorithm is created from.
pub(crate) struct Setup<'a> {
    pub description: &'a Description,
    pub capabilities: &'a Capabilities,
    pub is_noisy: bool,
    /// With a budget in evaluations, no result may depend on the machine.
    pub evaluations: Option<u64>,
    pub time_limit: Option<Duration>,
    pub workers: usize,
    pub seed: u64,
}

impl Setup<'_> {
    /// All algorithms sample from this first, so equal seeds give equal first populations.
    pub(super) fn random(&self) -> Random {
        Random::seed_from_u64(self.seed)
    }

    /// How many trials a sequential algorithm gives at once. More keep more workers busy, but none
    /// of them profits from the results of the others.
    pub(super) fn batch(&self, parameters: &mut Options) -> Result<usize, OptionError> {
        Ok(parameters.number("batch", 1, 10_000)?.unwrap_or(match self.evaluations {
            Some(..10_000) => 8,
            Some(_) => 16,
            None => self.workers.max(8),
        }))
    }
}

/// The state of the search, as an algorithm sees it at each step.
#[derive(Clone, Copy, Default)]
pub(crate) struct Context<'a> {
    pub variables: &'a [Variable],
    pub neighbourhoods: Option<&'a dyn Neighbourhoods>,
    /// The share of the budget that is spent, from 0 to 1.
    pub progress: f64,
    pub elapsed: Duration,
    /// Trials are numbered from 0, so this is also the number of trials so far.
    pub next_id: u64,
    /// The trials whose results are still to be told, not counting the one being told.
    pub pending: usize,
    pub evaluations_left: usize,
    pub best: Option<(&'a Solution, &'a Outcome)>,
    /// If this is set, the algorithm may answer with subsearches for this many threads.
    pub threads: Option<usize>,
}

impl<'a> Context<'a> {
    pub fn new(variables: &'a [Variable], progress: f64) -> Self {
        Self { variables, progress, ..Self::default() }
    }

    /// The variables' defaults. They may be today's plan, which a result should not be worse than.
    pub(super) fn start(&self) -> Solution {
        Solution::new(self.variables.iter().map(|variable| variable.default.clone()))
    }
}

/// The scenarios that a stochastic model meets. Scores under different conditions do not compare.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Conditions {
    ExpectedValues,
    /// With n replications for each solution, block b has the replications from b * n on.
    Samples(u64),
}

impl Default for Conditions {
    fn default() -> Self {
        Self::Samples(0)
    }
}

/// What a decomposition has proved.
#[derive(Clone)]
pub(crate) struct Proof {
    /// Whether the gap is within the one that was asked for.
    pub is_closed: bool,
    /// The bound covers schedules with at most this many lots for a job.
    pub lot_limit: usize,
    /// In those schedules, every lot is at least this share of its job.
    pub smallest_share: f64,
    pub master: MasterStatistics,
}

#[derive(Clone, Serialize)]
pub(crate) struct MasterStatistics {
    pub solver: &'static str,
    pub rounds: u64,
    pub cuts: usize,
    /// Why the solver failed, if it did.
    pub failure: Option<String>,
}

/// Collects results for an algorithm that works a generation at a time.
pub(super) struct Generation<T = Candidate>(Vec<(u64, T)>);

impl<T> Default for Generation<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Generation<T> {
    /// Returns all results in the order of their ids, once no more are pending.
    pub fn add(&mut self, context: &Context<'_>, id: u64, result: T) -> Option<Vec<T>> {
        self.0.push((id, result));
        (context.pending == 0).then(|| {
            self.0.sort_unstable_by_key(|&(id, _)| id);
            self.0.drain(..).map(|(_, result)| result).collect()
        })
    }
}

/// An algorithm that derives serde's traits gets checkpoints, which hold its fields by name.
/// The fields of a release must therefore stay readable.
pub(crate) trait Checkpointed {
    fn save(&self) -> Option<Vec<u8>> {
        None
    }

    fn restore(&mut self, _saved: &[u8]) -> Option<()> {
        None
    }
}

impl<T: Serialize + DeserializeOwned> Checkpointed for T {
    fn save(&self) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        ciborium::into_writer(self, &mut bytes).ok().map(|()| bytes)
    }

    fn restore(&mut self, saved: &[u8]) -> Option<()> {
        *self = ciborium::from_reader(saved).ok()?;
        Some(())
    }
}
