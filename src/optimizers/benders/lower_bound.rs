//! The search for the lower bound: solves the master again and again, on a thread of its own.

use std::time::Duration;

use tokio::sync::oneshot;

use super::master::Master;
use super::schedule::Schedule;
use super::solver::{Effort, Solver};
use crate::kernel::Ticks;
use crate::model::shop::Plan;
use crate::optimizers::{Context, MasterStatistics};

/// With a budget in evaluations, a round has this many nodes divided by the program's coefficients, so
/// that the result depends on no machine. Otherwise it has this long.
const FIRST_WORK: u64 = 500_000;
const FIRST_TIME: Duration = Duration::from_secs(1);
/// Each round that is cut short doubles the next one's effort, this many times at most.
const MAX_DOUBLINGS: u32 = 6;
/// After a round that was cut short and gained little, the local search has the machine for this many
/// times as long.
const PAUSE_FACTOR: u32 = 8;
/// A node's work that takes about as long as an evaluation.
const WORK_PER_EVALUATION: u64 = 20;
/// Towards a stall, a round that was cut short counts as this many.
const WEIGHT_IF_CUT_SHORT: u32 = 10;
/// The first rounds solve the master's sketch with this many nodes, for as long as that gains much. So
/// a bound is there at once, and it makes all later programs smaller.
const RELAXED_NODES: u64 = 20;
/// In coefficients. Counting nodes does not bound the first relaxation, which could then take minutes.
const MAX_UNTIMED_SIZE: usize = 100_000;
const MAX_FAILURES: u32 = 3;
const CRASHED: &str = "it crashed";

struct RoundResult {
    lower: Ticks,
    plan: Option<Plan>,
    is_optimal: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub time: Option<Duration>,
    pub counts_evaluations: bool,
    /// The rounds in a row with no better bound that make a stall.
    pub stall: u32,
}

pub(super) struct LowerBoundSearch {
    pub master: Box<dyn Master>,
    pub solver: Solver,
    pub limits: Limits,
    pub lower: Ticks,
    pub statistics: MasterStatistics,
    running: Option<oneshot::Receiver<Result<RoundResult, String>>>,
    /// The answer that `wait` has received, until `poll` takes it.
    answer: Option<Result<RoundResult, String>>,
    /// Whether another round could end otherwise than the last.
    may_improve: bool,
    is_relaxed: bool,
    doublings: u32,
    idle: u32,
    failures: u32,
    /// The time and the evaluations at which its rest ends.
    pause_end: (Duration, u64),
}

impl LowerBoundSearch {
    pub fn new(master: Box<dyn Master>, solver: Solver, limits: Limits) -> Self {
        Self {
            master,
            solver,
            limits,
            lower: 0,
            statistics: MasterStatistics { solver: solver.name, rounds: 0, cuts: 0, failure: None },
            running: None,
            answer: None,
            may_improve: true,
            is_relaxed: true,
            doublings: 0,
            idle: 0,
            failures: 0,
            pause_end: Default::default(),
        }
    }

    pub fn add_cuts(&mut self, schedule: &Schedule) {
        let new = self.master.add_cuts(schedule, self.lower);
        self.statistics.cuts += new;
        self.may_improve |= new > 0;
    }

