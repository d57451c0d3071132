//! The master for a permutation flow shop, which assigns jobs to positions in the order.
//!
//! A link of a critical path joins two positions, whichever jobs hold them. So each link is a cut
//! with no big M, and links of different paths combine into paths that were never simulated.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexSet;

use super::milp::MakespanMilp;
use super::problem::{CutMode, Decoder, Master};
use crate::kernel::Ticks;
use crate::model::Reason;
use crate::model::shop::{Job, Plan, Shop};
use crate::optimizers::benders::schedule::Schedule;
use crate::optimizers::benders::solver::Linear;

/// The limit on jobs² × machines. Beyond it, even the first relaxation takes long.
const MAX_SIZE: usize = 25_000;

pub(super) fn suits(shop: &Shop) -> bool {
    shop.has_one_order && shop.jobs.len().pow(2) * shop.stages.len() <= MAX_SIZE
}

/// A position in the order, and a machine.
type Cell = (usize, usize);

pub(super) struct PositionMaster {
    shop: Arc<Shop>,
    cuts: CutMode,
    links: IndexSet<(Cell, Cell, Reason)>,
}

impl PositionMaster {
    pub fn new(shop: Arc<Shop>, cuts: CutMode) -> Self {
        Self { shop, cuts, links: IndexSet::new() }
    }
}

impl Master for PositionMaster {
    fn add_cuts(&mut self, schedule: &Schedule, _: Ticks) -> usize {
        let (known, order) = (self.links.len(), &schedule.plan.orders[0]);
        let positions: HashMap<usize, usize> = order.iter().copied().zip(0..).collect();
        let pieces = schedule.pieces.iter().filter(|_| self.cuts != CutMode::Off);
        for pair in pieces.flat_map(|piece| piece.windows(2)) {
            let [from, to] = [0, 1].map(|end| (positions[&pair[end].lot], pair[end].stage));
            self.links.insert((from, to, pair[1].reason));
        }
        self.links.len() - known
    }

    fn has_few_cuts(&self) -> bool {
        true
    }

    fn build(&self, lower: Ticks, best: &Schedule) -> (MakespanMilp, Decoder) {
        let (jobs, machines) = (&self.shop.jobs, self.shop.stages.len());
        let (mut milp, order) = (MakespanMilp::new(lower, best.makespan), &best.plan.orders[0]);
        let position =
            |&there: &usize| (0..jobs.len()).map(|job| milp.program.binary(job == there)).collect();
        let takes: Vec<Vec<Linear>> = order.iter().map(position).collect();
        for (index, row) in takes.iter().enumerate() {
            milp.program.equal(row.iter().sum::<Linear>(), 1.0);
            milp.program.equal(takes.iter().map(|row| &row[index]).sum::<Linear>(), 1.0);
        }
        let times_of = |job: &Job| job.fits.iter().map(|fit| milp.time(fit.time)).collect();
        let times: Vec<Vec<f64>> = jobs.iter().map(times_of).collect();
        let work = |position: usize, machines: std::ops::Range<usize>| -> Linear {
            let of_job =
                |(takes, times): (&Linear, &Vec<f64>)| takes * times[machines.clone()].iter().sum();
            takes[position].iter().zip(&times).map(of_job).sum()
        };

        let last = jobs.len() - 1;
        for machine in 0..machines {
            let load: f64 = times.iter().map(|times| times[machine]).sum();
            let ends = work(0, 0..machine) + work(last, machine + 1..machines);
            milp.program.at_most(ends + load, &milp.makespan);
        }
        let mut starts: HashMap<Cell, Linear> = HashMap::new();
        let mut start = |milp: &mut MakespanMilp, (position, machine): Cell| {
            let known = milp.time(best.starts[machine][order[position]]);
            let new = || milp.program.real(f64::INFINITY, known);
            starts.entry((position, machine)).or_insert_with(new).clone()
        };
        let time = |(position, machine): Cell| work(position, machine..machine + 1);
        for &(from, to, reason) in &self.links {
            let (earlier, later) = (start(&mut milp, from), start(&mut milp, to));
            match reason {
                Reason::Blocking => milp.program.at_most(earlier, later),
                Reason::NoWait => milp.program.at_most(earlier, later + time(to)),
                _ => milp.program.at_most(earlier + time(from), later),
            }
        }
        let end = start(&mut milp, (last, machines - 1)) + time((last, machines - 1));
        milp.program.at_most(end, &milp.makespan);

        let best = best.plan.clone();
        let decode = move |values: &[f64]| {
            let position = |&job: &usize| takes.iter().position(|row| row[job].at(values) > 0.5);
            let mut order = best.orders[0].clone();
            order.sort_by_cached_key(position);
            Plan { orders: vec![order; machines], ..best }
        };
        (milp, Box::new(decode))
    }
}
