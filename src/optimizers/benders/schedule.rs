//! The schedule that a simulation produced, read from its trace.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::kernel::Ticks;
use crate::model::shop::{Decisions, Plan, Shop};
use crate::model::{Link, Reason, Solution, Trace};

/// An operation on a path, and why it follows the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub lot: usize,
    pub stage: usize,
    pub line: usize,
    pub reason: Reason,
}

/// The lots of each job are numbered from the largest, as in the master problem.
#[derive(Clone)]
pub(crate) struct Schedule {
    /// The decisions, with the orders in which the lots really ran.
    pub plan: Plan,
    /// The start time for each stage and lot.
    pub starts: Vec<Vec<Ticks>>,
    pub makespan: Ticks,
    /// The critical path, cut at each link that the decisions do not force.
    pub pieces: Vec<Vec<Step>>,
}

/// Whether a link holds wherever its two lots have these lines and this order.
fn is_forced(reason: Reason) -> bool {
    use Reason::*;
    matches!(reason, Job | Resource | Changeover | Blocking | NoWait)
}

impl Schedule {
    /// Returns `None` if the trace has no critical path, or belongs to another shop.
    pub fn read(shop: &Shop, solution: &Solution, trace: &Trace) -> Option<Self> {
        let decided = Decisions { shop, values: solution.values() }.plan();
        let mut by_size: Vec<usize> = (0..shop.lot_count()).collect();
        by_size.sort_by_key(|&lot| (shop.job_of(lot), Reverse(decided.sizes[lot])));
        let lots: HashMap<String, usize> =
            by_size.iter().map(|&lot| shop.lot_name(lot)).zip(0..).collect();
        let stages: HashMap<&str, usize> =
            shop.stages.iter().map(|it| &*it.name).zip(0..).collect();
        let place = |operation: usize| {
            let operation = trace.operations.get(operation)?;
            Some((*lots.get(&operation.job)?, *stages.get(&*operation.step)?))
        };

        let mut starts = vec![vec![0; by_size.len()]; shop.stages.len()];
        for (number, operation) in trace.operations.iter().enumerate() {
            if let Some((lot, stage)) = place(number) {
                // Empty lots come after the others of their job, and stay beside them.
                let empty = |&other: &usize| other == lot || decided.sizes[by_size[other]] == 0;
                for lot in shop.lots_of(shop.job_of(lot)).filter(empty) {
                    starts[stage][lot] = shop.ticks(operation.start);
                }
            }
        }
        let order = |starts: &Vec<Ticks>| {
            let mut order: Vec<usize> = (0..starts.len()).collect();
            order.sort_by_key(|&lot| starts[lot]);
            order
        };
        let renumbered = |lines: &Vec<usize>| by_size.iter().map(|&lot| lines[lot]).collect();
        let plan = Plan {
            lines: decided.lines.iter().map(renumbered).collect(),
            sizes: by_size.iter().map(|&lot| decided.sizes[lot]).collect(),
            // Operations of no length may start together, and one order is never repaired.
            orders: if shop.has_one_order {
                decided.orders
            } else {
                starts.iter().map(order).collect()
            },
        };

        let step = |link: &Link| {
            let (lot, stage) = place(link.operation)?;
            Some(Step { lot, stage, line: plan.lines[stage][lot], reason: link.reason })
        };
        let path: Vec<Step> = trace.critical_path.iter().map(step).collect::<Option<_>>()?;
        let pieces =
            path.chunk_by(|_, next| is_forced(next.reason)).map(<[Step]>::to_vec).collect();
        let makespan = shop.ticks(trace.operations[trace.critical_path.last()?.operation].end);
        Some(Self { plan, starts, makespan, pieces })
    }

    /// The lots that a line had, in their order.
    pub fn sequence(&self, stage: usize, line: usize) -> impl Iterator<Item = usize> {
        let Plan { orders, lines, sizes } = &self.plan;
        let is_on_line = move |&lot: &usize| sizes[lot] > 0 && lines[stage][lot] == line;
        orders[stage].iter().copied().filter(is_on_line)
    }
}
