//! The scheduling problem that remains in a plant's state, and the quality of its solutions.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::PlantState;
use crate::simulators::plant::{Goal, NEVER, Problem, Ticks, Totals, Visit, Workload, hours};

/// The search's penalty for an hour of forbidden waiting, in hours of the objective.
const WAIT_WEIGHT: f64 = 100.0;
/// The weight of an hour of slack in a nearly worst order, relative to an hour in the worst.
const SLACK_WEIGHT: f64 = 0.12;

/// The operations that have not started. Their `job` is the order's index in the plant's state.
#[derive(Clone)]
pub(crate) struct Plan {
    /// The operations are grouped by order, in the sequence in which the orders were placed.
    pub visits: Vec<Visit>,
    /// The totals of the whole run, including the finished orders.
    pub totals: Totals,
    pub rank: Rank,
}

impl Plan {
    /// Sorts the better plan first. `min_by` keeps the first of equals, so a tie changes no plan.
    pub fn ranking(&self, other: &Self) -> Ordering {
        self.rank.partial_cmp(&other.rank).unwrap_or(Ordering::Equal)
    }
}

/// Compares by forbidden waiting, the objective, the open orders' objective and the makespan. Lower
/// is better. The third matters when a finished order has fixed the objective for good.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Rank([f64; 4]);

pub(super) struct Rating {
    pub rank: Rank,
    /// What the paper's algorithm minimizes.
    pub objective: f64,
    /// The objective plus a term that breaks ties on its plateaus.
    pub search_cost: f64,
}

/// The problem of scheduling the open orders. They are its jobs, and sequences hold job indices.
pub(crate) struct RemainingProblem {
    pub(super) problem: Problem,
    /// The order index of each job, ascending.
    pub(super) orders: Vec<usize>,
    pub(super) is_started: Vec<bool>,
    settled: Totals,
    goal: Goal,
    /// Slack beyond this earns no reward. It is the mean duration of an operation.
    enough_slack: Ticks,
}

impl RemainingProblem {
    pub fn new(state: &PlantState, goal: Goal) -> Self {
        let (problem, orders, settled) = state.remainder();
        let is_started = orders.iter().map(|&order| state.has_started(order)).collect();
        let times = problem.plant.products.iter().flat_map(|product| &product.times);
        let times = times.filter(|&&time| time != NEVER);
        let mean_time = times.clone().sum::<Ticks>() / times.count() as Ticks;
        Self { problem, orders, is_started, settled, goal, enough_slack: mean_time }
    }

    /// Maps orders to jobs, and drops those that are repeated or not open.
    pub fn jobs_of(&self, orders: impl IntoIterator<Item = usize>) -> Vec<i64> {
        let mut is_taken = vec![false; self.orders.len()];
        let jobs = orders.into_iter().filter_map(|order| self.orders.binary_search(&order).ok());
        jobs.filter(|&job| !std::mem::replace(&mut is_taken[job], true))
            .map(|job| job as i64)
            .collect()
    }

    /// The jobs that a sequence lacks.
    pub(super) fn missing_jobs(&self, sequence: &[i64]) -> Vec<i64> {
        let mut is_known = vec![false; self.orders.len()];
        sequence.iter().for_each(|&job| is_known[job as usize] = true);
        (0..self.orders.len() as i64).filter(|&job| !is_known[job as usize]).collect()
    }

    /// Schedules these orders first, and then the others. The dispatching rule chooses the units.
    pub fn in_sequence(&self, orders: impl IntoIterator<Item = usize>) -> Plan {
        let sequence = self.jobs_of(orders.into_iter().chain(self.orders.iter().copied()));
        self.plan(&sequence, |_, _| None)
    }

    /// Schedules a sequence. `pinned` may fix the unit of a job in a stage.
    pub(super) fn plan(
        &self,
        sequence: &[i64],
        pinned: impl Fn(usize, usize) -> Option<usize>,
    ) -> Plan {
        let (mut visits, mut open) = (Vec::new(), Totals::EMPTY);
        let effort = self.problem.schedule(sequence, pinned, |job, route| {
            open.add(job.due, route[route.len() - 1].end);
            visits
                .extend(route.iter().map(|visit| Visit { job: self.orders[visit.job], ..*visit }));
        });
        Plan { visits, totals: open.merged(self.settled), rank: self.rank(open, effort) }
    }

    fn rank(&self, open: Totals, effort: Workload) -> Rank {
        let (all, goal) = (open.merged(self.settled), self.goal);
        let wait = hours(effort.forced_wait);
        Rank([wait, all.hours(goal), open.hours(goal), all.hours(Goal::Makespan)])
    }

    pub(super) fn rate(&self, sequence: &[i64]) -> Rating {
        let (mut open, mut measures) = (Totals::EMPTY, SmallVec::<[Ticks; 64]>::new());
        let effort = self.problem.completions(sequence, |job, end| {
            open.add(job.due, end);
            measures.extend(match self.goal {
                Goal::Makespan => Some(end),
                Goal::MaxLateness | Goal::TotalTardiness => job.due.map(|due| end - due),
            });
        });
        let rank @ Rank([wait, objective, of_open, _]) = self.rank(open, effort);
        // A maximum ignores all orders but one. Rewarding slack in the nearly worst orders leads
        // off its plateaus, and leaves room for the next disturbance.
        let (worst, enough) = (measures.iter().max().unwrap_or(&0), self.enough_slack);
        let lack: Ticks = measures.iter().map(|measure| (measure + enough - worst).max(0)).sum();
        let guide = match self.goal {
            Goal::TotalTardiness if of_open > 0.0 => of_open,
            Goal::TotalTardiness => open.hours(Goal::MaxLateness),
            _ => of_open + SLACK_WEIGHT * hours(lack),
        };
        let penalty = WAIT_WEIGHT * wait;
        Rating { rank, objective: objective + penalty, search_cost: guide + penalty }
    }
}
