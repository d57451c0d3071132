//! Conducts heat.

use super::Message;
use crate::kernel::hypdevs::{Atomic, Shape, State};

/// With its conductance. Each of its two sides has a temperature as input, and the heat that it
/// gains as signal.
pub struct Wall(pub f64);

impl Atomic<Message> for Wall {
    fn shape(&self) -> Shape {
        Shape { inputs: 2, signals: 2, ..Shape::default() }
    }

    fn start(&mut self, _: &mut State<'_>) {}

    fn signals(&self, _: &[f64], temperatures: &[f64], gains: &mut [f64]) {
        gains[0] = self.0 * (temperatures[1] - temperatures[0]);
        gains[1] = -gains[0];
    }
}
