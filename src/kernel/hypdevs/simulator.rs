//! Runs a coupled component.

use super::coupled::Medium;
use super::flow::Flow;
use super::network::Network;
use super::{Atomic, Bag, Coupled, NEVER, Port, Stall, State};
use crate::kernel::Ticks;

/// More steps than this within as many ticks are taken to have no end.
const MAX_STEPS: u64 = 100_000;

/// It can be started again, and then reuses its memory and the equations that it has solved.
pub(crate) struct Simulator<M> {
    network: Network<M>,
    flow: Flow,
    post: Post<M>,
    now: Ticks,
    /// Each component's next internal transition, and the first of them.
    due: Vec<Ticks>,
    next_due: Ticks,
    /// A recent time, and the steps since.
    pace: (Ticks, u64),
}

/// Messages on their way. After the components comes the model's outside.
struct Post<M> {
    /// By sender and port, the receivers and their ports.
    routes: Vec<Vec<Vec<(usize, Port)>>>,
    bags: Vec<Bag<M>>,
    /// The components whose bags are not empty.
    receivers: Vec<usize>,
    sent: Bag<M>,
    imminent: Vec<usize>,
}

impl<M: Clone> Post<M> {
    fn deliver(&mut self, sender: usize, port: Port, message: &M) {
        for &(receiver, port) in self.routes[sender].get(port).into_iter().flatten() {
            if self.bags[receiver].is_empty() && receiver + 1 < self.bags.len() {
                self.receivers.push(receiver);
            }
            self.bags[receiver].push((port, message.clone()));
        }
    }
}

impl<M: Clone> Simulator<M> {
    /// Rates are per `ticks_per_unit`.
    pub fn new(model: Coupled<M>, ticks_per_unit: Ticks) -> Self {
        let flat = model.flatten();
        let outside = flat.atomics.len();
        let mut routes = vec![Vec::new(); outside + 1];
        for &(medium, (sender, from), (receiver, to)) in &flat.couplings {
            if medium == Medium::Messages {
                let ports = &mut routes[sender.unwrap_or(outside)];
                ports.resize(ports.len().max(from + 1), Vec::new());
                ports[from].push((receiver.unwrap_or(outside), to));
            }
        }
        let network = Network::new(flat);
        let mut simulator = Self {
            flow: Flow::new(&network, ticks_per_unit as f64),
            network,
            post: Post {
                routes,
                bags: vec![Vec::new(); outside + 1],
                receivers: Vec::new(),
                sent: Vec::new(),
                imminent: Vec::new(),
            },
            now: 0,
            due: vec![NEVER; outside],
            next_due: NEVER,
            pace: (0, 0),
        };
        simulator.restart();
        simulator
    }

    pub fn restart(&mut self) {
        (self.now, self.pace) = (0, (0, 0));
        self.flow.reset();
        self.post.bags.iter_mut().for_each(Vec::clear);
        self.post.receivers.clear();
        for index in 0..self.due.len() {
            self.transition(index, |atomic, state, _| atomic.start(state));
        }
        self.find_next_due();
    }

    /// A message to one of the model's own inputs, at the present instant.
    pub fn send(&mut self, port: Port, message: M) {
        self.post.deliver(self.due.len(), port, &message);
    }

    /// Does all that is due before `time`, and moves the clock there. `observe` gets the model's output.
    pub fn advance(
        &mut self,
        time: Ticks,
        observe: &mut impl FnMut(Ticks, Port, M),
    ) -> Result<(), Stall> {
        while self.now < time {
            self.finish_instant(observe)?;
            self.now = time.min(self.next_due).min(self.flow.end);
        }
        Ok(())
    }

    /// Does all that is due now, and all that follows from it at once.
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
            } else if self.next_due == self.now || !self.post.receivers.is_empty() {
                self.take_discrete_events();
            } else if !self.flow.goes_on(self.now) {
                self.flow.begin_piece(&self.network, self.now, self.next_due)?;
            } else {
                let output = self.post.bags[self.due.len()].drain(..);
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
        let mut last = None;
        for at in 0..self.flow.met.len() {
            let (condition, mode) = (self.flow.met[at], last);
            let owner = self.network.owners[condition];
            let present = Some((owner, self.network.atomics[owner].mode()));
            // After a change of mode, a component's other conditions are no longer those that were met.
            if mode.is_none_or(|(earlier, _)| earlier != owner) || mode == present {
                let own = condition - self.network.places[owner].conditions.start;
                self.transition(owner, |atomic, state, _| atomic.state_event(state, own));
                last = present;
            }
        }
        self.flow.met.clear();
        self.find_next_due();
    }

    /// All imminent components send before any of them changes.
    fn take_discrete_events(&mut self) {
        let now = self.now;
        let (mut imminent, mut sent) =
            (std::mem::take(&mut self.post.imminent), std::mem::take(&mut self.post.sent));
        imminent.extend((0..self.due.len()).filter(|&index| self.due[index] == now));
        for &index in &imminent {
            self.network.atomics[index].output(now, &mut sent);
            sent.drain(..).for_each(|(port, message)| self.post.deliver(index, port, &message));
        }
        for index in imminent.drain(..) {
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
        (self.post.imminent, self.post.sent) = (imminent, sent);
        self.find_next_due();
    }

    fn transition(
        &mut self,
        index: usize,
        change: impl FnOnce(&mut dyn Atomic<M>, &mut State<'_>, &Bag<M>),
    ) {
        let (atomic, first) =
            (&mut *self.network.atomics[index], self.network.places[index].states.start);
        change(
            atomic,
            &mut State { now: self.now, flow: &mut self.flow, first },
            &self.post.bags[index],
        );
        self.due[index] = atomic.next_internal().max(self.now);
        self.flow.set_mode(index, atomic.mode());
    }

    fn find_next_due(&mut self) {
        self.next_due = self.due.iter().copied().min().unwrap_or(NEVER);
    }
}