    /// For when a round's own schedule was the best so far.
    pub fn reset_stall(&mut self) {
        self.idle = 0;
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn has_stalled(&self) -> bool {
        let is_over = self.idle >= self.limits.stall || self.failures >= MAX_FAILURES;
        !self.is_running() && (is_over || !self.may_improve)
    }

    pub fn is_paused(&self, context: &Context<'_>) -> bool {
        match self.limits.counts_evaluations {
            true => context.next_id < self.pause_end.1,
            false => context.elapsed < self.pause_end.0,
        }
    }

    fn effort(&self) -> (Duration, u64) {
        (FIRST_TIME * (1 << self.doublings), FIRST_WORK << self.doublings)
    }

    /// Nobody waits for the thread beyond the time limit or a stop, so a solver that overruns does no harm.
    pub fn start(&mut self, best: &Schedule, elapsed: Duration) {
        let relaxed =
            self.is_relaxed.then(|| self.master.build_relaxed(self.lower, best)).flatten();
        self.is_relaxed = relaxed.is_some();
        let (milp, decode) = relaxed.map(|milp| (milp, None)).unwrap_or_else(|| {
            let (milp, decode) = self.master.build(self.lower, best);
            (milp, Some(decode))
        });
        if self.limits.time.is_none() && milp.program.size() > MAX_UNTIMED_SIZE {
            tracing::info!("a master of this size runs only under a time limit");
            (self.idle, self.may_improve) = (self.limits.stall, false);
            return;
        }
        let (time, work) = self.effort();
        let left = self.limits.time.map(|limit| limit.saturating_sub(elapsed).mul_f64(0.8));
        let effort = match self.limits.counts_evaluations {
            _ if self.is_relaxed => Effort { nodes: Some(RELAXED_NODES), time: left },
            true => {
                Effort { nodes: Some(1 + work / milp.program.size().max(1) as u64), time: left }
            }
            false => Effort { nodes: None, time: Some(left.map_or(time, |left| left.min(time))) },
        };
        let ((sender, receiver), solve) = (oneshot::channel(), self.solver.solve);
        let round = move || {
            let answer = solve(&milp.program, effort).map(|solved| RoundResult {
                lower: milp.proven(solved.bound.filter(|bound| bound.is_finite()).unwrap_or(0.0)),
                plan: solved.values.zip(decode).map(|(values, decode)| decode(&values)),
                is_optimal: solved.is_optimal,
            });
            _ = sender.send(answer);
        };
        // If the machine refuses the thread, the answer is missing as it is after a panic.
        drop(std::thread::Builder::new().name("master".into()).spawn(round));
        (self.running, self.may_improve) = (Some(receiver), false);
    }

    /// Completes when the running round has an answer for `poll`.
    pub async fn wait(&mut self) {
        if let Some(running) = &mut self.running {
            self.answer = Some(running.await.unwrap_or(Err(CRASHED.into())));
        }
    }

    /// Ends the round if its answer is there, and gives the decisions that it proposes.
    pub fn poll(&mut self, context: &Context<'_>, upper: Ticks) -> Option<Plan> {
        let answer = match self.answer.take() {
            Some(answer) => answer,
            None => match self.running.as_mut()?.try_recv() {
                Err(oneshot::error::TryRecvError::Empty) => return None,
                answer => answer.unwrap_or(Err(CRASHED.into())),
            },
        };
        self.running = None;
        self.statistics.rounds += 1;
        let RoundResult { lower, plan, is_optimal } = match answer {
            Ok(answer) => answer,
            Err(cause) => {
                let solver = self.solver.name;
                tracing::warn!("{solver} failed, so the lower bound stays as it was: {cause}");
                self.statistics.failure = Some(cause);
                (self.failures, self.may_improve) = (self.failures + 1, true);
                return None;
            }
        };
        let gain = lower.saturating_sub(self.lower);
        let is_large_gain = gain > upper.saturating_sub(self.lower) / 10;
        self.lower += gain;
        if self.is_relaxed {
            (self.is_relaxed, self.may_improve) = (is_large_gain, true);
            return None;
        }
        self.may_improve |= gain > 0 || (!is_optimal && self.doublings < MAX_DOUBLINGS);
        let weight = if is_optimal { 1 } else { WEIGHT_IF_CUT_SHORT };
        self.idle = if gain > 0 { 0 } else { self.idle.saturating_add(weight) };
        if !is_optimal && !is_large_gain {
            let (time, work) = self.effort();
            let evaluations = u64::from(PAUSE_FACTOR) * work / WORK_PER_EVALUATION;
            self.pause_end = (context.elapsed + time * PAUSE_FACTOR, context.next_id + evaluations);
            self.doublings = (self.doublings + 1).min(MAX_DOUBLINGS);
        }
        plan
    }
}
