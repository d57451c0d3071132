//! The components that have behaviour.

use super::Outbox;
use super::flow::Flow;
use crate::kernel::Ticks;

pub(crate) const NEVER: Ticks = Ticks::MAX;

pub(crate) type Port = usize;

/// The messages that reach a component at one instant.
pub(crate) type Bag<M> = Vec<(Port, M)>;

/// The size of a component's continuous part.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    pub states: usize,
    /// Each is the sum of the signals that are wired to it.
    pub inputs: usize,
    pub signals: usize,
    pub conditions: usize,
    /// Otherwise its equations are affine in states and inputs, and have a closed form.
    pub is_nonlinear: bool,
}

/// Its fields are its discrete state, and the simulator keeps the continuous one.
///
/// [`rates`](Self::rates), [`signals`](Self::signals) and [`conditions`](Self::conditions) may
/// depend on the discrete state only through its [`mode`](Self::mode). Any other quantity that
/// events change is a state whose rate is zero.
pub(crate) trait Atomic<M> {
    fn shape(&self) -> Shape {
        Shape::default()
    }

    /// Takes the initial state, before each run. The continuous one is zero until it is set.
    fn start(&mut self, state: &mut State<'_>);

    /// The time of the last transition plus the time advance.
    fn next_internal(&self) -> Ticks {
        NEVER
    }

    /// What it sends just before an internal or a confluent transition.
    fn output(&self, _now: Ticks, _outbox: &mut Outbox<'_, M>) {}

    fn internal(&mut self, _state: &mut State<'_>) {}

    fn external(&mut self, _state: &mut State<'_>, _bag: &Bag<M>) {}

    /// For messages that come just when an internal transition is due.
    fn confluent(&mut self, state: &mut State<'_>, bag: &Bag<M>) {
        self.internal(state);
        self.external(state, bag);
    }

    /// The condition has reached zero, and this has to bring it below. It goes before the other
    /// transitions of its instant.
    fn state_event(&mut self, _state: &mut State<'_>, _condition: usize) {}

    /// Which set of equations holds.
    fn mode(&self) -> u8 {
        0
    }

    /// Both in one call, since each transition needs them.
    fn outlook(&self) -> (Ticks, u8) {
        (self.next_internal(), self.mode())
    }

    /// Per unit of time. Those that it leaves are zero.
    fn rates(&self, _states: &[f64], _inputs: &[f64], _rates: &mut [f64]) {}

    /// Those that it leaves are zero.
    fn signals(&self, _states: &[f64], _inputs: &[f64], _signals: &mut [f64]) {}

    /// Those that it leaves are never met.
    fn conditions(&self, _states: &[f64], _inputs: &[f64], _conditions: &mut [f64]) {}
}

/// The time of a transition, and the component's continuous state then.
pub(crate) struct State<'a> {
    pub now: Ticks,
    pub(super) flow: &'a mut Flow,
    /// The place of its first state among those of the whole model.
    pub(super) first: usize,
}

impl State<'_> {
    pub fn get(&self, state: usize) -> f64 {
        self.flow.get(self.first + state, self.now)
    }

    pub fn set(&mut self, state: usize, value: f64) {
        self.flow.set(self.first + state, value);
    }
}
