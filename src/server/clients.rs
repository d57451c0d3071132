//! Counts usage by address and protocol, since some clients reconnect for every request.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indexmap::IndexMap;
use parking_lot::Mutex;

use super::endpoint::Protocol;
use crate::evaluation::Caller;

/// When the list is full, a new client replaces a disconnected one, or else is not listed.
const MAX_CLIENTS: usize = 100;

#[derive(Default)]
pub(super) struct Clients(Mutex<IndexMap<ClientKey, Arc<Client>>>);

type ClientKey = (Option<IpAddr>, Protocol);

/// The list holds one reference to a client, and each open connection holds another.
#[derive(Default)]
pub(super) struct Client {
    solutions: Arc<AtomicU64>,
}

pub(super) struct Usage {
    /// `None` is standard input.
    pub address: Option<IpAddr>,
    pub protocol: Protocol,
    /// `None` for HTTP, where a client's connections look like those of the dashboard's viewers.
    pub connections: Option<usize>,
    pub solutions: u64,
}

impl Client {
    /// Creates a connection's caller, whose solutions are counted for this client.
    pub fn caller(&self) -> Caller {
        Caller::new().counted_in(self.solutions.clone())
    }
}

impl Clients {
    /// A connection counts as open for as long as it holds the returned client.
    pub fn register(&self, address: Option<IpAddr>, protocol: Protocol) -> Arc<Client> {
        let (mut clients, key) = (self.0.lock(), (address.map(|it| it.to_canonical()), protocol));
        if clients.len() == MAX_CLIENTS && !clients.contains_key(&key) {
            match clients.values().position(|client| Arc::strong_count(client) == 1) {
                Some(disconnected) => _ = clients.shift_remove_index(disconnected),
                None => return Arc::default(),
            }
        }
        clients.entry(key).or_default().clone()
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
