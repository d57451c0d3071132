//! The master over lines, lot sizes and precedences: equations 22 to 29.

use std::sync::Arc;

use indexmap::IndexMap;

use super::assignment::Assignment;
use super::changeovers::ShortestChangeovers;
use super::cut_writer::CutWriter;
use super::cuts::{Cut, CutFinder};
use super::loads;
use super::milp::MakespanMilp;
use super::precedence::Precedence;
use super::problem::{CutMode, Decoder, Master};
use super::working_time::WorkingTime;
use crate::kernel::Ticks;
use crate::model::shop::{Roster, Shop};
use crate::optimizers::benders::schedule::Schedule;

/// Once the strong cuts have this many pairs of lots, older ones are left out of a program.
const MAX_PAIRS: usize = 500;

pub(crate) struct LineMaster {
    shop: Arc<Shop>,
    kind: CutMode,
    /// The times at which any line can work.
    opening_hours: Roster,
    shortest: ShortestChangeovers,
    /// Each with the greatest length that it has had in a schedule.
    cuts: IndexMap<Cut, f64>,
}

impl LineMaster {
    pub fn new(shop: Arc<Shop>, kind: CutMode) -> Self {
        let lines: Vec<Roster> =
            (0..shop.lines.len()).map(|line| shop.opening_hours(line)).collect();
        let opening_hours = Roster::any_of(&lines);
        Self { shop, kind, opening_hours, shortest: Default::default(), cuts: IndexMap::new() }
    }

    /// A strong cut up to this length is redundant, because the lower bound implies it.
    fn redundant_length(&self, lower: Ticks) -> f64 {
        if self.kind == CutMode::Strong {
            self.opening_hours.total(lower)
        } else {
            f64::NEG_INFINITY
        }
    }
}

impl Master for LineMaster {
    fn add_cuts(&mut self, schedule: &Schedule, lower: Ticks) -> usize {
        let redundant = self.redundant_length(lower);
        let Self { shop, opening_hours, shortest, cuts, .. } = self;
        let mut finder = CutFinder { shop, schedule, opening_hours, shortest };
        let found = match self.kind {
            CutMode::Strong => finder.strong(),
            CutMode::Paper => finder.plain().into_iter().collect(),
            CutMode::Off => Vec::new(),
        };
        cuts.retain(|_, length| *length > redundant);
        let known = cuts.len();
        for (cut, length) in found.into_iter().filter(|&(_, length)| length > redundant) {
            let before = cuts.shift_remove(&cut).unwrap_or(length);
            cuts.insert(cut, length.max(before));
        }
        cuts.len() - known
    }

    fn build_relaxed(&self, lower: Ticks, best: &Schedule) -> Option<MakespanMilp> {
        (self.kind != CutMode::Paper).then(|| {
            let mut milp = MakespanMilp::new(lower, best.makespan);
            let assignment = Assignment::pooled(&mut milp, &self.shop, &best.plan);
            let hours = WorkingTime::new(&mut milp, &self.shop);
            loads::add_bounds(&mut milp, &self.shop, &assignment, &hours);
            milp
        })
    }

    fn build(&self, lower: Ticks, best: &Schedule) -> (MakespanMilp, Decoder) {
        let (shop, mut milp) = (&self.shop, MakespanMilp::new(lower, best.makespan));
        let assignment = Assignment::new(&mut milp, shop, &best.plan);
        let precedence = Precedence::new(shop, &best.plan);
        let mut writer = CutWriter { milp: &mut milp, shop, assignment: &assignment, precedence };
        if self.kind == CutMode::Paper {
            let lots = 0..shop.lot_count();
            let big_m = lots.map(|lot| assignment.work(lot, 0..shop.stages.len()).1).sum();
            self.cuts.keys().for_each(|cut| writer.plain(cut, big_m));
        } else {
            let hours = WorkingTime::new(writer.milp, shop);
            loads::add_bounds(writer.milp, shop, &assignment, &hours);
            let open = hours.total(writer.milp, &self.opening_hours);
            writer.routes(&self.opening_hours, &open);
            let redundant = self.redundant_length(lower);
            for (cut, _) in self.cuts.iter().rev().filter(|&(_, &length)| length > redundant) {
                if writer.precedence.pair_count() < MAX_PAIRS {
                    writer.strong(cut, &self.opening_hours, &open);
                }
            }
        }
        let precedence = writer.precedence;
        let decode = move |values: &[f64]| {
            let mut plan = precedence.read(values);
            assignment.read(values, &mut plan);
            plan
        };
        (milp, Box::new(decode))
    }
}
