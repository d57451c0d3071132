//! What a floor leaves to decide, and how good a decision is.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::Floor;
use crate::simulators::plant::{Effort, Goal, NEVER, Problem, Ticks, Totals, Visit, hours};

/// An hour of forbidden waiting counts as this many of the objective, to a search.
const WAIT_WEIGHT: f64 = 100.0;
/// What an hour of slack is worth in each runner-up, against an hour of the worst.
const SLACK_WEIGHT: f64 = 0.12;

/// The operations that have not started. Their `job` is the order's position on the floor.
#[derive(Clone)]
pub(crate) struct Plan {
    /// Order by order, in the sequence in which they were placed.
    pub visits: Vec<Visit>,
    /// Of the whole run.
    pub totals: Totals,
    pub rank: Rank,
}

impl Plan {
    /// The better one first. `min_by` keeps the earlier of equals, so no plan changes for nothing.
    pub fn ranking(&self, other: &Self) -> Ordering {
        self.rank.partial_cmp(&other.rank).unwrap_or(Ordering::Equal)
    }
}

/// Lower is better. After forbidden waiting and the objective come the objective of the open orders
/// alone, since a finished one may have fixed it for good, and then the makespan.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Rank([f64; 4]);

pub(super) struct Rating {
    pub rank: Rank,
    /// What the paper's algorithm minimizes.
    pub objective: f64,
    /// The objective with a slope on its plateaus.
    pub guide: f64,
}

/// Sequences here are of its jobs, which are the open orders.
pub(crate) struct Outlook {
    pub(super) problem: Problem,
    /// The order behind each job, ascending.
    pub(super) orders: Vec<usize>,
    pub(super) is_started: Vec<bool>,
    settled: Totals,
    goal: Goal,
    /// An order that is this far clear of the worst is no runner-up: an operation's usual time.
    enough_slack: Ticks,
}

impl Outlook {
    pub fn new(floor: &Floor, goal: Goal) -> Self {
        let (problem, orders, settled) = floor.remainder();
        let is_started = orders.iter().map(|&order| floor.has_started(order)).collect();
        let times = problem.plant.products.iter().flat_map(|product| &product.times);
        let times = times.filter(|&&time| time != NEVER);
        let mean_time = times.clone().sum::<Ticks>() / times.count() as Ticks;
        Self { problem, orders, is_started, settled, goal, enough_slack: mean_time }
    }

    /// Those of these orders that are open, each once, as jobs.
    pub fn jobs_of(&self, orders: impl IntoIterator<Item = usize>) -> Vec<i64> {
        let mut is_taken = vec![false; self.orders.len()];
        let jobs = orders.into_iter().filter_map(|order| self.orders.binary_search(&order).ok());
        jobs.filter(|&job| !std::mem::replace(&mut is_taken[job], true))
            .map(|job| job as i64)
            .collect()
    }

    /// The jobs that a sequence lacks.
    pub(super) fn newcomers(&self, sequence: &[i64]) -> Vec<i64> {
        let mut is_known = vec![false; self.orders.len()];
        sequence.iter().for_each(|&job| is_known[job as usize] = true);
        (0..self.orders.len() as i64).filter(|&job| !is_known[job as usize]).collect()
    }

    /// The orders in this sequence, and the others after them. The rule chooses the units.
    pub fn in_sequence(&self, orders: impl IntoIterator<Item = usize>) -> Plan {
        let sequence = self.jobs_of(orders.into_iter().chain(self.orders.iter().copied()));
        self.plan(&sequence, |_, _| None)
    }

    /// `pinned` may name the unit of a job in a stage.
    pub(super) fn plan(
        &self,
        sequence: &[i64],
        pinned: impl Fn(usize, usize) -> Option<usize>,
    ) -> Plan {
        let (mut visits, mut open) = (Vec::new(), Totals::EMPTY);
        let effort = self.problem.walk(sequence, pinned, |job, route| {
            open.add(job.due, route[route.len() - 1].end);
            visits
                .extend(route.iter().map(|visit| Visit { job: self.orders[visit.job], ..*visit }));
        });
        Plan { visits, totals: open.merged(self.settled), rank: self.rank(open, effort) }
    }

    fn rank(&self, open: Totals, effort: Effort) -> Rank {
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
        // A maximum ignores all orders but one. Slack in the runners-up leads off its plateaus, and
        // is what the next disturbance will need.
        let (worst, enough) = (measures.iter().max().unwrap_or(&0), self.enough_slack);
        let lack: Ticks = measures.iter().map(|measure| (measure + enough - worst).max(0)).sum();
        let guide = match self.goal {
            Goal::TotalTardiness if of_open > 0.0 => of_open,
            Goal::TotalTardiness => open.hours(Goal::MaxLateness),
            _ => of_open + SLACK_WEIGHT * hours(lack),
        };
        let penalty = WAIT_WEIGHT * wait;
        Rating { rank, objective: objective + penalty, guide: guide + penalty }
    }
}
