//! Adapts earlier plans to a plant's state that has changed.

use super::{Plan, RemainingProblem};
use crate::simulators::plant::Visit;

/// A repair schedules about this many operations at most, which takes a few milliseconds.
const MAX_OPERATIONS: usize = 150_000;
const MAX_PLACES: usize = 32;

impl RemainingProblem {
    fn sequence_of(&self, visits: &[Visit]) -> Vec<i64> {
        self.jobs_of(visits.iter().map(|visit| visit.job))
    }

    /// The unit that these visits give a job in a stage.
    fn units_of(&self, visits: &[Visit]) -> impl Fn(usize, usize) -> Option<usize> {
        let plant = &self.problem.plant;
        let (stages, mut units) = (plant.stages.len(), vec![None; self.operations()]);
        for visit in visits {
            if let Ok(job) = self.orders.binary_search(&visit.job) {
                units[job * stages + plant.stage_of(visit.unit)] = Some(visit.unit);
            }
        }
        move |job, stage| units[job * stages + stage]
    }

    fn operations(&self) -> usize {
        self.orders.len() * self.problem.plant.stages.len()
    }

    /// Keeps an old plan's units and sequence, and shifts its times to what is possible now. Orders
    /// that are not in the plan are left out, unless they have started.
    pub fn right_shift(&self, visits: &[Visit]) -> Plan {
        let mut sequence = self.sequence_of(visits);
        let mut started = self.missing_jobs(&sequence);
        started.retain(|&job| self.is_started[job as usize]);
        sequence.splice(0..0, started);
        self.plan(&sequence, self.units_of(visits))
    }

    /// Like [`Self::right_shift`], but new orders go before all that have not started.
    pub fn right_shift_with_new_orders(&self, visits: &[Visit]) -> Plan {
        let mut sequence = self.sequence_of(visits);
        let next = sequence.iter().take_while(|&&job| self.is_started[job as usize]).count();
        sequence.splice(next..next, self.missing_jobs(&sequence));
        self.plan(&sequence, self.units_of(visits))
    }

    /// Finds a good plan within milliseconds. It inserts new orders at good positions, and is no
    /// worse than continuing with either of the given plans.
    pub fn repair(&self, followed: &[Visit], best: &[Visit]) -> Plan {
        let mut plans =
            vec![self.insert_new_jobs(self.sequence_of(followed), self.units_of(followed))];
        let mut sequence = self.sequence_of(best);
        if best != followed {
            plans.push(self.insert_new_jobs(sequence.clone(), self.units_of(best)));
        }
        plans.push(self.insert_new_jobs(sequence.clone(), |_, _| None));
        sequence.sort_by_key(|&job| !self.is_started[job as usize]);
        plans.push(self.insert_new_jobs(sequence, |_, _| None));
        plans.into_iter().min_by(Plan::ranking).expect("there are several")
    }

    /// Inserts each job that the sequence lacks at the best of the positions tried.
    fn insert_new_jobs(
        &self,
        mut sequence: Vec<i64>,
        pinned: impl Fn(usize, usize) -> Option<usize>,
    ) -> Plan {
        let missing_jobs = self.missing_jobs(&sequence);
        let places =
            (MAX_OPERATIONS / (4 * missing_jobs.len() * self.operations()).max(1)).min(MAX_PLACES);
        for job in missing_jobs {
            let (last, mut best) = (sequence.len(), None);
            let step = (last + 1).div_ceil(places.max(1));
            for place in (0..=last).rev().step_by(step).filter(|_| places > 1) {
                sequence.insert(place, job);
                let rank = self.plan(&sequence, &pinned).rank;
                sequence.remove(place);
                if best.is_none_or(|(best, _)| rank < best) {
                    best = Some((rank, place));
                }
            }
            sequence.insert(best.map_or(last, |(_, place)| place), job);
        }
        self.plan(&sequence, pinned)
    }
}
