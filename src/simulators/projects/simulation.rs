//! Whenever something ends or arrives, waiting activities start in order of priority if they fit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::instance::Instance;
use super::network::ones;
use super::priority::Priorities;
use super::sieve::BANK_SIZE;
use crate::kernel::Ticks;

/// An event is its time, and below that its node.
const NODE_BITS: u32 = 16;
/// The durations and the last arrival must add up to less.
pub(super) const END_OF_TIME: Ticks = 1 << (Ticks::BITS - NODE_BITS);

/// Is told what happens.
pub(super) trait Watcher {
    fn started(&mut self, _activity: usize, _now: Ticks) {}

    /// At one instant, this many banks went through the sieve, and this many activities passed it.
    fn sieved(&mut self, _banks: usize, _passed: usize) {}
}

impl Watcher for () {}

/// A simulation's state. It is kept between simulations, so that none allocates.
#[derive(Default)]
pub(super) struct Simulation {
    events: BinaryHeap<Reverse<u64>>,
    free: Vec<i64>,
    open_predecessors: Vec<u32>,
    ready: Vec<Ticks>,
    /// A bit for each activity, and one for each bank of those that is not empty.
    waiting: Vec<u64>,
    banks_in_use: Vec<u64>,
    /// Those that passed the sieve, with their priorities.
    candidates: Vec<(f64, usize)>,
    /// This and the rest have an entry for each project.
    remaining_work: Vec<Ticks>,
    /// Of its activities that take time.
    pub first_starts: Vec<Ticks>,
    pub finishes: Vec<Ticks>,
}

/// What a simulation reads. The durations are for the clock alone.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub instance: &'a Instance,
    pub priorities: &'a Priorities,
    pub durations: &'a [Ticks],
}

impl Simulation {
    pub fn run(&mut self, setting: Setting<'_>, watcher: &mut impl Watcher) {
        self.reset(setting.instance);
        while let Some(Reverse(event)) = self.events.pop() {
            let now = event >> NODE_BITS;
            self.end(setting.instance, usize::from(event as u16), now, watcher);
            if self.events.peek().is_none_or(|next| next.0 >> NODE_BITS > now) {
                self.sieve(setting.instance, watcher);
                self.dispatch(setting, now, watcher);
            }
        }
    }

    fn reset(&mut self, instance: &Instance) {
        fn refill<T>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
            list.clear();
            list.extend(items);
        }
        let (activities, banks) = (instance.activities().len(), instance.sieve.bank_count());
        self.free.clone_from(&instance.capacities);
        self.open_predecessors.clone_from(&instance.predecessor_counts);
        self.ready.resize(activities, 0);
        refill(&mut self.waiting, (0..banks).map(|_| 0));
        refill(&mut self.banks_in_use, (0..banks.div_ceil(BANK_SIZE)).map(|_| 0));
        refill(&mut self.remaining_work, instance.projects.iter().map(|project| project.work));
        refill(&mut self.first_starts, instance.projects.iter().map(|_| Ticks::MAX));
        self.finishes.resize(instance.projects.len(), 0);
        self.events.clear();
        for (index, project) in instance.projects.iter().enumerate() {
            self.schedule(activities + index, project.arrival);
        }
    }

    #[inline]
    fn schedule(&mut self, node: usize, time: Ticks) {
        self.events.push(Reverse(time << NODE_BITS | node as u64));
    }

    #[inline]
    fn end(&mut self, instance: &Instance, node: usize, now: Ticks, watcher: &mut impl Watcher) {
        let node = &instance.nodes[node];
        self.finishes[node.project] = now;
        self.remaining_work[node.project] -= node.expected;
        for need in &node.needs {
            self.free[need.resource] += need.amount;
        }
        for next in node.successors.iter().map(|&next| usize::from(next)) {
            self.open_predecessors[next] -= 1;
            if self.open_predecessors[next] > 0 {
                continue;
            } else if instance.nodes[next].expected == 0 {
                // A milestone passes before anything starts, so that its successors can compete.
                watcher.started(next, now);
                self.schedule(next, now);
                continue;
            }
            let bank = next / BANK_SIZE;
            self.ready[next] = now;
            self.waiting[bank] |= 1 << (next % BANK_SIZE);
            self.banks_in_use[bank / BANK_SIZE] |= 1 << (bank % BANK_SIZE);
        }
    }

    #[inline]
    fn sieve(&mut self, instance: &Instance, watcher: &mut impl Watcher) {
        self.candidates.clear();
        let mut sieved = 0;
        for (word, &in_use) in self.banks_in_use.iter().enumerate() {
            for bank in ones(in_use).map(|bit| word * BANK_SIZE + bit) {
                for bit in ones(instance.sieve.pass(bank, self.waiting[bank], &self.free)) {
                    self.candidates.push((0.0, bank * BANK_SIZE + bit));
                }
                sieved += 1;
            }
        }
        watcher.sieved(sieved, self.candidates.len());
    }

    /// Of equal priorities, the activity that comes first in the data wins.
    #[inline]
    fn dispatch(&mut self, setting: Setting<'_>, now: Ticks, watcher: &mut impl Watcher) {
        if self.candidates.len() > 1 {
            for (priority, at) in &mut self.candidates {
                *priority = setting.priorities.of(*at, now, self.ready[*at], &self.remaining_work);
            }
            self.candidates
                .sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(std::cmp::Ordering::Equal));
        }
        for index in 0..self.candidates.len() {
            let activity = self.candidates[index].1;
            let needs = &setting.instance.nodes[activity].needs;
            if needs.iter().all(|need| need.amount <= self.free[need.resource]) {
                watcher.started(activity, now);
                self.start(setting, activity, now);
            }
        }
    }

    #[inline]
    fn start(&mut self, setting: Setting<'_>, activity: usize, now: Ticks) {
        let (node, bank) = (&setting.instance.nodes[activity], activity / BANK_SIZE);
        for need in &node.needs {
            self.free[need.resource] -= need.amount;
        }
        self.waiting[bank] &= !(1 << (activity % BANK_SIZE));
        self.banks_in_use[bank / BANK_SIZE] &=
            !(u64::from(self.waiting[bank] == 0) << (bank % BANK_SIZE));
        self.first_starts[node.project] = self.first_starts[node.project].min(now);
        self.schedule(activity, now + setting.durations[activity]);
    }
}
