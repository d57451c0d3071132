//! The search for the upper bound: repeated passes of annealing, each from the best schedule.

use rand::SeedableRng;

use crate::model::shop::{Shop, WORK_CENTRE};
use crate::model::{Description, Outcome, Random, Solution};
use crate::optimizers::annealing::Annealing;
use crate::optimizers::{Ask, Candidate, Context, SearchAlgorithm, Setup, Subsearch};

/// One pass takes this many evaluations times the lots squared, if the budget allows.
const PASS_LENGTH: f64 = 1000.0;
/// The search has stalled after this many passes in a row with no improvement.
const IDLE_PASSES: u32 = 3;

/// The weights of the mean time of work and of a line's mean busy time. The makespan has weight 1.
const CENTRE_WEIGHT: f64 = 14.0;
const BUSY_WEIGHT: f64 = 20.0;
/// In this last share of a pass, the two extra terms fade to `LAST_WEIGHT`.
const FADE_SHARE: f64 = 0.25;
const LAST_WEIGHT: f64 = 0.05;

/// The cost that annealing minimizes. Most moves leave a plant's makespan unchanged, so this cost
/// also counts how early the work is done, and how long the lines are busy.
#[derive(Clone, Copy)]
pub(super) struct ShapedCost {
    /// The positions of the centre of the work and of the utilization.
    indicators: Option<(usize, usize)>,
    weight: f64,
}

impl ShapedCost {
    fn new(description: &Description) -> Self {
        let position = |wanted| description.indicators.iter().position(|name| name == wanted);
        Self { indicators: position(WORK_CENTRE).zip(position("utilization")), weight: 1.0 }
    }

    pub fn cost(self, outcome: Option<&Outcome>) -> f64 {
        let Some(outcome) = outcome else { return f64::INFINITY };
        let (makespan, figures) = (outcome.objectives()[0], outcome.indicators());
        let others = |(centre, utilization): (usize, usize)| {
            let (centre, utilization) = (figures.get(centre)?, figures.get(utilization)?);
            Some(CENTRE_WEIGHT * centre + BUSY_WEIGHT * utilization * makespan)
        };
        makespan + self.weight * self.indicators.and_then(others).unwrap_or(0.0)
    }
}

pub(super) struct UpperBoundSearch {
    pub shaped: ShapedCost,
    random: Random,
    pub annealing: Annealing,
    pass_length: f64,
    /// The share of the budget that was spent when the pass began, and the best makespan then.
    began: (f64, f64),
    /// The share of the pass that is done.
    progress: f64,
    idle_passes: u32,
}

impl UpperBoundSearch {
    pub fn new(shop: &Shop, setup: &Setup<'_>, batch: usize) -> Self {
        let (is_timed, mut random) = (setup.evaluations.is_none(), setup.random());
        Self {
            shaped: ShapedCost::new(setup.description),
            annealing: Annealing::with_batch(batch, is_timed, false, Random::from_rng(&mut random))
                .with_moves(setup.capabilities.random_moves.clone()),
            random,
            pass_length: PASS_LENGTH * shop.lot_count().pow(2) as f64,
            began: (0.0, f64::INFINITY),
            progress: 0.0,
            idle_passes: 0,
        }
    }

    pub fn has_stalled(&self) -> bool {
        self.idle_passes >= IDLE_PASSES
    }

    /// Updates the pass between two epochs, and starts a new pass from `best` if it is over.
    pub fn update_progress(&mut self, spent: f64, best: &Solution, outcome: &Outcome) {
        let makespan = outcome.objectives()[0];
        let of_budget = (spent - self.began.0) / (1.0 - self.began.0);
        self.progress = of_budget.max(self.annealing.evaluations() as f64 / self.pass_length);
        if self.progress >= 1.0 {
            self.idle_passes = if makespan < self.began.1 { 0 } else { self.idle_passes + 1 };
            (self.began, self.progress) = ((spent, makespan), 0.0);
            self.annealing.restart(Random::from_rng(&mut self.random));
        }
        self.shaped.weight = ((1.0 - self.progress) / FADE_SHARE).clamp(LAST_WEIGHT, 1.0);
        if self.annealing.current().is_none() {
            let cost = self.shaped.cost(Some(outcome));
            self.annealing.adopt(&Candidate::new(best.clone(), &[cost]));
        }
    }

    /// Returns the current solution of each chain.
    pub fn current_solutions(&self) -> Vec<Solution> {
        self.annealing.population().0.into_iter().map(|it| it.solution.clone()).collect()
    }

    pub fn ask<'a>(&'a mut self, context: &Context<'a>) -> Ask<'a> {
        let shaped = self.shaped;
        match self.annealing.ask(&Context { progress: self.progress, ..*context }) {
            Ask::Subsearches(chains) => {
                let reshape = |chain| Box::new(ShapedChain { chain, shaped }) as _;
                Ask::Subsearches(chains.into_iter().map(reshape).collect())
            }
            trials => trials,
        }
    }

    pub fn observe(&mut self, results: Vec<(Candidate, Option<Outcome>)>) {
        let reshape = |(candidate, outcome): (Candidate, Option<Outcome>)| {
            Candidate::new(candidate.solution, &[self.shaped.cost(outcome.as_ref())])
        };
        self.annealing.observe(results.into_iter().map(reshape).collect());
    }
}

struct ShapedChain<'a> {
    chain: Box<dyn Subsearch + 'a>,
    shaped: ShapedCost,
}

impl Subsearch for ShapedChain<'_> {
    fn propose(&mut self) -> Vec<Solution> {
        self.chain.propose()
    }

    fn adjust_costs(&self, candidate: &mut Candidate, outcome: Option<&Outcome>) {
        candidate.costs[0] = self.shaped.cost(outcome);
    }

    fn observe(&mut self, candidates: Vec<Candidate>) {
        self.chain.observe(candidates);
    }
}
