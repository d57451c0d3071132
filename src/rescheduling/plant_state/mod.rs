//! The state of a plant during a run. A stored run holds these fields by name.

mod operations;
mod outages;
mod timetable;
mod updates;

use std::sync::Arc;

use outages::{Cause, Outages};
use serde::{Deserialize, Serialize};

use super::{Event, EventKind};
use crate::simulators::Storage;
use crate::simulators::plant::{
    Job, NEVER, Order, Plant, Problem, Ticks, Totals, UnitStart, Visit, hours,
};

/// How the scheduler learns which operations have started and ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Tracking {
    /// The plant follows its schedule, and reports only what differs.
    Plan,
    /// Only what is reported has happened.
    Reports,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PlantState {
    #[serde(skip)]
    pub plant: Arc<Plant>,
    pub tracking: Tracking,
    pub now: Ticks,
    batches: Vec<Batch>,
    /// Each unit's outages.
    outages: Vec<Outages>,
    /// Each unit's changeover in progress.
    preparations: Vec<Option<Preparation>>,
}

/// An order, and what has become of it.
#[derive(Clone, Serialize, Deserialize)]
struct Batch {
    order: Order,
    /// The processing time on each unit, if an event has changed the product's times.
    times: Option<Vec<Ticks>>,
    cancelled: Option<Ticks>,
    started: Vec<Started>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Started {
    unit: usize,
    start: Ticks,
    /// The end is an estimate until the operation finishes. Breakdowns and downtime delay it.
    end: Ticks,
    is_finished: bool,
}

/// A changeover that has begun. Its elapsed time counts only if this product comes next.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Preparation {
    product: usize,
    elapsed: Ticks,
}

impl Batch {
    fn new(order: Order) -> Self {
        Self { order, times: None, cancelled: None, started: Vec::new() }
    }

    fn times<'a>(&'a self, plant: &'a Plant) -> &'a [Ticks] {
        self.times.as_ref().unwrap_or(&plant.products[self.order.product].times)
    }

    /// The first unit of the stages that are still ahead.
    fn first_unit_ahead(&self, plant: &Plant) -> usize {
        self.started.last().map_or(0, |last| plant.stages[plant.stage_of(last.unit)].units.end)
    }

    fn next_stage(&self, plant: &Plant) -> Option<usize> {
        let mut ahead = self.first_unit_ahead(plant)..plant.units.len();
        ahead.find(|&unit| self.times(plant)[unit] != NEVER).map(|unit| plant.stage_of(unit))
    }

    fn is_open(&self, plant: &Plant) -> bool {
        self.cancelled.is_none() && self.next_stage(plant).is_some()
    }

    fn running(&self) -> Option<&Started> {
        self.started.last().filter(|last| !last.is_finished)
    }

    /// Returns when the batch leaves a step's unit, or [`NEVER`] if that still depends on the plan.
    fn release(&self, plant: &Plant, step: usize) -> Ticks {
        let end = self.started[step].end;
        match self.started.get(step + 1) {
            _ if plant.storage == Storage::Unlimited => end,
            Some(next) => next.start,
            None if self.next_stage(plant).is_none() => end,
            None => self.cancelled.map_or(NEVER, |cancelled| cancelled.max(end)),
        }
    }
}

impl PlantState {
    pub fn new(plant: Arc<Plant>, tracking: Tracking) -> Self {
        let mut state = Self {
            tracking,
            now: 0,
            batches: plant.orders.iter().cloned().map(Batch::new).collect(),
            outages: vec![Outages::default(); plant.units.len()],
            preparations: vec![None; plant.units.len()],
            plant: plant.clone(),
        };
        for down in &plant.downtime {
            state.outages[down.unit].add(Cause::Downtime, down.start, down.end - down.start);
        }
        state
    }

    /// Rewinds to the start of the run, but keeps all orders, durations and outages since, for a
    /// clairvoyant scheduler. Also returns the breakdowns, which will still interrupt operations.
    pub fn foreseen(&self) -> (Self, Vec<Event>) {
        let mut state = Self { now: 0, ..self.clone() };
        state.batches.iter_mut().for_each(|batch| batch.started.clear());
        state.preparations.fill(None);
        let mut breakdowns = Vec::new();
        for (unit, outages) in self.plant.units.iter().zip(&mut state.outages) {
            for outage in outages.0.iter_mut().filter(|outage| outage.cause == Cause::Breakdown) {
                outage.cause = Cause::Foreseen;
                let (unit, duration) = (unit.clone(), hours(outage.length));
                breakdowns
                    .push(Event::new(hours(outage.start), EventKind::Breakdown { unit, duration }));
            }
        }
        breakdowns.sort_by(|a, b| a.time.total_cmp(&b.time));
        (state, breakdowns)
    }

    /// Copies the final durations from another replay of the same shift, and those of its
    /// cancellations that have happened by now.
    pub fn adopt_orders(&mut self, other: &Self) {
        for (batch, other) in self.batches.iter_mut().zip(&other.batches) {
            batch.times.clone_from(&other.times);
            batch.cancelled = other.cancelled.filter(|&time| time <= self.now);
        }
    }

