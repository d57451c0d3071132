//! Runs a coupled component.

use super::network::Network;
use super::router::Router;
use super::trajectory::Trajectory;
use super::transition_queue::TransitionQueue;
use super::{Atomic, Bag, Coupled, Port, RunError, State};
use crate::kernel::Ticks;

/// A model that takes this many steps within as many ticks counts as stuck in a loop.
const MAX_STEPS: u64 = 100_000;

/// A restart reuses the simulator's memory and the equations that it has analysed.
pub(crate) struct Simulator<M> {
    network: Network<M>,
    trajectory: Trajectory,
    router: Router<M>,
    queue: TransitionQueue,
    imminent: Vec<usize>,
    now: Ticks,
    /// A recent time and the number of steps since then, to enforce [`MAX_STEPS`].
    step_window: (Ticks, u64),
}

impl<M: Copy> Simulator<M> {
    /// Rates are per `ticks_per_unit`.
    pub fn new(model: Coupled<M>, ticks_per_unit: Ticks) -> Self {
        let flat = model.flatten();
        let components = flat.atomics.len();
        let router = Router::new(&flat.couplings, components);
        let network = Network::new(flat);
        let counts = [components, network.states, network.owners.len()];
        let mut simulator = Self {
            trajectory: Trajectory::new(counts, network.is_linear, ticks_per_unit as f64),
            network,
            router,
            queue: TransitionQueue::new(components),
            imminent: Vec::new(),
            now: 0,
            step_window: (0, 0),
        };
        simulator.restart();
        simulator
    }

    fn environment(&self) -> usize {
        self.network.atomics.len()
    }

    pub fn restart(&mut self) {
        (self.now, self.step_window, self.queue) =
            (0, (0, 0), TransitionQueue::new(self.environment()));
        self.trajectory.reset();
        self.router.bags.iter_mut().for_each(Vec::clear);
        self.router.receivers.clear();
        for index in 0..self.environment() {
            self.transition(index, |atomic, state, _| atomic.start(state));
        }
    }

    /// Sends a message to one of the model's own inputs, at the present instant.
    pub fn send(&mut self, port: Port, message: M) {
        self.router.outbox(self.environment()).send(port, message);
    }

    /// Runs all events before `time`, and moves the clock there. `observe` gets the model's output.
    pub fn advance(
        &mut self,
        time: Ticks,
        observe: &mut impl FnMut(Ticks, Port, M),
    ) -> Result<(), RunError> {
        while self.now < time {
            self.finish_instant(observe)?;
            self.now = time.min(self.queue.next()).min(self.trajectory.end);
        }
        Ok(())
    }

    /// Runs all events that are due now, including those that they cause at the same instant.
    pub fn finish_instant(
        &mut self,
        observe: &mut impl FnMut(Ticks, Port, M),
    ) -> Result<(), RunError> {
        if self.now - self.step_window.0 > MAX_STEPS {
            self.step_window = (self.now, 0);
        }
        while self.step_window.1 < MAX_STEPS {
            self.step_window.1 += 1;
            if self.trajectory.end == self.now && !self.trajectory.triggered.is_empty() {
                self.take_state_events();
            } else if self.queue.next() == self.now || !self.router.receivers.is_empty() {
                self.take_discrete_events();
            } else if !self.trajectory.piece_continues(self.now) {
                let evaluate = |states: &[f64]| self.network.evaluate(states);
                self.trajectory.begin_piece(&evaluate, self.now, self.queue.next())?;
            } else {
                let output = self.router.bags[self.network.atomics.len()].drain(..);
                output.for_each(|(port, message)| observe(self.now, port, message));
                return Ok(());
            }
        }
        Err(RunError::EndlessEvents)
    }

    /// The model's own continuous outputs at present.
    pub fn signals(&self) -> Result<Vec<f64>, RunError> {
        let states: Vec<_> =
            (0..self.network.states).map(|it| self.trajectory.get(it, self.now)).collect();
        self.network.own_signals(&states)
    }

    fn take_state_events(&mut self) {
        // Once a component changes its mode, its other triggered conditions no longer apply.
        let mut changed = None;
        for at in 0..self.trajectory.triggered.len() {
            let condition = self.trajectory.triggered[at];
            let owner = self.network.owners[condition];
            if changed != Some(owner) {
                let own = condition - self.network.indices[owner].conditions.start;
                let mode = self.network.atomics[owner].mode();
                self.transition(owner, |atomic, state, _| atomic.state_event(state, own));
                changed = (self.network.atomics[owner].mode() != mode).then_some(owner);
            }
        }
        self.trajectory.triggered.clear();
    }

    /// All imminent components send before any of them changes.
    fn take_discrete_events(&mut self) {
        while let Some(index) = self.queue.take_due(self.now) {
            self.network.atomics[index].output(self.now, &mut self.router.outbox(index));
            self.imminent.push(index);
        }
        // In reverse order, components that are due together again need no shifting in the queue.
        while let Some(index) = self.imminent.pop() {
            self.transition(index, |atomic, state, bag| match bag.is_empty() {
                true => atomic.internal(state),
                false => atomic.confluent(state, bag),
            });
            self.router.bags[index].clear();
        }
        while let Some(index) = self.router.receivers.pop() {
            if !self.router.bags[index].is_empty() {
                self.transition(index, |atomic, state, bag| atomic.external(state, bag));
                self.router.bags[index].clear();
            }
        }
    }

    #[inline(always)]
    fn transition(
        &mut self,
        index: usize,
        change: impl FnOnce(&mut dyn Atomic<M>, &mut State<'_>, &Bag<M>),
    ) {
        let first = self.network.indices[index].states.start;
        let atomic = &mut *self.network.atomics[index];
        let mut state = State { now: self.now, trajectory: &mut self.trajectory, first };
        change(atomic, &mut state, &self.router.bags[index]);
        let (next, mode) = atomic.next_internal_and_mode();
        self.queue.set(index, next.max(self.now));
        self.trajectory.set_mode(index, mode);
    }
}
