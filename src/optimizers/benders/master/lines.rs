//! The master over lines, lot sizes and precedences: equations 22 to 29.

use std::sync::Arc;

use indexmap::IndexMap;

use super::assignment::Assignment;
use super::changeovers::Shortest;
use super::clock::Clock;
use super::cuts::{Cut, Finder};
use super::loads;
use super::milp::Frame;
use super::precedence::Precedence;
use super::problem::{Cuts, Decoder, Master};
use super::writer::Writer;
use crate::kernel::Ticks;
use crate::model::shop::{Roster, Shop};
use crate::optimizers::benders::executed::Executed;

/// Once the strong cuts have this many pairs of lots, older ones are left out of a program.
const MAX_PAIRS: usize = 500;

pub(crate) struct LineMaster {
    shop: Arc<Shop>,
    kind: Cuts,
    /// When any line can work.
    opening_hours: Roster,
    shortest: Shortest,
    /// Each with the greatest length that it has had in a schedule.
    cuts: IndexMap<Cut, f64>,
}

impl LineMaster {
    pub fn new(shop: Arc<Shop>, kind: Cuts) -> Self {
        let lines: Vec<Roster> =
            (0..shop.lines.len()).map(|line| shop.opening_hours(line)).collect();
        let opening_hours = Roster::any_of(&lines);
        Self { shop, kind, opening_hours, shortest: Shortest::default(), cuts: IndexMap::new() }
    }

    /// A strong cut that is no longer than this says nothing new about the schedule that it came from.
    fn idle_length(&self, lower: Ticks) -> f64 {
        if self.kind == Cuts::Strong { self.opening_hours.total(lower) } else { f64::NEG_INFINITY }
    }
}

impl Master for LineMaster {
    fn learn(&mut self, executed: &Executed, lower: Ticks) -> usize {
        let idle = self.idle_length(lower);
        let Self { shop, opening_hours, shortest, cuts, .. } = self;
        let mut finder = Finder { shop, executed, opening_hours, shortest };
        let found = match self.kind {
            Cuts::Strong => finder.strong(),
            Cuts::Paper => finder.plain().into_iter().collect(),
            Cuts::Off => Vec::new(),
        };
        cuts.retain(|_, length| *length > idle);
        let known = cuts.len();
        for (cut, length) in found.into_iter().filter(|&(_, length)| length > idle) {
            let before = cuts.shift_remove(&cut).unwrap_or(length);
            cuts.insert(cut, length.max(before));
        }
        cuts.len() - known
    }

    fn sketch(&self, lower: Ticks, best: &Executed) -> Option<Frame> {
        (self.kind != Cuts::Paper).then(|| {
            let mut frame = Frame::new(lower, best.makespan);
            let assignment = Assignment::pooled(&mut frame, &self.shop, &best.plan);
            let clock = Clock::new(&mut frame, &self.shop);
            loads::limit(&mut frame, &self.shop, &assignment, &clock);
            frame
        })
    }

    fn pose(&self, lower: Ticks, best: &Executed) -> (Frame, Decoder) {
        let (shop, mut frame) = (&self.shop, Frame::new(lower, best.makespan));
        let assignment = Assignment::new(&mut frame, shop, &best.plan);
        let mut precedence = Precedence::new(shop, &best.plan);
        let mut writer = Writer {
            frame: &mut frame,
            shop,
            assignment: &assignment,
            precedence: &mut precedence,
        };
        if self.kind == Cuts::Paper {
            let lots = 0..shop.lot_count();
            let big = lots.map(|lot| assignment.work(lot, 0..shop.stages.len()).1).sum();
            self.cuts.keys().for_each(|cut| writer.plain(cut, big));
        } else {
            let clock = Clock::new(writer.frame, shop);
            loads::limit(writer.frame, shop, &assignment, &clock);
            let open = clock.total(writer.frame, &self.opening_hours);
            writer.routes(&self.opening_hours, &open);
            let idle = self.idle_length(lower);
            for (cut, _) in self.cuts.iter().rev().filter(|&(_, &length)| length > idle) {
                if writer.precedence.pair_count() < MAX_PAIRS {
                    writer.strong(cut, &self.opening_hours, &open);
                }
            }
        }
        let decode = move |values: &[f64]| {
            let mut plan = precedence.read(values);
            assignment.read(values, &mut plan);
            plan
        };
        (frame, Box::new(decode))
    }
}
