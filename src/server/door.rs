//! Who may connect, and how many.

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

use super::clients::Attendance;
use super::endpoint::{Entrance, Protocol};
use super::settings::Protection;
use super::state::Shared;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) type Stream = Either<TcpStream, Box<TlsStream<TcpStream>>>;

pub(super) struct Door {
    /// The one that a HeuristicLab port is for, once that is known.
    pub model: Arc<OnceLock<String>>,
    server: Arc<Shared>,
    socket: TcpListener,
    protocol: Protocol,
    address: SocketAddr,
    places: Arc<Semaphore>,
    tls: Option<TlsAcceptor>,
}

/// A connection that has been let in. It counts against the limit while it keeps its place.
pub(super) struct Visitor<S> {
    pub stream: S,
    pub peer: SocketAddr,
    pub place: Place,
}

pub(super) struct Place {
    _permit: OwnedSemaphorePermit,
    pub attendance: Attendance,
}

/// The other end of a gRPC or HTTP connection.
pub(super) struct Guest {
    pub address: SocketAddr,
    is_known: AtomicBool,
}

impl Guest {
    pub fn new(server: &Shared, address: SocketAddr) -> Self {
        Self { address, is_known: AtomicBool::new(server.deployment.protection.token.is_none()) }
    }

    pub fn check_token(&self, server: &Shared, headers: &HeaderMap) -> Result<(), &'static str> {
        let Some(token) = &server.deployment.protection.token else { return Ok(()) };
        token.check(headers).inspect_err(|cause| server.note_refusal(self.address, cause))?;
        self.is_known.store(true, Relaxed);
        Ok(())
    }

    /// Only once it has shown the token, if there is one, so that strangers cannot keep all places.
    pub fn may_idle(&self) -> bool {
        self.is_known.load(Relaxed)
    }
}

impl Door {
    pub fn new(
        server: &Arc<Shared>,
        socket: std::net::TcpListener,
        protocol: Protocol,
    ) -> std::io::Result<Self> {
        socket.set_nonblocking(true)?;
        let (address, protection) = (socket.local_addr()?, &server.deployment.protection);
        let alpn = if protocol == Protocol::Grpc { "h2" } else { "http/1.1" };
        let tls = protection.identity.as_ref().map(|identity| identity.server_config(alpn));
        let limit = server.settings.max_connections.min(Semaphore::MAX_PERMITS);
        let door = Self {
            model: Arc::default(),
            server: server.clone(),
            socket: TcpListener::from_std(socket)?,
            protocol,
            address,
            places: Arc::new(Semaphore::new(limit)),
            tls: tls.map(|config| Arc::new(config).into()),
        };
        if let Some(exposure) = door.exposure().filter(|_| !door.is_on_loopback()) {
            tracing::warn!("{address} is beyond loopback and unprotected: {exposure}");
        }
        server.entrances.lock().push(Entrance { protocol, address, model: door.model.clone() });
        Ok(door)
    }

    pub fn is_on_loopback(&self) -> bool {
        self.address.ip().to_canonical().is_loopback()
    }

    fn exposure(&self) -> Option<&'static str> {
        let Protection { identity, token, allowed } = &self.server.deployment.protection;
        match (self.protocol, identity, token) {
            (Protocol::HeuristicLab, ..) => allowed
                .is_empty()
                .then_some("anyone who reaches it can use it; limit that with --tcp-allow"),
            (_, None, None) => Some(
                "anyone who reaches it can use it; give --token-file, --tls-cert and --tls-key",
            ),
            (_, Some(_), None) => Some("anyone who reaches it can use it; give --token-file"),
            (_, None, Some(_)) => Some("the token can be overheard; give --tls-cert and --tls-key"),
            (_, Some(_), Some(_)) => None,
        }
    }

    /// The next connection that may come in. Running out of file handles must not end a listener, or
    /// make it spin.
    pub async fn admit(&self) -> Visitor<TcpStream> {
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
                self.server.note_refusal(peer, "--tcp-allow does not list its address");
            } else if let Ok(_permit) = self.places.clone().try_acquire_owned() {
                // It fails only if the peer has gone already, which the first read will show.
                _ = crate::protocol::tune_socket((&stream).into());
                let attendance = self.server.clients.enter(Some(peer.ip()), self.protocol);
                return Visitor { stream, peer, place: Place { _permit, attendance } };
            } else {
                let (address, limit) = (self.address, self.server.settings.max_connections);
                let cause = format!(
                    "the limit is {limit} connections to {address}, which --max-connections sets"
                );
                self.server.note_refusal(peer, &cause);
            }
        }
    }

    fn allows(&self, peer: IpAddr) -> bool {
        let allowed = &self.server.deployment.protection.allowed;
        self.protocol != Protocol::HeuristicLab
            || allowed.is_empty()
            || allowed.iter().any(|network| network.contains(&peer.to_canonical()))
    }

    /// The TLS handshake, if there is to be one. It must not hold up the next connection.
    pub fn secure(
        &self,
        visitor: Visitor<TcpStream>,
    ) -> impl Future<Output = Option<Visitor<Stream>>> + use<> {
        let (server, tls, Visitor { stream, peer, place }) =
            (self.server.clone(), self.tls.clone(), visitor);
        async move {
            let Some(tls) = tls else {
                return Some(Visitor { stream: Either::Left(stream), peer, place });
            };
            let limit = HANDSHAKE_TIMEOUT.min(server.settings.stall_timeout);
            let cause = match timeout(limit, tls.accept(stream)).await {
                Ok(Ok(stream)) => {
                    return Some(Visitor { stream: Either::Right(Box::new(stream)), peer, place });
                }
                // It only looked whether the port is open.
                Ok(Err(error)) if error.kind() == ErrorKind::UnexpectedEof => return None,
                Ok(Err(error)) => format!("its TLS handshake failed: {error}"),
                Err(_) => "its TLS handshake stalled".into(),
            };
            server.note_refusal(peer, &cause);
            None
        }
    }
}
