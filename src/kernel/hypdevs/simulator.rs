//! Runs a coupled component.

use super::agenda::Agenda;
use super::flow::Flow;
use super::network::Network;
use super::post::Post;
use super::{Atomic, Bag, Coupled, Port, Stall, State};
use crate::kernel::Ticks;

/// A model that takes this many steps within as many ticks counts as stuck in a loop.
const MAX_STEPS: u64 = 100_000;

/// A restart reuses the simulator's memory and the equations that it has analysed.
pub(crate) struct Simulator<M> {
    network: Network<M>,
    flow: Flow,
    post: Post<M>,
    agenda: Agenda,
    imminent: Vec<usize>,
    now: Ticks,
    /// A recent time and the number of steps since then, to enforce [`MAX_STEPS`].
    pace: (Ticks, u64),
}

impl<M: Copy> Simulator<M> {
    /// Rates are per `ticks_per_unit`.
    pub fn new(model: Coupled<M>, ticks_per_unit: Ticks) -> Self {
        let flat = model.flatten();
        let (post, agenda) =
            (Post::new(&flat.couplings, flat.atomics.len()), Agenda::new(flat.atomics.len()));
        let network = Network::new(flat);
        let counts = [network.atomics.len(), network.states, network.owners.len()];
        let flow = Flow::new(counts, network.is_linear, ticks_per_unit as f64);
        let mut simulator =
            Self { network, flow, post, agenda, imminent: Vec::new(), now: 0, pace: (0, 0) };
        simulator.restart();
        simulator
    }

    fn outside(&self) -> usize {
        self.network.atomics.len()
    }

    pub fn restart(&mut self) {
        (self.now, self.pace, self.agenda) = (0, (0, 0), Agenda::new(self.outside()));
        self.flow.reset();
        self.post.bags.iter_mut().for_each(Vec::clear);
        self.post.receivers.clear();
        for index in 0..self.outside() {
            self.transition(index, |atomic, state, _| atomic.start(state));
        }
    }

    /// Sends a message to one of the model's own inputs, at the present instant.
    pub fn send(&mut self, port: Port, message: M) {
        self.post.outbox(self.outside()).send(port, message);
    }

    /// Runs all events before `time`, and moves the clock there. `observe` gets the model's output.
    pub fn advance(
        &mut self,
        time: Ticks,
        observe: &mut impl FnMut(Ticks, Port, M),
    ) -> Result<(), Stall> {
        while self.now < time {
            self.finish_instant(observe)?;
            self.now = time.min(self.agenda.next()).min(self.flow.end);
        }
        Ok(())
    }

    /// Runs all events that are due now, including those that they cause at the same instant.
    pub fn finish_instant(
        &mut self,
        observe: &mut impl FnMut(Ticks, Port, M),
    ) -> Result<(), Stall> {
        if self.now - self.pace.0 > MAX_STEPS {
            self.pace = (self.now, 0);
        }
        while self.pace.1 < MAX_STEPS {
            self.pace.1 += 1;
            if self.flow.end == self.now && !self.flow.met.is_empty() {
                self.take_state_events();
            } else if self.agenda.next() == self.now || !self.post.receivers.is_empty() {
                self.take_discrete_events();
            } else if !self.flow.goes_on(self.now) {
                let evaluate = |states: &[f64]| self.network.evaluate(states);
                self.flow.begin_piece(&evaluate, self.now, self.agenda.next())?;
            } else {
                let output = self.post.bags[self.network.atomics.len()].drain(..);
                output.for_each(|(port, message)| observe(self.now, port, message));
                return Ok(());
            }
        }
        Err(Stall::EndlessEvents)
    }

    /// The model's own continuous outputs at present.
    pub fn signals(&self) -> Result<Vec<f64>, Stall> {
        let states: Vec<_> =
            (0..self.network.states).map(|it| self.flow.get(it, self.now)).collect();
        self.network.own_signals(&states)
    }

    fn take_state_events(&mut self) {
        // Once a component changes its mode, its other triggered conditions no longer apply.
        let mut changed = None;
        for at in 0..self.flow.met.len() {
            let condition = self.flow.met[at];
            let owner = self.network.owners[condition];
            if changed != Some(owner) {
                let own = condition - self.network.places[owner].conditions.start;
                let mode = self.network.atomics[owner].mode();
                self.transition(owner, |atomic, state, _| atomic.state_event(state, own));
                changed = (self.network.atomics[owner].mode() != mode).then_some(owner);
            }
        }
        self.flow.met.clear();
    }

    /// All imminent components send before any of them changes.
    fn take_discrete_events(&mut self) {
        while let Some(index) = self.agenda.take_due(self.now) {
            self.network.atomics[index].output(self.now, &mut self.post.outbox(index));
            self.imminent.push(index);
        }
        // In reverse order, components that are due together again need no shifting in the queue.
        while let Some(index) = self.imminent.pop() {
            self.transition(index, |atomic, state, bag| match bag.is_empty() {
                true => atomic.internal(state),
                false => atomic.confluent(state, bag),
            });
            self.post.bags[index].clear();
        }
        while let Some(index) = self.post.receivers.pop() {
            if !self.post.bags[index].is_empty() {
                self.transition(index, |atomic, state, bag| atomic.external(state, bag));
                self.post.bags[index].clear();
            }
        }
    }

    #[inline(always)]
    fn transition(
        &mut self,
        index: usize,
        change: impl FnOnce(&mut dyn Atomic<M>, &mut State<'_>, &Bag<M>),
    ) {
        let first = self.network.places[index].states.start;
        let atomic = &mut *self.network.atomics[index];
        let mut state = State { now: self.now, flow: &mut self.flow, first };
        change(atomic, &mut state, &self.post.bags[index]);
        let (next, mode) = atomic.outlook();
        self.agenda.set(index, next.max(self.now));
        self.flow.set_mode(index, mode);
    }
}
