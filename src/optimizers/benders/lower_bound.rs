//! The search for the lower bound: solves the master in rounds, each on a thread of its own.

use std::time::Duration;

use tokio::sync::oneshot;

use super::master::Master;
use super::schedule::Schedule;
use super::solver::{Effort, Solver};
use crate::kernel::Ticks;
use crate::model::shop::Plan;
use crate::optimizers::{Context, MasterStatistics, Setup};

/// With a budget in evaluations, the first round may explore `FIRST_WORK / coefficients` nodes, so
/// that the result depends on no machine. Otherwise it may run for `FIRST_TIME`.
const FIRST_WORK: u64 = 500_000;
const FIRST_TIME: Duration = Duration::from_secs(1);
/// Each round that is cut short doubles the next one's effort, this many times at most.
const MAX_DOUBLINGS: u32 = 6;
/// After a round that hit its limit and gained little, the master pauses this many times as long.
const PAUSE_FACTOR: u32 = 8;
/// This many nodes times coefficients take about as long as one evaluation.
const WORK_PER_EVALUATION: u64 = 20;
/// A round that hit its limit counts as this many rounds towards the `stall` limit.
const WEIGHT_IF_CUT_SHORT: u32 = 10;
/// The first rounds solve the relaxed master with this many nodes, while that gains much. This gives
/// a bound at once, which makes all later programs smaller.
const RELAXED_NODES: u64 = 20;
/// The most coefficients without a time limit. A node limit does not bound the first relaxation,
/// which could take minutes.
const MAX_UNTIMED_SIZE: usize = 100_000;
const MAX_FAILURES: u32 = 3;
const CRASHED: &str = "it crashed";

struct RoundResult {
    lower: Ticks,
    plan: Option<Plan>,
    is_optimal: bool,
}

pub(super) struct LowerBoundSearch {
    pub master: Box<dyn Master>,
    pub solver: Solver,
    time_limit: Option<Duration>,
    pub counts_evaluations: bool,
    /// The master stops after this many rounds in a row with no better bound.
    stall: u32,
    pub lower: Ticks,
    pub statistics: MasterStatistics,
    running: Option<oneshot::Receiver<Result<RoundResult, String>>>,
    /// The answer that `wait` has received, until `poll` takes it.
    answer: Option<Result<RoundResult, String>>,
    /// Whether another round could give a different result from the last.
    may_improve: bool,
    is_relaxed: bool,
    doublings: u32,
    idle: u32,
    failures: u32,
    /// The time and the evaluation count at which the master's pause ends.
    pause_end: (Duration, u64),
}

impl LowerBoundSearch {
    pub fn new(master: Box<dyn Master>, solver: Solver, setup: &Setup<'_>, stall: u32) -> Self {
        Self {
            master,
            solver,
            time_limit: setup.time_limit,
            counts_evaluations: setup.evaluations.is_some(),
            stall,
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

    /// Call this when the master has proposed the best schedule so far.
    pub fn reset_stall(&mut self) {
        self.idle = 0;
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn has_stalled(&self) -> bool {
        let is_over = self.idle >= self.stall || self.failures >= MAX_FAILURES;
        !self.is_running() && (is_over || !self.may_improve)
    }

    pub fn is_paused(&self, context: &Context<'_>) -> bool {
        match self.counts_evaluations {
            true => context.next_id < self.pause_end.1,
            false => context.elapsed < self.pause_end.0,
        }
    }

    fn effort(&self) -> (Duration, u64) {
        (FIRST_TIME * (1 << self.doublings), FIRST_WORK << self.doublings)
    }

    /// Starts a round. Its thread is never joined, so a solver that overruns cannot delay a stop.
    pub fn start(&mut self, best: &Schedule, elapsed: Duration) {
        let relaxed =
            self.is_relaxed.then(|| self.master.build_relaxed(self.lower, best)).flatten();
        self.is_relaxed = relaxed.is_some();
        let (milp, decode) = relaxed.map(|milp| (milp, None)).unwrap_or_else(|| {
            let (milp, decode) = self.master.build(self.lower, best);
            (milp, Some(decode))
        });
        if self.time_limit.is_none() && milp.program.size() > MAX_UNTIMED_SIZE {
            tracing::info!("the master problem is too large to solve without a time limit");
            (self.idle, self.may_improve) = (self.stall, false);
            return;
        }
        let (time, work) = self.effort();
        let left = self.time_limit.map(|limit| limit.saturating_sub(elapsed).mul_f64(0.8));
        let effort = match self.counts_evaluations {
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
        // If the thread cannot start, the sender is dropped, which reads as a crash.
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
