//! Turns cuts into rows.

use super::assignment::{Assignment, Slot};
use super::cuts::{Cut, Side, counts};
use super::milp::MakespanMilp;
use super::precedence::Precedence;
use crate::kernel::Ticks;
use crate::model::Reason;
use crate::model::shop::{Roster, Shop};
use crate::optimizers::benders::schedule::Step;
use crate::optimizers::benders::solver::Linear;

fn needs_precedence(step: Step) -> bool {
    matches!(step.reason, Reason::Resource | Reason::Changeover | Reason::Blocking)
}

pub(super) struct CutWriter<'a> {
    pub milp: &'a mut MakespanMilp,
    pub shop: &'a Shop,
    pub assignment: &'a Assignment,
    pub precedence: Precedence,
}

impl CutWriter<'_> {
    /// Equation 23. `big_m` is the time that all jobs would take one after the other.
    pub fn plain(&mut self, cut: &Cut, big_m: f64) {
        if let Cut::Chain(steps) = cut {
            let (length, _, broken) = self.chain(steps);
            self.milp.program.at_most(length - &broken * big_m, &self.milp.makespan);
        }
    }

    /// `open` is the time up to the makespan in which any line can work.
    pub fn strong(&mut self, cut: &Cut, opening_hours: &Roster, open: &Linear) {
        let length = match cut {
            Cut::Chain(steps) => {
                let (length, most, broken) = self.chain(steps);
                let (first, last) = (steps[0].0, steps[steps.len() - 1].0);
                let release = self.release(first.lot, opening_hours);
                let head = self.assignment.work(first.lot, 0..first.stage);
                let tail = self.assignment.work(last.lot, last.stage + 1..self.shop.stages.len());
                // A broken chain need only fall to the bound that is known.
                let known = self.milp.scaled(opening_hours.total(self.milp.lower));
                let excess = (release + head.1 + most + tail.1 - known).max(0.0);
                head.0 + release + length + tail.0 - &broken * excess
            }
            &Cut::Pivot { lot, ref sides } => {
                let mut length = self.assignment.work(lot, 0..self.shop.stages.len()).0;
                for (&Side { stage, line, ref lots }, is_after) in sides.iter().zip([false, true]) {
                    for &other in lots {
                        let pair = if is_after { [lot, other] } else { [other, lot] };
                        let stays = self.is_before((stage, line), pair);
                        let Some(slot) = self.assignment.slot(stage, other, line) else { continue };
                        length += slot.work() + &(stays - &slot.is_taken) * slot.most_work();
                    }
                }
                length
            }
        };
        self.milp.program.at_most(length, open);
    }

    /// Each lot by itself is a chain from its release.
    pub fn routes(&mut self, opening_hours: &Roster, open: &Linear) {
        let known = self.milp.scaled(opening_hours.total(self.milp.lower));
        for lot in 0..self.shop.lot_count() {
            let release = self.release(lot, opening_hours);
            let (work, most) = self.assignment.work(lot, 0..self.shop.stages.len());
            if release + most > known {
                self.milp.program.at_most(work + release, open);
            }
        }
    }

    fn release(&self, lot: usize, opening_hours: &Roster) -> f64 {
        self.milp.scaled(opening_hours.total(self.shop.jobs[self.shop.job_of(lot)].release))
    }

    /// Returns a chain's length, its greatest possible length, and its number of broken precedences.
    fn chain(&mut self, steps: &[(Step, Ticks)]) -> (Linear, f64, Linear) {
        let changeovers = self.milp.time(steps.iter().map(|step| step.1).sum());
        let (mut length, mut most, mut broken) =
            (Linear::from(changeovers), changeovers, Linear::default());
        for (step, count) in counts(steps) {
            let slot = self.assignment.slot(step.stage, step.lot, step.line);
            length += &slot.map(Slot::work).unwrap_or_default() * count;
            most += slot.map_or(0.0, Slot::most_work) * count;
        }
        for pair in steps.windows(2).filter(|pair| needs_precedence(pair[1].0)) {
            let (before, step) = (pair[0].0, pair[1].0);
            broken +=
                Linear::from(1.0) - self.is_before((step.stage, step.line), [before.lot, step.lot]);
        }
        (length, most, broken)
    }

    fn is_before(&mut self, place: (usize, usize), lots: [usize; 2]) -> Linear {
        self.precedence.is_before(&mut self.milp.program, self.assignment, place, lots)
    }
}
