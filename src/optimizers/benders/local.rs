//! The search for the upper bound: annealing, again and again from the best schedule.

use std::sync::Arc;

use rand::SeedableRng;

use super::moves::Moves;
use crate::model::{Description, Outcome, Solution, Variable};
use crate::optimizers::algorithm::{Method, Neighbourhood, Situation, Task};
use crate::optimizers::annealing::Annealing;
use crate::optimizers::{Candidate, Optimizer, Random};
use crate::simulators::formulation::WORK_CENTRE;
use crate::simulators::shop::Shop;

/// One pass takes this many evaluations times the lots squared, if the budget allows.
const PASS_LENGTH: f64 = 1000.0;
/// It has stalled after so many passes in a row that found nothing better.
const IDLE_PASSES: u32 = 3;

/// The guide's weights for the centre of the work and for a line's mean busy time. The makespan's is one.
const CENTRE_WEIGHT: f64 = 14.0;
const BUSY_WEIGHT: f64 = 20.0;
/// In this last share of a pass, all but the makespan fade to this weight.
const FADING: f64 = 0.25;
const LAST_WEIGHT: f64 = 0.05;

/// What a schedule is worth to the search. Most moves leave a plant's makespan as it is, so the guide
/// also counts how early all work is done, and how much of it there is.
#[derive(Clone, Copy)]
pub(super) struct Guide {
    /// The positions of the centre of the work and of the utilization.
    indicators: Option<(usize, usize)>,
    weight: f64,
}

impl Guide {
    fn new(description: &Description) -> Self {
        let position = |wanted| description.indicators.iter().position(|name| name == wanted);
        Self { indicators: position(WORK_CENTRE).zip(position("utilization")), weight: 1.0 }
    }

    pub fn cost(self, outcome: Option<&Outcome>) -> f64 {
        let Some(outcome) = outcome else { return f64::INFINITY };
        let (makespan, figures) = (outcome.objectives()[0], outcome.indicators());
        let others = |(centre, utilization): (usize, usize)| {
            Some(
                CENTRE_WEIGHT * figures.get(centre)?
                    + BUSY_WEIGHT * figures.get(utilization)? * makespan,
            )
        };
        makespan + self.weight * self.indicators.and_then(others).unwrap_or(0.0)
    }
}

pub(super) struct LocalSearch {
    pub guide: Guide,
    variables: Vec<Variable>,
    moves: Option<Moves>,
    batch: usize,
    is_timed: bool,
    random: Random,
    annealing: Annealing,
    pass_length: f64,
    /// The share of the budget that was spent when the pass began, and the best makespan then.
    began: (f64, f64),
    /// The share of the pass that is done.
    progress: f64,
    idle_passes: u32,
}

impl LocalSearch {
    pub fn new(shop: &Arc<Shop>, task: &Task<'_>, batch: usize) -> Self {
        let (is_timed, mut random) = (task.evaluations.is_none(), task.random());
        Self {
            guide: Guide::new(task.description),
            variables: task.description.variables.clone(),
            moves: (!shop.has_one_order).then(|| Moves(shop.clone())),
            batch,
            is_timed,
            annealing: Annealing::with_batch(batch, is_timed, false, Random::from_rng(&mut random)),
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

    pub fn is_between_epochs(&self) -> bool {
        self.annealing.is_between_epochs()
    }

    /// Is told between two epochs how much of the budget is spent, and the best so far.
    pub fn review(&mut self, spent: f64, best: &Solution, outcome: &Outcome) {
        let makespan = outcome.objectives()[0];
        let of_budget = (spent - self.began.0) / (1.0 - self.began.0);
        self.progress = of_budget.max(self.annealing.evaluations() as f64 / self.pass_length);
        if self.progress >= 1.0 {
            self.idle_passes = if makespan < self.began.1 { 0 } else { self.idle_passes + 1 };
            (self.began, self.progress) = ((spent, makespan), 0.0);
            let random = Random::from_rng(&mut self.random);
            self.annealing = Annealing::with_batch(self.batch, self.is_timed, false, random);
        }
        self.guide.weight = ((1.0 - self.progress) / FADING).clamp(LAST_WEIGHT, 1.0);
        if self.annealing.current().is_none() {
            self.annealing
                .move_to(&Candidate::new(best.clone(), &[self.guide.cost(Some(outcome))]));
        }
    }

    /// Where its chains are.
    pub fn whereabouts(&self) -> Vec<Solution> {
        self.annealing.population().0.into_iter().map(|it| it.solution.clone()).collect()
    }

    pub fn go_on_from(&mut self, whereabouts: Vec<Candidate>) {
        self.annealing.go_on_from(whereabouts);
    }

    fn parts(&mut self) -> (&mut Annealing, Situation<'_>) {
        let neighbourhood = self.moves.as_ref().map(|moves| moves as &dyn Neighbourhood);
        (
            &mut self.annealing,
            Situation { neighbourhood, ..Situation::new(&self.variables, self.progress) },
        )
    }

    pub fn propose(&mut self) -> Vec<Solution> {
        let (annealing, situation) = self.parts();
        annealing.propose(situation)
    }

    /// Their costs are the guide's.
    pub fn observe(&mut self, candidates: Vec<Candidate>) {
        let (annealing, situation) = self.parts();
        annealing.observe(situation, candidates);
    }

    pub fn lanes(&mut self, limit: usize, threads: usize) -> Vec<Box<dyn Optimizer + '_>> {
        let guide = self.guide;
        let (annealing, situation) = self.parts();
        let lanes = annealing.lanes(situation, limit, threads).into_iter();
        lanes.map(|lane| Box::new(GuidedLane { lane, guide, costs: Vec::new() }) as _).collect()
    }
}

struct GuidedLane<'a> {
    lane: Box<dyn Optimizer + 'a>,
    guide: Guide,
    costs: Vec<f64>,
}

impl Optimizer for GuidedLane<'_> {
    fn propose(&mut self, limit: usize) -> Vec<Solution> {
        self.lane.propose(limit)
    }

    fn inspect(&mut self, outcome: Option<&Outcome>) {
        self.costs.push(self.guide.cost(outcome));
    }

    fn observe(&mut self, mut candidates: Vec<Candidate>) {
        candidates.iter_mut().zip(self.costs.drain(..)).for_each(|(it, cost)| it.costs[0] = cost);
        self.lane.observe(candidates);
    }
}
