//! Puts a job's units on the line, one by one.

use super::{Message, Unit};
use crate::kernel::Ticks;
use crate::kernel::hypdevs::{Atomic, Bag, NEVER, Outbox, State};

/// The feeder has an output port for each product, and releases one job at a time.
pub struct Feeder {
    /// The time between two units, by product.
    cycle_times: Vec<Ticks>,
    unit: Unit,
    left: u32,
    next: Ticks,
}

impl Feeder {
    pub fn new(cycle_times: Vec<Ticks>) -> Self {
        Self { cycle_times, unit: Unit { job: 0, product: 0 }, left: 0, next: NEVER }
    }
}

impl Atomic<Message> for Feeder {
    fn start(&mut self, _: &mut State<'_>) {
        self.next = NEVER;
    }

    fn next_internal(&self) -> Ticks {
        self.next
    }

    fn output(&self, _: Ticks, outbox: &mut Outbox<'_, Message>) {
        outbox.send(self.unit.product as usize, Message::Goods(self.unit));
    }

    fn internal(&mut self, state: &mut State<'_>) {
        self.left -= 1;
        let cycle_time = self.cycle_times[self.unit.product as usize];
        self.next = if self.left == 0 { NEVER } else { state.now + cycle_time };
    }

    fn external(&mut self, state: &mut State<'_>, bag: &Bag<Message>) {
        if let [(_, Message::Release(unit, units))] = bag[..] {
            (self.unit, self.left, self.next) = (unit, units, state.now);
        }
    }
}
