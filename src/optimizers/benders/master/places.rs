//! The master for a shop with one order: which job takes which place.
//!
//! A link of a critical path joins two places, whichever jobs stand there. So each link is a cut of its
//! own that needs no big M, and the links of different paths combine into paths that no simulation had.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexSet;

use super::milp::Frame;
use super::problem::{Cuts, Decoder, Master};
use crate::kernel::Ticks;
use crate::model::Reason;
use crate::model::shop::{Plan, Shop};
use crate::optimizers::benders::executed::Executed;
use crate::optimizers::benders::solver::Linear;

/// Of the jobs squared, times the machines. Beyond it, even the first relaxation takes long.
const MAX_SIZE: usize = 25_000;

pub(super) fn suits(shop: &Shop) -> bool {
    shop.has_one_order && shop.jobs.len().pow(2) * shop.stages.len() <= MAX_SIZE
}

/// A place in the order, and a machine.
type Cell = (usize, usize);

pub(super) struct PlaceMaster {
    shop: Arc<Shop>,
    cuts: Cuts,
    links: IndexSet<(Cell, Cell, Reason)>,
}

impl PlaceMaster {
    pub fn new(shop: Arc<Shop>, cuts: Cuts) -> Self {
        Self { shop, cuts, links: IndexSet::new() }
    }
}

impl Master for PlaceMaster {
    fn learn(&mut self, executed: &Executed, _: Ticks) -> usize {
        let (known, order) = (self.links.len(), &executed.plan.orders[0]);
        let places: HashMap<usize, usize> = order.iter().copied().zip(0..).collect();
        let pieces = executed.pieces.iter().filter(|_| self.cuts != Cuts::Off);
        for pair in pieces.flat_map(|piece| piece.windows(2)) {
            let [from, to] = [0, 1].map(|end| (places[&pair[end].lot], pair[end].stage));
            self.links.insert((from, to, pair[1].reason));
        }
        self.links.len() - known
    }

    fn has_few_cuts(&self) -> bool {
        true
    }

    fn pose(&self, lower: Ticks, best: &Executed) -> (Frame, Decoder) {
        let (jobs, machines) = (&self.shop.jobs, self.shop.stages.len());
        let (mut frame, order) = (Frame::new(lower, best.makespan), &best.plan.orders[0]);
        let place = |&there: &usize| {
            (0..jobs.len()).map(|job| frame.program.binary(job == there)).collect()
        };
        let takes: Vec<Vec<Linear>> = order.iter().map(place).collect();
        for (index, row) in takes.iter().enumerate() {
            frame.program.equal(row.iter().sum::<Linear>(), 1.0);
            frame.program.equal(takes.iter().map(|row| &row[index]).sum::<Linear>(), 1.0);
        }
        let times: Vec<Vec<f64>> = jobs
            .iter()
            .map(|job| job.fits.iter().map(|fit| frame.time(fit.time)).collect())
            .collect();
        let work = |place: usize, machines: std::ops::Range<usize>| -> Linear {
            let of_job =
                |(takes, times): (&Linear, &Vec<f64>)| takes * times[machines.clone()].iter().sum();
            takes[place].iter().zip(&times).map(of_job).sum()
        };

        let last = jobs.len() - 1;
        for machine in 0..machines {
            let load: f64 = times.iter().map(|times| times[machine]).sum();
            let ends = work(0, 0..machine) + work(last, machine + 1..machines);
            frame.program.at_most(ends + load, &frame.makespan);
        }
        let mut starts: HashMap<Cell, Linear> = HashMap::new();
        let mut start = |frame: &mut Frame, (place, machine): Cell| {
            let known = frame.time(best.starts[machine][order[place]]);
            let new = || frame.program.real(f64::INFINITY, known);
            starts.entry((place, machine)).or_insert_with(new).clone()
        };
        let time = |(place, machine): Cell| work(place, machine..machine + 1);
        for &(from, to, reason) in &self.links {
            let (earlier, later) = (start(&mut frame, from), start(&mut frame, to));
            match reason {
                Reason::Blocking => frame.program.at_most(earlier, later),
                Reason::NoWait => frame.program.at_most(earlier, later + time(to)),
                _ => frame.program.at_most(earlier + time(from), later),
            }
        }
        let end = start(&mut frame, (last, machines - 1)) + time((last, machines - 1));
        frame.program.at_most(end, &frame.makespan);

        let best = best.plan.clone();
        let decode = move |values: &[f64]| {
            let place = |&job: &usize| takes.iter().position(|row| row[job].at(values) > 0.5);
            let mut order = best.orders[0].clone();
            order.sort_by_cached_key(place);
            Plan { orders: vec![order; machines], ..best }
        };
        (frame, Box::new(decode))
    }
}
