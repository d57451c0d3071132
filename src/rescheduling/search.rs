//! A search that keeps running when its problem is updated.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::carry_over::Source;
use super::remaining::Rank;
use super::{CarryOver, Plan, RemainingProblem};
use crate::model::{Domain, OptionError, Options, Solution, Value, Variable, excerpt};
use crate::optimizers::{Candidate, Context, LocalSearch};

/// Annealing runs in rounds, each with its own cooling schedule. The first round after a disturbance
/// has this many evaluations, and each further round has twice as many as the one before.
const FIRST_ROUND: u64 = 2000;
/// Rounds up to this length start at a low temperature, and refine the best plan. Longer ones start
/// hot and improve only near their end, so they follow only a round that had no update.
const LONGEST_COOL_ROUND: u64 = 32_000;
const LONGEST_ROUND: u64 = 4_096_000;
/// The share of the cooling schedule that a cool round skips.
const SKIPPED_COOLING: f64 = 0.7;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Strategy {
    /// The parameters that override those of the paper's genetic algorithm. `None` means annealing.
    genetic: Option<Vec<(String, String)>>,
    pub carry_over: CarryOver,
}

impl Strategy {
    pub const BEST: Self = Self { genetic: None, carry_over: CarryOver::FULL };
    pub const PAPER: Self = Self { genetic: Some(Vec::new()), carry_over: CarryOver::FULL };

    /// `algorithm` is `auto`, or `ga` with these parameters.
    pub fn new(
        algorithm: &str,
        parameters: Vec<(String, String)>,
        carry_over: CarryOver,
    ) -> Result<Self, OptionError> {
        let genetic = match algorithm {
            "auto" => Options::new(parameters).finish("auto").map(|()| None)?,
            "ga" => Some(parameters),
            other => {
                let cause = format!("{} cannot reschedule; choose from auto, ga", excerpt(other));
                return Err(OptionError(cause));
            }
        };
        let strategy = Self { genetic, carry_over };
        strategy.algorithm(0).map(|_| strategy)
    }

    pub fn with(self, carry_over: CarryOver) -> Self {
        Self { carry_over, ..self }
    }

    pub fn name(&self) -> &'static str {
        if self.genetic.is_some() { "ga" } else { "auto" }
    }

    fn algorithm(&self, seed: u64) -> Result<LocalSearch, OptionError> {
        let Some(parameters) = &self.genetic else { return Ok(LocalSearch::annealing(seed)) };
        let mut parameters = Options::new(parameters.clone());
        parameters.add_defaults(&[("preset", "pasieka-engell")]);
        LocalSearch::ga(parameters, seed)
    }
}

#[derive(Clone, Copy)]
struct Round {
    length: u64,
    evaluations: u64,
    saw_update: bool,
}

impl Round {
    const FIRST: Self = Self { length: FIRST_ROUND, evaluations: 0, saw_update: false };

    fn next(self) -> Self {
        let length = match 2 * self.length {
            length if length > LONGEST_ROUND => FIRST_ROUND,
            length if self.saw_update => length.min(LONGEST_COOL_ROUND),
            length => length,
        };
        Self { length, ..Self::FIRST }
    }

    fn progress(self) -> f64 {
        let start = if self.length <= LONGEST_COOL_ROUND { SKIPPED_COOLING } else { 0.0 };
        start + (1.0 - start) * self.evaluations as f64 / self.length as f64
    }
}

pub(crate) struct ContinuousSearch {
    strategy: Strategy,
    algorithm: LocalSearch,
    /// The only variable is the sequence of the open orders.
    variables: Vec<Variable>,
    random: Xoshiro256PlusPlus,
    problem: Arc<RemainingProblem>,
    best: Plan,
    /// A sequence that is better than `best`, and has not been converted to a plan yet.
    improvement: Option<(Rank, Solution)>,
    round: Round,
    /// The evaluations that are left to make. A whole generation may take this below zero.
    budget: f64,
    pub evaluations: u64,
}

