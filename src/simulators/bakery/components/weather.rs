//! The outside temperature.

use super::{Message, ticks};
use crate::kernel::Ticks;
use crate::kernel::hypdevs::{Atomic, NEVER, Shape, State};
use crate::simulators::bakery::time::{Seconds, hours};

const TEMPERATURE: usize = 0;
const SLOPE: usize = 1;

/// Interpolates linearly between the points, and is constant after the last one.
pub struct Weather {
    points: Vec<(Seconds, f64)>,
    next: usize,
}

impl Weather {
    /// The first point is at the start or before it.
    pub fn new(points: Vec<(Seconds, f64)>) -> Self {
        Self { points, next: 0 }
    }
}

impl Atomic<Message> for Weather {
    fn shape(&self) -> Shape {
        Shape { states: 2, signals: 1, ..Shape::default() }
    }

    fn start(&mut self, state: &mut State<'_>) {
        self.next = 0;
        self.internal(state);
    }

    fn next_internal(&self) -> Ticks {
        self.points.get(self.next).map_or(NEVER, |point| ticks(point.0))
    }

    fn internal(&mut self, state: &mut State<'_>) {
        let (time, temperature) = self.points[self.next];
        self.next += 1;
        let slope_to = |next: &(Seconds, f64)| (next.1 - temperature) / hours(next.0 - time);
        let slope = self.points.get(self.next).map_or(0.0, slope_to);
        state.set(TEMPERATURE, temperature - slope * hours(time.min(0)));
        state.set(SLOPE, slope);
    }

    fn rates(&self, states: &[f64], _: &[f64], rates: &mut [f64]) {
        rates[TEMPERATURE] = states[SLOPE];
    }

    fn signals(&self, states: &[f64], _: &[f64], signals: &mut [f64]) {
        signals[0] = states[TEMPERATURE];
    }
}
