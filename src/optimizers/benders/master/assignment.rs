//! Each lot's line and size: equations 24 and 29, with eligibility.
//!
//! An empty lot is on no line, so that nothing is ever charged for it. A lot's share is a variable for
//! each line, so that every term is conditional on its line.

use std::sync::Arc;

use super::milp::MakespanMilp;
use crate::model::shop::{Parts, Plan, Shop, WHOLE, share};
use crate::optimizers::benders::solver::Linear;

/// A lot on a line that can take it.
pub(super) struct Slot {
    pub line: usize,
    pub is_taken: Linear,
    /// The share of the job that it makes there.
    pub share: Linear,
    pub largest_share: f64,
    /// The time that the whole job takes on this line.
    pub time: f64,
}

impl Slot {
    pub fn work(&self) -> Linear {
        &self.share * self.time
    }

    pub fn most_work(&self) -> f64 {
        self.largest_share * self.time
    }
}

pub(super) struct Assignment {
    shop: Arc<Shop>,
    /// For each stage and lot.
    slots: Vec<Vec<Vec<Slot>>>,
}

impl Assignment {
    pub fn new(milp: &mut MakespanMilp, shop: &Arc<Shop>, start: &Plan) -> Self {
        let of_stage =
            |stage| (0..shop.lot_count()).map(|lot| slots(milp, shop, start, stage, lot)).collect();
        let it = Self { shop: shop.clone(), slots: (0..shop.stages.len()).map(of_stage).collect() };
        let program = &mut milp.program;
        for job in 0..shop.jobs.len() {
            let lots = shop.lots_of(job);
            for lot in lots.clone() {
                // Lots of one job are interchangeable, so sorting them by size breaks the symmetry.
                if lot == lots.start {
                    program.equal(it.is_used(0, lot), 1.0);
                } else {
                    program.at_most(it.is_used(0, lot), it.is_used(0, lot - 1));
                    program.at_most(it.size(0, lot), it.size(0, lot - 1));
                }
                for stage in 1..shop.stages.len() {
                    program.equal(it.is_used(stage, lot), it.is_used(0, lot));
                    if lots.len() > 1 {
                        program.equal(it.size(stage, lot), it.size(0, lot));
                    }
                }
            }
            if lots.len() > 1 {
                program.equal(lots.map(|lot| it.size(0, lot)).sum::<Linear>(), 1.0);
            }
        }
        it
    }

    /// A relaxation in which a job's first lot represents the whole job, and may be spread over any
    /// lines. It is valid for load bounds, but not for chain cuts.
    pub fn pooled(milp: &mut MakespanMilp, shop: &Arc<Shop>, start: &Plan) -> Self {
        let mut slots = Vec::new();
        for stage in 0..shop.stages.len() {
            let mut of_stage: Vec<Vec<Slot>> = (0..shop.lot_count()).map(|_| Vec::new()).collect();
            for (number, job) in shop.jobs.iter().enumerate() {
                let own = &mut of_stage[shop.lots_of(number).start];
                let is_certain = shop.eligible(stage, number).count() == 1;
                for line in shop.eligible(stage, number) {
                    let there = shop.lots_of(number).filter(|&lot| start.lines[stage][lot] == line);
                    let known = share(there.map(|lot| start.sizes[lot]).sum());
                    let made = if is_certain { 1.0.into() } else { milp.program.real(1.0, known) };
                    let time = milp.time(job.fits[line].time);
                    let is_taken = made.clone();
                    own.push(Slot { line, is_taken, share: made, largest_share: 1.0, time });
                }
                milp.program.equal(own.iter().map(|slot| &slot.share).sum::<Linear>(), 1.0);
            }
            slots.push(of_stage);
        }
        Self { shop: shop.clone(), slots }
    }

    pub fn slots(&self, stage: usize, lot: usize) -> &[Slot] {
        &self.slots[stage][lot]
    }

    pub fn slot(&self, stage: usize, lot: usize, line: usize) -> Option<&Slot> {
        self.slots(stage, lot).iter().find(|slot| slot.line == line)
    }

    /// A lot's time in these stages, wherever it goes, and the most that this can be.
    pub fn work(&self, lot: usize, stages: std::ops::Range<usize>) -> (Linear, f64) {
        let slots = stages.map(|stage| self.slots(stage, lot));
        let most = |slots: &[Slot]| slots.iter().map(Slot::most_work).fold(0.0, f64::max);
        (slots.clone().flatten().map(Slot::work).sum(), slots.map(most).sum())
    }

    fn is_used(&self, stage: usize, lot: usize) -> Linear {
        self.slots(stage, lot).iter().map(|slot| &slot.is_taken).sum()
    }

    fn size(&self, stage: usize, lot: usize) -> Linear {
        self.slots(stage, lot).iter().map(|slot| &slot.share).sum()
    }

    /// Puts a solution's lines and sizes into a plan.
    pub fn read(&self, values: &[f64], plan: &mut Plan) {
        for (stage, lines) in plan.lines.iter_mut().enumerate() {
            for (lot, line) in lines.iter_mut().enumerate() {
                let taken = self.slots(stage, lot).iter().find(|it| it.is_taken.at(values) > 0.5);
                *line = taken.map_or(*line, |slot| slot.line);
            }
        }
        for job in 0..self.shop.jobs.len() {
            let (lots, mut left) = (self.shop.lots_of(job), WHOLE);
            for lot in lots.clone().skip(1) {
                let size = (self.size(0, lot).at(values) * f64::from(WHOLE) + 0.01) as Parts;
                plan.sizes[lot] = size.min(left);
                left -= plan.sizes[lot];
            }
            plan.sizes[lots.start] = left;
        }
    }
}

fn slots(
    milp: &mut MakespanMilp,
    shop: &Shop,
    start: &Plan,
    stage: usize,
    lot: usize,
) -> Vec<Slot> {
    let (number, rank) = (shop.job_of(lot), lot % shop.lots_per_job);
    let (job, eligible) = (&shop.jobs[number], shop.eligible(stage, number));
    let is_certain = rank == 0 && eligible.clone().count() == 1;
    let smallest =
        share(job.smallest).max(if rank == 0 { 1.0 / shop.lots_per_job as f64 } else { 0.0 });
    let slot = |line: usize| {
        let (time, program) = (milp.time(job.fits[line].time), &mut milp.program);
        let size = if start.lines[stage][lot] == line { start.sizes[lot] } else { 0 };
        let is_taken = if is_certain { 1.0.into() } else { program.binary(size > 0) };
        let largest_share = share(job.fits[line].largest).min(1.0 / (rank + 1) as f64);
        let mut made = is_taken.clone();
        if shop.lots_per_job > 1 {
            made = program.real(largest_share, share(size));
            program.at_most(&made, &is_taken * largest_share);
            program.at_most(&is_taken * smallest, &made);
        }
        Slot { line, is_taken, share: made, largest_share, time }
    };
    eligible.map(slot).collect()
}
