//! The machines and their queues.

use super::policy::Policy;
use super::shop::{Shop, TICKS_PER_MINUTE};
use crate::kernel::{Level, Lognormal, LognormalStream, Queue, Stream, Ticks, Timed};
use crate::model::Run;

/// A production order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lot {
    pub due: Ticks,
    pub number: u32,
    pub item: u32,
    /// An index into the shop's steps.
    pub step: u32,
    pub parts: i64,
}

/// Dispatching takes the earliest due date, then the earliest release.
impl Timed for Lot {
    fn turn(&self) -> (Ticks, u64) {
        (self.due, self.number.into())
    }
}

/// An operation that has begun with its set-up, if it needs one.
pub(super) struct Start<'a> {
    pub lot: &'a Lot,
    pub machine: usize,
    pub setup_end: Ticks,
    pub end: Ticks,
}

pub(super) struct MachineState {
    pools: Vec<Pool>,
    machines: Vec<Machine>,
    steps: Vec<Step>,
    /// The pools that may have both a waiting lot and a free machine.
    changed: Vec<usize>,
    /// The machines that are setting up or processing.
    pub busy: Level,
}

struct Pool {
    queue: Queue<Lot>,
    /// The free machines, in no particular order.
    free_machines: Vec<usize>,
}

struct Machine {
    pool: usize,
    /// The machine's current or last lot, whose item it is set up for.
    lot: Lot,
}

/// The initial lot of a machine, which matches no item.
const NO_LOT: Lot = Lot { due: 0, number: 0, item: u32::MAX, step: 0, parts: 0 };

struct Step {
    pool: usize,
    setup_minutes: LognormalStream,
    lot_minutes: LotMinutes,
}

enum LotMinutes {
    /// Under kanban, every lot has the same size.
    FixedSize(LognormalStream),
    /// Under MRP, sizes vary. The last size and its distribution are cached, since sizes often
    /// repeat.
    ByParts { stream: Stream, part: Lognormal, last: (i64, Lognormal) },
}

impl MachineState {
    pub fn new(shop: &Shop, policies: &[Policy], run: &Run) -> Self {
        let mut steps = Vec::with_capacity(shop.steps.len());
        for (item, policy) in shop.items.iter().zip(policies) {
            steps.extend(shop.steps[item.steps.clone()].iter().map(|step| {
                let (stream, part) = (Stream::new(run, step.processing_source), step.part_minutes);
                let lot_minutes = match *policy {
                    Policy::Kanban { container_size, .. } => LotMinutes::FixedSize(
                        LognormalStream::new(stream, part.sum_of(container_size)),
                    ),
                    Policy::Mrp(_) => LotMinutes::ByParts { stream, part, last: (1, part) },
                };
                let setups = Stream::new(run, step.setup_source);
                let setup_minutes = LognormalStream::new(setups, step.setup_minutes);
                Step { pool: step.pool, setup_minutes, lot_minutes }
            }));
        }
        let (mut pools, mut machines) = (Vec::new(), Vec::new());
        for (pool, members) in shop.pools.iter().enumerate() {
            pools.push(Pool { queue: Queue::new(), free_machines: members.clone().collect() });
            machines.extend(members.clone().map(|_| Machine { pool, lot: NO_LOT }));
        }
        Self { pools, machines, steps, changed: Vec::new(), busy: Level::default() }
    }

    #[inline(always)]
    pub fn enqueue(&mut self, lot: Lot) {
        let index = self.steps[lot.step as usize].pool;
        let pool = &mut self.pools[index];
        pool.queue.push(lot);
        if !pool.free_machines.is_empty() {
            self.changed.push(index);
        }
    }

    /// Frees a machine, and returns the lot that it has worked on.
    #[inline(always)]
    pub fn finish(&mut self, machine: usize, now: Ticks) -> Lot {
        let Machine { pool: index, lot } = self.machines[machine];
        let pool = &mut self.pools[index];
        pool.free_machines.push(machine);
        self.busy.add(now, -1);
        if pool.queue.first().is_some() {
            self.changed.push(index);
        }
        lot
    }

    /// Starts operations for as long as a free machine has a lot waiting.
    #[inline(always)]
    pub fn start_all(&mut self, now: Ticks, mut started: impl FnMut(Start<'_>)) {
        while let Some(index) = self.changed.pop() {
            let pool = &mut self.pools[index];
            while !pool.free_machines.is_empty()
                && let Some(lot) = pool.queue.pop()
            {
                let machine = pool.take_machine(&self.machines, lot.item);
                let on_machine = &mut self.machines[machine].lot;
                let is_set_up = std::mem::replace(on_machine, lot).item == lot.item;
                let step = &mut self.steps[lot.step as usize];
                let setup_end = if is_set_up { now } else { after(now, step.setup_minutes.draw()) };
                let end = after(setup_end, step.lot_minutes.draw(lot.parts));
                self.busy.add(now, 1);
                started(Start { lot: on_machine, machine, setup_end, end });
            }
        }
    }

    #[cfg(test)]
    pub fn lot_on(&self, machine: usize) -> Lot {
        self.machines[machine].lot
    }

    /// Lists the lots that wait for a machine or are on one.
    #[cfg(test)]
    pub fn lots(&self) -> impl Iterator<Item = Lot> {
        let machines = self.machines.iter().enumerate();
        let busy = machines.filter(|(at, it)| !self.pools[it.pool].free_machines.contains(at));
        let waiting = self.pools.iter().flat_map(|pool| pool.queue.iter().copied());
        waiting.chain(busy.map(|(_, machine)| machine.lot))
    }
}

impl Pool {
    /// Takes the first free machine that is set up for the item, or else the first free one.
    #[inline(always)]
    fn take_machine(&mut self, machines: &[Machine], item: u32) -> usize {
        let free = &mut self.free_machines;
        let rank = |&at: &usize| {
            usize::from(machines[free[at]].lot.item != item) * machines.len() + free[at]
        };
        let best = if free.len() == 1 { None } else { (0..free.len()).min_by_key(rank) };
        free.swap_remove(best.unwrap_or(0))
    }
}

impl LotMinutes {
    #[inline(always)]
    fn draw(&mut self, parts: i64) -> f64 {
        match self {
            Self::FixedSize(series) => series.draw(),
            Self::ByParts { stream, part, last } => {
                if last.0 != parts {
                    *last = (parts, part.sum_of(parts));
                }
                stream.lognormal(&last.1)
            }
        }
    }
}

fn after(time: Ticks, minutes: f64) -> Ticks {
    time.saturating_add((minutes * TICKS_PER_MINUTE + 0.5) as i64 as Ticks)
}
