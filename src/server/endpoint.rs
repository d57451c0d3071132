//! The open ports and their protocols.

use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};

/// The protocol of a port.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Protocol {
    HeuristicLab,
    Grpc,
    Http,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        ["HeuristicLab", "gRPC", "UM-Bridge"][self as usize]
    }
}

/// An open port, as the dashboard lists it.
#[derive(Clone)]
pub(super) struct Endpoint {
    pub protocol: Protocol,
    pub address: SocketAddr,
    pub model: Arc<OnceLock<String>>,
}
