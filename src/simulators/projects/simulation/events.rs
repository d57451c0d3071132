//! The queues of activity ends and project arrivals. They avoid branches, which in the kernel's
//! calendar would take longer than all the rest of an event.

use std::array::from_fn;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::kernel::Ticks;

const NODE_BITS: u32 = 16;
/// The durations and the last arrival must add up to less, so that an event fits into one word.
pub(in crate::simulators::projects) const END_OF_TIME: Ticks = 1 << 46;
/// This offset keeps an encoded event from being a subnormal float.
const OFFSET: u64 = 1 << 52;
const NONE: f64 = f64::INFINITY;
const SOONEST: usize = 6;
/// A sliding queue sorts this many places at once, without a branch.
const BLOCK: usize = 8;

pub(super) type Overflow = BinaryHeap<Reverse<u64>>;

/// An event's time and node are encoded in the bits of a positive `f64`. Such floats sort as their
/// bits do, and their minimum and maximum need no branch.
pub(super) struct EventQueue<'a> {
    /// The next events, sorted. They are few enough to stay in registers.
    soonest: [f64; SOONEST],
    later: &'a mut Overflow,
}

impl<'a> EventQueue<'a> {
    #[inline]
    pub fn new(later: &'a mut Overflow) -> Self {
        Self { soonest: [NONE; SOONEST], later }
    }

    #[inline(always)]
    pub fn schedule(&mut self, node: usize, time: Ticks) {
        let (event, old) = (event(node, time), self.soonest);
        self.soonest = from_fn(|at| match at {
            0 => least(old[0], event),
            _ => greatest(old[at - 1], least(old[at], event)),
        });
        if old[SOONEST - 1] < NONE {
            self.later.push(Reverse(greatest(old[SOONEST - 1], event).to_bits()));
        }
    }

    /// The next event's time and node.
    #[inline(always)]
    pub fn take(&mut self) -> Option<(Ticks, usize)> {
        let old = self.soonest;
        let last = if self.later.is_empty() { None } else { self.later.pop() };
        let last = last.map_or(NONE, |Reverse(bits)| f64::from_bits(bits));
        self.soonest = from_fn(|at| old.get(at + 1).copied().unwrap_or(last));
        (old[0] < NONE).then(|| (time_of(old[0]), node_of(old[0])))
    }

    #[inline]
    pub fn has_more_at(&self, now: Ticks) -> bool {
        time_of(self.soonest[0]) == now
    }
}

/// The event queue of a run in lock-step, which lives in memory. Taking an event leaves its place
/// empty, so no event has to move. The caller counts the events taken, since that number is the
/// same for all runs.
pub(super) struct SlidingEventQueue<const PLACES: usize>([f64; PLACES]);

/// A sliding queue needs a place per event, plus one place before and one block after them.
pub(super) const SPARE_PLACES: usize = 1 + BLOCK;

impl<const PLACES: usize> SlidingEventQueue<PLACES> {
    pub fn new() -> Self {
        let mut places = [NONE; PLACES];
        places[0] = 0.0;
        Self(places)
    }

    #[inline(always)]
    pub fn schedule(&mut self, taken: usize, node: usize, time: Ticks) {
        let (mut before, mut event) = (taken, event(node, time));
        loop {
            let places = &mut self.0[before..before + BLOCK + 1];
            let old: [f64; BLOCK + 1] = from_fn(|at| places[at]);
            for at in 0..BLOCK {
                places[at + 1] = greatest(old[at], least(old[at + 1], event));
            }
            if old[BLOCK] == NONE {
                return;
            }
            (before, event) = (before + BLOCK, greatest(old[BLOCK], event));
        }
    }

    /// Returns the time and the node of the next event. `taken` already includes this event.
    #[inline(always)]
    pub fn take(&mut self, taken: usize) -> (Ticks, usize) {
        // Zero sorts before any event that may still come.
        let event = std::mem::take(&mut self.0[taken]);
        (time_of(event), node_of(event))
    }

    #[inline(always)]
    pub fn has_more_at(&self, taken: usize, now: Ticks) -> bool {
        time_of(self.0[taken + 1]) == now
    }
}

fn event(node: usize, time: Ticks) -> f64 {
    f64::from_bits((time << NODE_BITS | node as u64) + OFFSET)
}

fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

fn node_of(event: f64) -> usize {
    usize::from(event.to_bits() as u16)
}

fn time_of(event: f64) -> Ticks {
    (event.to_bits() - OFFSET) >> NODE_BITS
}
