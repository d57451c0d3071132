//! Components that consist of others.

use std::collections::HashMap;

use super::Atomic;
use super::ports::{Endpoint, Port, PortKind};

/// One of a coupled component's parts.
#[derive(Clone, Copy)]
pub(crate) struct Part(Option<usize>);

impl Part {
    /// The coupled component's own ports: its inputs as a source, and its outputs as a target.
    pub const OWN: Self = Self(None);
}

pub(crate) struct Coupled<M> {
    parts: Vec<Component<M>>,
    couplings: Vec<(PortKind, [(Part, Port); 2])>,
}

enum Component<M> {
    Atomic(Box<dyn Atomic<M>>),
    Coupled(Coupled<M>),
}

/// The same model with no nesting.
pub(super) struct FlatModel<M> {
    pub atomics: Vec<Box<dyn Atomic<M>>>,
    pub couplings: Vec<(PortKind, Endpoint, Endpoint)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Atomic(usize),
    /// Coupled components are numbered from the outermost, which is 0.
    Into(usize),
    OutOf(usize),
}

type Edge = (PortKind, (Node, Port), (Node, Port));

impl<M> Coupled<M> {
    pub fn new() -> Self {
        Self { parts: Vec::new(), couplings: Vec::new() }
    }

    pub fn add(&mut self, atomic: impl Atomic<M> + 'static) -> Part {
        self.push(Component::Atomic(Box::new(atomic)))
    }

    pub fn nest(&mut self, coupled: Self) -> Part {
        self.push(Component::Coupled(coupled))
    }

    fn push(&mut self, component: Component<M>) -> Part {
        self.parts.push(component);
        Part(Some(self.parts.len() - 1))
    }

    /// Couples two message ports.
    pub fn connect(&mut self, from: (Part, Port), to: (Part, Port)) {
        self.couplings.push((PortKind::Messages, [from, to]));
    }

    /// Adds a continuous signal to an input.
    pub fn wire(&mut self, from: (Part, Port), to: (Part, Port)) {
        self.couplings.push((PortKind::Signals, [from, to]));
    }

    pub(super) fn flatten(self) -> FlatModel<M> {
        let (mut atomics, mut edges) = (Vec::new(), Vec::new());
        self.collect_into(&mut 0, &mut atomics, &mut edges);
        let mut targets_of: HashMap<_, Vec<_>> = HashMap::new();
        for &(kind, from, to) in &edges {
            targets_of.entry((kind, from)).or_default().push(to);
        }
        let mut couplings = Vec::new();
        for (kind, (node, port), to) in edges {
            let source = match node {
                Node::Atomic(index) => (Some(index), port),
                Node::Into(0) => (None, port),
                _ => continue,
            };
            let mut open = vec![to];
            while let Some(to) = open.pop() {
                match to {
                    (Node::Atomic(at), port) => couplings.push((kind, source, (Some(at), port))),
                    (Node::OutOf(0), port) => couplings.push((kind, source, (None, port))),
                    _ => open.extend(targets_of.get(&(kind, to)).into_iter().flatten().rev()),
                }
            }
        }
        FlatModel { atomics, couplings }
    }

    /// Adds all nested atomics and couplings to the lists, and returns this component's number.
    fn collect_into(
        self,
        count: &mut usize,
        atomics: &mut Vec<Box<dyn Atomic<M>>>,
        edges: &mut Vec<Edge>,
    ) -> usize {
        let own = *count;
        *count += 1;
        // Each part has one node as a source and one as a target.
        let mut nodes = Vec::new();
        for part in self.parts {
            nodes.push(match part {
                Component::Atomic(atomic) => {
                    atomics.push(atomic);
                    [Node::Atomic(atomics.len() - 1); 2]
                }
                Component::Coupled(inner) => {
                    let inner = inner.collect_into(count, atomics, edges);
                    [Node::OutOf(inner), Node::Into(inner)]
                }
            });
        }
        let of = |part: Part| part.0.map_or([Node::Into(own), Node::OutOf(own)], |at| nodes[at]);
        for (kind, [(from, from_port), (to, to_port)]) in self.couplings {
            edges.push((kind, (of(from)[0], from_port), (of(to)[1], to_port)));
        }
        own
    }
}
