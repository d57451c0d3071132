//! Accepts connections, subject to the allow-list, the connection limit, TLS and the token.

use std::io::ErrorKind;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use hyper::HeaderMap;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;
use tokio_util::either::Either;

use super::clients::Client;
use super::endpoint::{Endpoint, Protocol};
use super::settings::Protection;
use super::state::ServerState;
use crate::evaluation::Caller;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) type Stream = Either<TcpStream, Box<TlsStream<TcpStream>>>;

pub(super) struct Listener {
    /// The name of a HeuristicLab port's model, once that is known.
    pub model: Arc<OnceLock<String>>,
    server: Arc<ServerState>,
    socket: TcpListener,
    protocol: Protocol,
    address: SocketAddr,
    slots: Arc<Semaphore>,
    tls: Option<TlsAcceptor>,
}

/// An accepted connection. It counts against `--max-connections` until its slot is dropped.
pub(super) struct Accepted<S> {
    pub stream: S,
    pub peer: SocketAddr,
    pub slot: ConnectionSlot,
}

pub(super) struct ConnectionSlot {
    _permit: OwnedSemaphorePermit,
    pub client: Arc<Client>,
}

/// The other end of a gRPC or HTTP connection.
pub(super) struct Peer {
    pub address: SocketAddr,
    /// The pool shares its workers fairly between callers, and each connection is one.
    pub caller: Caller,
    is_authenticated: AtomicBool,
}

impl Peer {
    pub fn new(server: &ServerState, address: SocketAddr, caller: Caller) -> Self {
        let is_authenticated = AtomicBool::new(server.deployment.protection.token.is_none());
        Self { address, caller, is_authenticated }
    }

    pub fn check_token(
        &self,
        server: &ServerState,
        headers: &HeaderMap,
    ) -> Result<(), &'static str> {
        let Some(token) = &server.deployment.protection.token else { return Ok(()) };
        token.check(headers).inspect_err(|cause| server.record_refusal(self.address, cause))?;
        self.is_authenticated.store(true, Relaxed);
        Ok(())
    }

    /// Only authenticated peers may idle, so that others cannot occupy all connection slots.
    pub fn may_idle(&self) -> bool {
        self.is_authenticated.load(Relaxed)
    }
}

impl Listener {
    pub fn new(
        server: &Arc<ServerState>,
        socket: std::net::TcpListener,
        protocol: Protocol,
    ) -> std::io::Result<Self> {
        socket.set_nonblocking(true)?;
        let (address, protection) = (socket.local_addr()?, &server.deployment.protection);
        let alpn = if protocol == Protocol::Grpc { "h2" } else { "http/1.1" };
        let tls = protection.identity.as_ref().map(|identity| identity.server_config(alpn));
        let limit = server.settings.max_connections.min(Semaphore::MAX_PERMITS);
        let listener = Self {
            model: Arc::default(),
            server: server.clone(),
            socket: TcpListener::from_std(socket)?,
            protocol,
            address,
            slots: Arc::new(Semaphore::new(limit)),
            tls: tls.map(|config| Arc::new(config).into()),
        };
        if let Some(warning) = listener.exposure_warning().filter(|_| !listener.is_on_loopback()) {
            tracing::warn!("{address} is beyond loopback and unprotected: {warning}");
        }
        server.endpoints.lock().push(Endpoint { protocol, address, model: listener.model.clone() });
        Ok(listener)
    }

    pub fn is_on_loopback(&self) -> bool {
        self.address.ip().to_canonical().is_loopback()
    }

    fn exposure_warning(&self) -> Option<&'static str> {
        let Protection { identity, token, allowed } = &self.server.deployment.protection;
        match (self.protocol, identity, token) {
            (Protocol::HeuristicLab, ..) => allowed
                .is_empty()
                .then_some("anyone who reaches it can use it; limit that with --tcp-allow"),
            (_, None, None) => Some(
                "anyone who reaches it can use it; give --token-file, --tls-cert and --tls-key",
            ),
            (_, Some(_), None) => Some("anyone who reaches it can use it; give --token-file"),
            (_, None, Some(_)) => Some("the token is unencrypted; give --tls-cert and --tls-key"),
            (_, Some(_), Some(_)) => None,
        }
    }

    /// Waits for the next permitted connection. Errors such as running out of file handles must
    /// neither end the listener nor make it spin.
    pub async fn accept(&self) -> Accepted<TcpStream> {
        loop {
            let (stream, peer) = match self.socket.accept().await {
                Ok(accepted) => accepted,
                Err(error) if error.kind() == ErrorKind::ConnectionAborted => continue,
                Err(error) => {
                    tracing::error!("cannot accept a connection: {error}");
                    sleep(Duration::from_millis(500)).await;
                    continue;
                }
            };
            if !self.allows(peer.ip()) {
                self.server.record_refusal(peer, "--tcp-allow does not list its address");
            } else if let Ok(_permit) = self.slots.clone().try_acquire_owned() {
                // It fails only if the peer has gone already, which the first read will show.
                _ = crate::protocol::tune_socket((&stream).into());
                let client = self.server.clients.register(Some(peer.ip()), self.protocol);
                return Accepted { stream, peer, slot: ConnectionSlot { _permit, client } };
            } else {
                let (address, limit) = (self.address, self.server.settings.max_connections);
                let cause = format!(
                    "the limit is {limit} connections to {address}, which --max-connections sets"
                );
                self.server.record_refusal(peer, &cause);
            }
        }
    }

    fn allows(&self, peer: IpAddr) -> bool {
        let allowed = &self.server.deployment.protection.allowed;
        self.protocol != Protocol::HeuristicLab
            || allowed.is_empty()
            || allowed.iter().any(|network| network.contains(&peer.to_canonical()))
    }

    /// Returns the TLS handshake, if any, as its own future, so that it does not delay `accept`.
    pub fn handshake(
        &self,
        accepted: Accepted<TcpStream>,
    ) -> impl Future<Output = Option<Accepted<Stream>>> + use<> {
        let (server, tls, Accepted { stream, peer, slot }) =
            (self.server.clone(), self.tls.clone(), accepted);
        async move {
            let Some(tls) = tls else {
                return Some(Accepted { stream: Either::Left(stream), peer, slot });
            };
            let limit = HANDSHAKE_TIMEOUT.min(server.settings.stall_timeout);
            let cause = match timeout(limit, tls.accept(stream)).await {
                Ok(Ok(stream)) => {
                    return Some(Accepted { stream: Either::Right(Box::new(stream)), peer, slot });
                }
                // The peer only probed whether the port is open.
                Ok(Err(error)) if error.kind() == ErrorKind::UnexpectedEof => return None,
                Ok(Err(error)) => format!("its TLS handshake failed: {error}"),
                Err(_) => "its TLS handshake stalled".into(),
            };
            server.record_refusal(peer, &cause);
            None
        }
    }
}