impl ContinuousSearch {
    /// Annealing starts from the plan. The genetic algorithm adds random sequences to it.
    pub fn new(strategy: &Strategy, seed: u64, problem: Arc<RemainingProblem>, plan: Plan) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut search = Self {
            algorithm: strategy.algorithm(random.random()).expect("the strategy was validated"),
            variables: Vec::new(),
            strategy: strategy.clone(),
            random,
            problem,
            best: plan,
            improvement: None,
            round: Round::FIRST,
            budget: 0.0,
            evaluations: 0,
        };
        let mut members = vec![search.best_orders()];
        members.resize(search.algorithm.population().1, Vec::new());
        search.populate(members);
        search
    }

    /// Returns the best plan of a single search with this many evaluations and no updates.
    pub fn once(
        strategy: &Strategy,
        seed: u64,
        problem: Arc<RemainingProblem>,
        evaluations: u64,
    ) -> Plan {
        let start = problem.in_sequence([]);
        let mut search = Self::new(strategy, seed, problem, start);
        search.round.length = evaluations;
        search.run(evaluations as f64);
        search.best().clone()
    }

    /// Continues with another problem, whose best known plan is `plan`.
    pub fn update(&mut self, problem: Arc<RemainingProblem>, plan: Plan, is_disturbed: bool) {
        let (members, size) = self.algorithm.population();
        let mut members: Vec<Vec<usize>> =
            members.iter().map(|member| self.orders_of(member.solution())).collect();
        members.reverse();
        let best = self.best_orders();
        (self.problem, self.best, self.improvement) = (problem, plan, None);
        self.round.saw_update = true;
        if is_disturbed && self.start_round(Round::FIRST) {
            // The new round starts from the best plan, which has just been repaired.
            members = vec![self.best_orders()];
        }
        let carried = |source| match source {
            Source::Full => members.pop().unwrap_or_default(),
            Source::Best => best.clone(),
            Source::Random => Vec::new(),
        };
        let sources = self.strategy.carry_over.sources(size, self.random.random());
        self.populate(sources.map(carried).collect());
    }

    /// With fewer than two open orders, there is no sequence to choose.
    pub fn has_choice(&self) -> bool {
        self.problem.orders.len() > 1
    }

    pub fn run(&mut self, evaluations: f64) {
        self.budget = if self.has_choice() { self.budget + evaluations } else { 0.0 };
        while self.budget > 0.0 {
            if self.round.evaluations >= self.round.length && self.start_round(self.round.next()) {
                let best = self.best_orders();
                self.populate(vec![best]);
                continue;
            }
            let solutions =
                self.algorithm.propose(&Context::new(&self.variables, self.round.progress()));
            let candidates = solutions.into_iter().map(|solution| self.score(solution)).collect();
            self.algorithm.observe(candidates);
        }
    }

    pub fn best(&mut self) -> &Plan {
        if let Some((_, solution)) = self.improvement.take() {
            self.best = self.problem.plan(solution[0].integers(), |_, _| None);
        }
        &self.best
    }

    /// Starts a new round of annealing. For the genetic algorithm, it only returns `false`.
    fn start_round(&mut self, round: Round) -> bool {
        let anneals = self.strategy.genetic.is_none();
        if anneals {
            self.algorithm =
                self.strategy.algorithm(self.random.random()).expect("the strategy was validated");
            self.round = round;
        }
        anneals
    }

    fn best_orders(&mut self) -> Vec<usize> {
        let mut orders: Vec<usize> = self.best().visits.iter().map(|visit| visit.job).collect();
        orders.dedup();
        orders
    }

    fn orders_of(&self, solution: &Solution) -> Vec<usize> {
        solution[0].integers().iter().map(|&job| self.problem.orders[job as usize]).collect()
    }

    /// Sets the population. Orders that are no longer open are removed from each member, and missing
    /// ones are inserted at random positions.
    fn populate(&mut self, members: Vec<Vec<usize>>) {
        let mut member = |orders: Vec<usize>| {
            let mut sequence = self.problem.jobs_of(orders);
            let mut missing_jobs = self.problem.missing_jobs(&sequence);
            if sequence.is_empty() {
                missing_jobs.shuffle(&mut self.random);
                sequence = std::mem::take(&mut missing_jobs);
            }
            for job in missing_jobs {
                sequence.insert(self.random.random_range(0..=sequence.len()), job);
            }
            self.score(Solution::new([Value::Integers(sequence)]))
        };
        let population = members.into_iter().map(&mut member).collect();
        let sequence =
            Variable::new("sequence", Domain::Permutation { size: self.problem.orders.len() });
        self.variables = vec![sequence];
        self.algorithm.set_population(population);
    }

    fn score(&mut self, solution: Solution) -> Candidate {
        let rating = self.problem.rate(solution[0].integers());
        if rating.rank < self.improvement.as_ref().map_or(self.best.rank, |&(rank, _)| rank) {
            self.improvement = Some((rating.rank, solution.clone()));
        }
        self.evaluations += 1;
        self.round.evaluations += 1;
        self.budget -= 1.0;
        let cost =
            if self.strategy.genetic.is_some() { rating.objective } else { rating.search_cost };
        Candidate::new(solution, &[cost])
    }
}
