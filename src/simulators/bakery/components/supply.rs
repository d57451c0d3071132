//! Energy providers and converters. The input of each is the power demanded from it.

use super::{Message, ticks};
use crate::kernel::Ticks;
use crate::kernel::hypdevs::{Atomic, NEVER, Port, Shape, State};
use crate::simulators::bakery::time::Seconds;

/// A provider's first signal and state is the energy used so far.
pub const METER: Port = 0;
/// The second is the cost up to the last price change.
pub const BILL: Port = 1;

/// A heater or a cooler, with its efficiency. Its signal is the power that it draws.
pub struct Converter(pub f64);

impl Atomic<Message> for Converter {
    fn shape(&self) -> Shape {
        Shape { inputs: 1, signals: 1, ..Shape::default() }
    }

    fn start(&mut self, _: &mut State<'_>) {}

    fn signals(&self, _: &[f64], demand: &[f64], drawn: &mut [f64]) {
        drawn[0] = demand[0] / self.0;
    }
}

/// A provider bills the energy used whenever a price period ends.
pub struct Provider {
    /// The end and the price of each price period.
    prices: Vec<(Seconds, f64)>,
    present: usize,
    last_reading: f64,
}

impl Provider {
    pub fn new(prices: Vec<(Seconds, f64)>) -> Self {
        Self { prices, present: 0, last_reading: 0.0 }
    }
}

impl Atomic<Message> for Provider {
    fn shape(&self) -> Shape {
        Shape { states: 2, inputs: 1, signals: 2, ..Shape::default() }
    }

    fn start(&mut self, _: &mut State<'_>) {
        (self.present, self.last_reading) = (0, 0.0);
    }

    fn next_internal(&self) -> Ticks {
        self.prices.get(self.present).map_or(NEVER, |price| ticks(price.0))
    }

    fn internal(&mut self, state: &mut State<'_>) {
        let (reading, price) = (state.get(METER), self.prices[self.present].1);
        state.set(BILL, state.get(BILL) + price * (reading - self.last_reading));
        (self.present, self.last_reading) = (self.present + 1, reading);
    }

    fn rates(&self, _: &[f64], demand: &[f64], rates: &mut [f64]) {
        rates[METER] = demand[0];
    }

    fn signals(&self, states: &[f64], _: &[f64], signals: &mut [f64]) {
        signals.copy_from_slice(states);
    }
}
