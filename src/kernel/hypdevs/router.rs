//! Delivers messages along the couplings.

use std::ops::Range;

use super::ports::{Bag, Endpoint, Port, PortKind};

/// The model's environment sends and receives too. Its index follows those of the components.
pub(super) struct Router<M> {
    pub bags: Vec<Bag<M>>,
    /// The components whose bags have been filled.
    pub receivers: Vec<usize>,
    /// The range of `targets` for each port of each sender.
    routes: Vec<Range<usize>>,
    ports: usize,
    targets: Vec<(usize, Port)>,
}

/// Takes one component's output.
pub(crate) struct Outbox<'a, M> {
    router: &'a mut Router<M>,
    first_route: usize,
}

impl<M> Router<M> {
    pub fn new(couplings: &[(PortKind, Endpoint, Endpoint)], environment: usize) -> Self {
        let couplings = couplings.iter().filter(|coupling| coupling.0 == PortKind::Messages);
        let ports = couplings.clone().map(|(_, (_, port), _)| port + 1).max().unwrap_or(0);
        let route = |&(_, (sender, from), (receiver, to)): &(PortKind, Endpoint, Endpoint)| {
            (sender.unwrap_or(environment) * ports + from, (receiver.unwrap_or(environment), to))
        };
        let mut all: Vec<_> = couplings.map(route).collect();
        all.sort_by_key(|&(route, _)| route);
        let first = |route: usize| all.partition_point(|it| it.0 < route);
        Self {
            bags: (0..=environment).map(|_| Vec::new()).collect(),
            receivers: Vec::new(),
            routes: (0..(environment + 1) * ports).map(|it| first(it)..first(it + 1)).collect(),
            ports,
            targets: all.iter().map(|&(_, target)| target).collect(),
        }
    }

    pub fn outbox(&mut self, sender: usize) -> Outbox<'_, M> {
        Outbox { first_route: sender * self.ports, router: self }
    }
}

impl<M: Copy> Outbox<'_, M> {
    #[inline(always)]
    pub fn send(&mut self, port: Port, message: M) {
        let Router { bags, receivers, routes, ports, targets } = &mut *self.router;
        if port >= *ports {
            return;
        }
        for &(receiver, port) in &targets[routes[self.first_route + port].clone()] {
            if bags[receiver].is_empty() && receiver + 1 < bags.len() {
                receivers.push(receiver);
            }
            bags[receiver].push((port, message));
        }
    }
}
