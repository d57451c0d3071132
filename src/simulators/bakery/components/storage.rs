//! The storage at the end of a route.

use super::Message;
use crate::kernel::Ticks;
use crate::kernel::hypdevs::{Atomic, Bag, NEVER, Outbox, State};

pub struct Storage {
    /// For each job, the number of stored units and when the last one arrived.
    stock: Vec<(u32, Ticks)>,
    next_stocktake: Ticks,
}

impl Storage {
    pub fn new(jobs: usize) -> Self {
        Self { stock: vec![(0, 0); jobs], next_stocktake: NEVER }
    }
}

impl Atomic<Message> for Storage {
    fn start(&mut self, _: &mut State<'_>) {
        self.stock.fill((0, 0));
        self.next_stocktake = NEVER;
    }

    fn next_internal(&self) -> Ticks {
        self.next_stocktake
    }

    fn output(&self, _: Ticks, outbox: &mut Outbox<'_, Message>) {
        let stocked = (0..).zip(&self.stock).filter(|(_, stock)| stock.0 > 0);
        stocked
            .for_each(|(job, &(units, last))| outbox.send(0, Message::Stock { job, units, last }));
    }

    fn internal(&mut self, _: &mut State<'_>) {
        self.next_stocktake = NEVER;
    }

    fn external(&mut self, state: &mut State<'_>, bag: &Bag<Message>) {
        for (_, message) in bag {
            match message {
                Message::Goods(unit) => {
                    let stock = &mut self.stock[unit.job as usize];
                    *stock = (stock.0 + 1, state.now);
                }
                _ => self.next_stocktake = state.now,
            }
        }
    }
}
