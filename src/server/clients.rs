//! Who uses the server, by address and protocol, since some clients connect anew for every request.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indexmap::IndexMap;
use parking_lot::Mutex;

use super::endpoint::Protocol;
use crate::evaluation::Caller;

/// Beyond this, one that has left makes room, and otherwise a newcomer is not listed.
const MAX_CLIENTS: usize = 100;

#[derive(Default)]
pub(super) struct Clients(Mutex<IndexMap<ClientKey, Arc<Client>>>);

type ClientKey = (Option<IpAddr>, Protocol);

/// The list holds one reference, and each connection one.
#[derive(Default)]
struct Client {
    solutions: Arc<AtomicU64>,
}

/// A connection counts while it has this.
pub(super) struct ClientHandle(Arc<Client>);

pub(super) struct Usage {
    /// `None` is standard input.
    pub address: Option<IpAddr>,
    pub protocol: Protocol,
    /// Over HTTP, they cannot be told from those that only watch.
    pub connections: Option<usize>,
    pub solutions: u64,
}

impl ClientHandle {
    /// One for each connection, whose solutions count for the client.
    pub fn caller(&self) -> Caller {
        Caller::new().counted_in(self.0.solutions.clone())
    }
}

impl Clients {
    pub fn register(&self, address: Option<IpAddr>, protocol: Protocol) -> ClientHandle {
        let (mut clients, key) = (self.0.lock(), (address.map(|it| it.to_canonical()), protocol));
        if clients.len() == MAX_CLIENTS && !clients.contains_key(&key) {
            match clients.values().position(|client| Arc::strong_count(client) == 1) {
                Some(disconnected) => _ = clients.shift_remove_index(disconnected),
                None => return ClientHandle(Arc::default()),
            }
        }
        ClientHandle(clients.entry(key).or_default().clone())
    }

    pub fn usage(&self) -> Vec<Usage> {
        let usage = |(&(address, protocol), client): (&_, &Arc<Client>)| Usage {
            address,
            protocol,
            connections: (protocol != Protocol::Http).then(|| Arc::strong_count(client) - 1),
            solutions: client.solutions.load(Relaxed),
        };
        let is_active = |it: &Usage| it.solutions > 0 || it.connections > Some(0);
        self.0.lock().iter().map(usage).filter(is_active).collect()
    }
}
