//! Components that consist of others.

use std::collections::HashMap;

use super::Atomic;
use super::ports::{End, Medium, Port};

/// One of a coupled component's parts.
#[derive(Clone, Copy)]
pub(crate) struct Part(Option<usize>);

impl Part {
    /// The coupled component's own ports: its inputs as a source, and its outputs as a target.
    pub const OWN: Self = Self(None);
}

pub(crate) struct Coupled<M> {
    parts: Vec<Component<M>>,
    couplings: Vec<(Medium, [(Part, Port); 2])>,
}

enum Component<M> {
    Atomic(Box<dyn Atomic<M>>),
    Coupled(Coupled<M>),
}

/// The same model with no nesting.
pub(super) struct Flat<M> {
    pub atomics: Vec<Box<dyn Atomic<M>>>,
    pub couplings: Vec<(Medium, End, End)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Atomic(usize),
    /// Coupled components are numbered from the outermost, which is 0.
    Into(usize),
    OutOf(usize),
}

type Edge = (Medium, (Node, Port), (Node, Port));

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
        self.couplings.push((Medium::Messages, [from, to]));
    }

    /// Adds a continuous signal to an input.
    pub fn wire(&mut self, from: (Part, Port), to: (Part, Port)) {
        self.couplings.push((Medium::Signals, [from, to]));
    }

    pub(super) fn flatten(self) -> Flat<M> {
        let (mut atomics, mut edges) = (Vec::new(), Vec::new());
        self.dissolve(&mut 0, &mut atomics, &mut edges);
        let mut onward: HashMap<_, Vec<_>> = HashMap::new();
        for &(medium, from, to) in &edges {
            onward.entry((medium, from)).or_default().push(to);
        }
        let mut couplings = Vec::new();
        for (medium, (node, port), to) in edges {
            let source = match node {
                Node::Atomic(index) => (Some(index), port),
                Node::Into(0) => (None, port),
                _ => continue,
            };
            let mut open = vec![to];
            while let Some(to) = open.pop() {
                match to {
                    (Node::Atomic(at), port) => couplings.push((medium, source, (Some(at), port))),
                    (Node::OutOf(0), port) => couplings.push((medium, source, (None, port))),
                    _ => open.extend(onward.get(&(medium, to)).into_iter().flatten().rev()),
                }
            }
        }
        Flat { atomics, couplings }
    }

    /// Adds all nested atomics and couplings to the lists, and returns this component's number.
    fn dissolve(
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
                    let inner = inner.dissolve(count, atomics, edges);
                    [Node::OutOf(inner), Node::Into(inner)]
                }
            });
        }
        let of = |part: Part| part.0.map_or([Node::Into(own), Node::OutOf(own)], |at| nodes[at]);
        for (medium, [(from, from_port), (to, to_port)]) in self.couplings {
            edges.push((medium, (of(from)[0], from_port), (of(to)[1], to_port)));
        }
        own
    }
}
