//! The cuts: chains of operations that the decisions force, so that the makespan is at least their
//! length.

use super::changeovers::ShortestChangeovers;
use crate::kernel::Ticks;
use crate::model::Reason;
use crate::model::shop::{Roster, Shop};
use crate::optimizers::benders::schedule::{Schedule, Step};

/// Beside the critical path, the longest chains through this many lots give cuts.
const PIVOTS: usize = 3;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Cut {
    /// Each step with the least changeover before it. The cut holds while all its precedences do.
    Chain(Vec<(Step, Ticks)>),
    /// The lots before one lot on its first line, and those after it on its last. Each of them counts
    /// while it stays on its side, so the cut needs no big M.
    Pivot { lot: usize, sides: [Side; 2] },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Side {
    pub stage: usize,
    pub line: usize,
    pub lots: Vec<usize>,
}

/// Returns the factor of each step's time in the length of a chain. Blocking links two start times,
/// and no-wait links a step to the start of the next.
pub(super) fn counts(steps: &[(Step, Ticks)]) -> impl Iterator<Item = (Step, f64)> {
    steps.iter().enumerate().map(|(index, &(step, _))| {
        let next = steps.get(index + 1).map(|(next, _)| next.reason);
        let is_passed = !matches!(next, Some(Reason::Blocking | Reason::NoWait));
        let is_undone = index > 0 && step.reason == Reason::NoWait;
        (step, f64::from(is_passed) - f64::from(is_undone))
    })
}

/// Finds a schedule's cuts, each with its length in that schedule.
pub(super) struct CutFinder<'a> {
    pub shop: &'a Shop,
    pub schedule: &'a Schedule,
    /// The times at which any line can work. Lengths count only these times.
    pub opening_hours: &'a Roster,
    pub shortest: &'a mut ShortestChangeovers,
}

impl CutFinder<'_> {
    /// The piece of the critical path with the most work on it, without its changeovers.
    pub fn plain(&self) -> Option<(Cut, f64)> {
        let chain = |piece: &Vec<Step>| {
            let steps: Vec<_> = piece.iter().map(|&step| (step, 0)).collect();
            let length = self.length(&steps);
            (Cut::Chain(steps), length)
        };
        self.schedule.pieces.iter().map(chain).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Every piece of the critical path, and the longest chains that pass straight through a lot.
    pub fn strong(&mut self) -> Vec<(Cut, f64)> {
        let mut cuts: Vec<_> = self.schedule.pieces.iter().map(|piece| self.chain(piece)).collect();
        for lot in self.pivots() {
            let (lines, last) = (&self.schedule.plan.lines, self.shop.stages.len() - 1);
            let step = |lot, stage, reason| Step { lot, stage, line: lines[stage][lot], reason };
            let on_line = |stage: usize| self.schedule.sequence(stage, lines[stage][lot]);
            let before: Vec<usize> = on_line(0).take_while(|&other| other != lot).collect();
            let after: Vec<usize> =
                on_line(last).skip_while(|&other| other != lot).skip(1).collect();
            let steps = (before.iter().chain([&lot]).map(|&lot| step(lot, 0, Reason::Resource)))
                .chain((1..=last).map(|stage| step(lot, stage, Reason::Job)))
                .chain(after.iter().map(|&lot| step(lot, last, Reason::Resource)));
            let steps: Vec<Step> = steps.collect();
            let sides = [(0, before), (last, after)].map(|(stage, mut lots)| {
                lots.sort_unstable();
                Side { stage, line: lines[stage][lot], lots }
            });
            let work = steps.iter().map(|step| self.time(step.lot, step.stage)).sum();
            cuts.extend([(Cut::Pivot { lot, sides }, work), self.chain(&steps)]);
        }
        cuts
    }

    fn pivots(&self) -> Vec<usize> {
        let (shop, last) = (self.shop, self.shop.stages.len() - 1);
        let own = |lot| (0..=last).map(|stage| self.time(lot, stage)).sum();
        let mut lengths: Vec<f64> = (0..shop.lot_count()).map(own).collect();
        for (stage, is_backward) in [(0, false), (last, true)] {
            for line in shop.stages[stage].lines.clone() {
                let mut lots: Vec<usize> = self.schedule.sequence(stage, line).collect();
                if is_backward {
                    lots.reverse();
                }
                let mut passed = 0.0;
                for pair in lots.windows(2) {
                    let [from, to] =
                        [is_backward, !is_backward].map(|it| shop.job_of(pair[usize::from(it)]));
                    passed += self.time(pair[0], stage) + shop.changeover(stage, from, to) as f64;
                    lengths[pair[1]] += passed;
                }
            }
        }
        let mut lots: Vec<usize> =
            (0..lengths.len()).filter(|&lot| self.schedule.plan.sizes[lot] > 0).collect();
        lots.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        lots.truncate(PIVOTS);
        lots
    }

    fn chain(&mut self, piece: &[Step]) -> (Cut, f64) {
        let mut steps = vec![(Step { reason: Reason::Start, ..piece[0] }, 0)];
        for pair in piece.windows(2) {
            let (step, jobs) = (pair[1], [0, 1].map(|end| self.shop.job_of(pair[end].lot)));
            let changeover = self.shortest.between(self.shop, step.stage, step.line, jobs);
            let reason =
                if step.reason == Reason::Changeover { Reason::Resource } else { step.reason };
            steps.push((Step { reason, ..step }, changeover));
        }
        let (first, last) = (piece[0], piece[piece.len() - 1]);
        let release = self.opening_hours.total(self.shop.jobs[self.shop.job_of(first.lot)].release);
        let head = (0..first.stage).map(|stage| self.time(first.lot, stage));
        let tail = (last.stage + 1..self.shop.stages.len()).map(|stage| self.time(last.lot, stage));
        let length = release + head.chain(tail).sum::<f64>() + self.length(&steps);
        (Cut::Chain(steps), length)
    }

    fn length(&self, steps: &[(Step, Ticks)]) -> f64 {
        let work = counts(steps).map(|(step, count)| count * self.time(step.lot, step.stage));
        work.sum::<f64>() + steps.iter().map(|step| step.1).sum::<Ticks>() as f64
    }

    fn time(&self, lot: usize, stage: usize) -> f64 {
        let plan = &self.schedule.plan;
        let fit = self.shop.jobs[self.shop.job_of(lot)].fits[plan.lines[stage][lot]];
        fit.time_of(plan.sizes[lot]) as f64
    }
}
