//! The machines and their queues.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::shop::{Shop, TICKS_PER_MINUTE};
use crate::kernel::{Level, Lognormal, Stream, Ticks};
use crate::model::Run;

/// A production order. Its order is that of dispatching: the earliest due date, then the earliest
/// release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lot {
    pub due: Ticks,
    pub number: u32,
    pub item: u32,
    /// An index into the shop's steps.
    pub step: u32,
    pub parts: i64,
}

/// An operation that has begun with its set-up, if it needs one.
pub(super) struct Start {
    pub lot: Lot,
    pub machine: usize,
    pub setup_end: Ticks,
    pub end: Ticks,
}

pub(super) struct Floor<'a> {
    shop: &'a Shop,
    queues: Vec<BinaryHeap<Reverse<Lot>>>,
    machines: Vec<Machine>,
    times: Vec<StepTimes>,
    /// The pools where a lot has come or a machine has become free since they last chose.
    changed: Vec<usize>,
    /// The machines that are setting up or processing.
    pub busy: Level,
}

#[derive(Clone, Copy, Default)]
struct Machine {
    is_busy: bool,
    /// The lot that it has or had last, and is set up for.
    lot: Option<Lot>,
}

struct StepTimes {
    processing: Stream,
    setup: Stream,
    /// The last lot's parts and its minutes. Under kanban every lot has the same.
    last_lot: (i64, Lognormal),
}

impl<'a> Floor<'a> {
    pub fn new(shop: &'a Shop, run: &Run) -> Self {
        let times = shop.steps.iter().map(|step| StepTimes {
            processing: Stream::new(run, step.processing_source),
            setup: Stream::new(run, step.setup_source),
            last_lot: (1, step.part_minutes),
        });
        Self {
            shop,
            queues: vec![BinaryHeap::new(); shop.pools.len()],
            machines: vec![Machine::default(); shop.machines.len()],
            times: times.collect(),
            changed: Vec::new(),
            busy: Level::default(),
        }
    }

    pub fn enqueue(&mut self, lot: Lot) {
        let pool = self.shop.steps[lot.step as usize].pool;
        self.queues[pool].push(Reverse(lot));
        self.changed.push(pool);
    }

    pub fn lot_on(&self, machine: usize) -> Lot {
        self.machines[machine].lot.expect("only a machine with a lot has an end scheduled")
    }

    /// Frees a machine, and returns the lot that it has worked on.
    pub fn finish(&mut self, machine: usize, now: Ticks) -> Lot {
        let lot = self.lot_on(machine);
        self.machines[machine].is_busy = false;
        self.busy.add(now, -1);
        self.changed.push(self.shop.steps[lot.step as usize].pool);
        lot
    }

    /// Starts one more operation, if a free machine has a lot waiting.
    pub fn start_next(&mut self, now: Ticks) -> Option<Start> {
        loop {
            let &pool = self.changed.last()?;
            if let Some(&Reverse(lot)) = self.queues[pool].peek()
                && let Some(machine) = self.free_machine(pool, lot.item)
            {
                self.queues[pool].pop();
                return Some(self.start(lot, machine, now));
            }
            self.changed.pop();
        }
    }

    /// The first that is set up for the item, or else the first.
    fn free_machine(&self, pool: usize, item: u32) -> Option<usize> {
        let mut first = None;
        for index in self.shop.pools[pool].clone() {
            let machine = &self.machines[index];
            if !machine.is_busy {
                if machine.is_set_up_for(item) {
                    return Some(index);
                }
                first = first.or(Some(index));
            }
        }
        first
    }

    fn start(&mut self, lot: Lot, machine: usize, now: Ticks) -> Start {
        let (step, times) =
            (&self.shop.steps[lot.step as usize], &mut self.times[lot.step as usize]);
        let after = |time: Ticks, minutes: f64| {
            time.saturating_add((minutes * TICKS_PER_MINUTE + 0.5) as i64 as Ticks)
        };
        let setup_end = match self.machines[machine].is_set_up_for(lot.item) {
            true => now,
            false => after(now, times.setup.lognormal(&step.setup_minutes)),
        };
        if times.last_lot.0 != lot.parts {
            times.last_lot = (lot.parts, step.part_minutes.sum_of(lot.parts));
        }
        let end = after(setup_end, times.processing.lognormal(&times.last_lot.1));
        self.machines[machine] = Machine { is_busy: true, lot: Some(lot) };
        self.busy.add(now, 1);
        Start { lot, machine, setup_end, end }
    }

    /// Those that wait for a machine or are on one.
    #[cfg(test)]
    pub fn lots(&self) -> impl Iterator<Item = Lot> {
        let running = self.machines.iter().filter(|machine| machine.is_busy).flat_map(|m| m.lot);
        self.queues.iter().flatten().map(|lot| lot.0).chain(running)
    }
}

impl Machine {
    fn is_set_up_for(&self, item: u32) -> bool {
        self.lot.is_some_and(|lot| lot.item == item)
    }
}