    /// Returns the initial orders, and then the rush orders.
    pub fn orders(&self) -> impl ExactSizeIterator<Item = &Order> + Clone {
        self.batches.iter().map(|batch| &batch.order)
    }

    pub fn has_started(&self, order: usize) -> bool {
        !self.batches[order].started.is_empty()
    }

    /// Each unit's operations so far, in their order.
    fn history(&self) -> Vec<Vec<Visit>> {
        let mut history = vec![Vec::new(); self.plant.units.len()];
        for (job, batch) in self.batches.iter().enumerate() {
            for (step, &Started { unit, start, end, .. }) in batch.started.iter().enumerate() {
                let released = batch.release(&self.plant, step);
                history[unit].push(Visit { job, unit, start, end, released });
            }
        }
        history.iter_mut().for_each(|visits| visits.sort_by_key(|visit| visit.start));
        history
    }

    /// Advances the clock, while the plant follows this plan.
    pub fn advance(&mut self, to: Ticks, plan: &[Visit]) {
        let (from, follows_plan) = (self.now, self.tracking == Tracking::Plan);
        if to <= from {
            return;
        }
        let mut next_products = vec![None; self.plant.units.len()];
        for &Visit { job, unit, start, end, .. } in plan {
            if !follows_plan || start >= to {
                next_products[unit].get_or_insert(self.batches[job].order.product);
            } else if start >= from {
                self.start(job, unit, start, end);
            }
        }
        let lasts = self.batches.iter_mut().filter_map(|batch| batch.started.last_mut());
        for last in lasts.filter(|last| !last.is_finished && last.end < to) {
            if follows_plan { last.is_finished = true } else { last.end = to }
        }
        for ((unit, visits), product) in self.history().iter().enumerate().zip(next_products) {
            let idle_from = visits.last().map_or(from, |last| last.released.max(from));
            let earlier = self.preparations[unit].filter(|begun| Some(begun.product) == product);
            let uptime = self.outages[unit].uptime(visits, idle_from, to);
            let elapsed = earlier.map_or(0, |begun| begun.elapsed) + uptime;
            self.preparations[unit] = product.map(|product| Preparation { product, elapsed });
        }
        self.now = to;
    }

    fn start(&mut self, order: usize, unit: usize, start: Ticks, end: Ticks) {
        let started = &mut self.batches[order].started;
        started.last_mut().into_iter().for_each(|last| last.is_finished = true);
        started.push(Started { unit, start, end, is_finished: false });
        self.preparations[unit] = None;
    }

    /// Returns the problem that is left, the order behind each job, and the other orders' totals.
    pub(super) fn remainder(&self) -> (Problem, Vec<usize>, Totals) {
        let plant = &*self.plant;
        let (mut jobs, mut orders, mut settled) = (Vec::new(), Vec::new(), Totals::EMPTY);
        for (index, batch) in self.batches.iter().enumerate() {
            let (Order { product, release, due, .. }, last) = (&batch.order, batch.started.last());
            if batch.is_open(plant) {
                let mut times = batch.times(plant).to_vec();
                times[..batch.first_unit_ahead(plant)].fill(NEVER);
                jobs.push(Job {
                    product: *product,
                    ready: last.map_or(*release, |last| last.end).max(self.now),
                    due: *due,
                    times: times.into(),
                    holds: last.filter(|_| plant.storage != Storage::Unlimited).map(|l| l.unit),
                });
                orders.push(index);
            } else if let Some(last) = last.filter(|_| batch.cancelled.is_none()) {
                settled.add(*due, last.end);
            }
        }
        let history = self.history();
        let units = history.iter().enumerate().map(|(unit, visits)| self.unit_start(unit, visits));
        (Problem::new(self.plant.clone(), jobs, units.collect()), orders, settled)
    }

    fn unit_start(&self, unit: usize, visits: &[Visit]) -> UnitStart {
        let (plant, last) = (&self.plant, visits.last());
        let made = last.map(|last| self.batches[last.job].order.product);
        let after = made.and_then(|product| plant.changeovers_after(plant.stage_of(unit), product));
        let mut changeovers = after.map(<[Ticks]>::to_vec);
        if let (Some(changeovers), Some(begun)) = (&mut changeovers, self.preparations[unit]) {
            changeovers[begun.product] = (changeovers[begun.product] - begun.elapsed).max(0);
        }
        let released = last.map_or(0, |last| last.released);
        let (mut free, mut windows) = (released.max(self.now), Vec::new());
        for (outage, span) in
            self.outages[unit].spans(visits).filter(|(_, span)| span.end > self.now)
        {
            // As a window, maintenance that has begun would take its whole length again.
            if outage.start <= self.now && released != NEVER {
                free = free.max(span.end);
            } else {
                windows.push(outage.window());
            }
        }
        UnitStart { free, changeovers, windows }
    }
}
