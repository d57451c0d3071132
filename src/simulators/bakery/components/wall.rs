//! A wall that conducts heat between its two sides.

use super::Message;
use crate::kernel::hypdevs::{Atomic, Shape, State};

/// The field is the conductance. Each side has a temperature as input and a heat gain as signal.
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
