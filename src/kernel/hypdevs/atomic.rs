//! Atomic components, which define all of a model's behaviour.

use super::trajectory::Trajectory;
use super::{Bag, Outbox};
use crate::kernel::Ticks;

pub(crate) const NEVER: Ticks = Ticks::MAX;

/// The size of a component's continuous part.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    pub states: usize,
    /// Each input is the sum of the signals that are wired to it.
    pub inputs: usize,
    pub signals: usize,
    pub conditions: usize,
    /// If false, the equations must be affine in states and inputs, and are solved in closed form.
    pub is_nonlinear: bool,
}

/// An atomic component. Its fields are its discrete state. The simulator keeps the continuous one.
///
/// [`rates`](Self::rates), [`signals`](Self::signals) and [`conditions`](Self::conditions) may
/// depend on the discrete state only through its [`mode`](Self::mode). Any other quantity that
/// events change is a state whose rate is zero.
pub(crate) trait Atomic<M> {
    fn shape(&self) -> Shape {
        Shape::default()
    }

    /// Sets the initial state before each run. Continuous states start at zero.
    fn start(&mut self, state: &mut State<'_>);

    /// The time of the last transition plus the time advance.
    fn next_internal(&self) -> Ticks {
        NEVER
    }

    /// Sends messages just before an internal or a confluent transition.
    fn output(&self, _now: Ticks, _outbox: &mut Outbox<'_, M>) {}

    fn internal(&mut self, _state: &mut State<'_>) {}

    fn external(&mut self, _state: &mut State<'_>, _bag: &Bag<M>) {}

    /// Handles messages that arrive exactly when an internal transition is due.
    fn confluent(&mut self, state: &mut State<'_>, bag: &Bag<M>) {
        self.internal(state);
        self.external(state, bag);
    }

    /// Handles a condition that has reached zero, and must bring it below zero again. State events
    /// run before the other transitions of their instant.
    fn state_event(&mut self, _state: &mut State<'_>, _condition: usize) {}

    /// Selects the set of equations that applies.
    fn mode(&self) -> u8 {
        0
    }

    /// Saves a virtual call, since the simulator needs both values after each transition.
    fn next_internal_and_mode(&self) -> (Ticks, u8) {
        (self.next_internal(), self.mode())
    }

    /// Writes the derivatives of the states, per unit of time. They default to zero.
    fn rates(&self, _states: &[f64], _inputs: &[f64], _rates: &mut [f64]) {}

    /// Writes the continuous outputs. They default to zero.
    fn signals(&self, _states: &[f64], _inputs: &[f64], _signals: &mut [f64]) {}

    /// Writes the values that trigger state events at zero. By default they never trigger.
    fn conditions(&self, _states: &[f64], _inputs: &[f64], _conditions: &mut [f64]) {}
}

/// The time of a transition, and the component's continuous state then.
pub(crate) struct State<'a> {
    pub now: Ticks,
    pub(super) trajectory: &'a mut Trajectory,
    /// The index of the component's first state among those of the whole model.
    pub(super) first: usize,
}

impl State<'_> {
    pub fn get(&self, state: usize) -> f64 {
        self.trajectory.get(self.first + state, self.now)
    }

    pub fn set(&mut self, state: usize, value: f64) {
        self.trajectory.set(self.first + state, value);
    }
}
