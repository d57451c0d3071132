//! Ports, and what passes between them.

pub(crate) type Port = usize;

/// The messages that reach a component at one instant.
pub(crate) type Bag<M> = Vec<(Port, M)>;

/// Messages and signals have separate port numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum PortKind {
    Messages,
    Signals,
}

/// A port of an atomic component, or of the outermost coupled component if the index is `None`.
pub(super) type Endpoint = (Option<usize>, Port);
