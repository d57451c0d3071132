//! The connection to NATS, which reconnects automatically.

use std::sync::Arc;
use std::time::Duration;

use async_nats::{
    Client, ConnectError, ConnectErrorKind, Event, RequestErrorKind, Subscriber, jetstream,
};
use parking_lot::Mutex;
use prost::bytes::Bytes;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until};

use super::settings::{ClusterSettings, after};
use super::url::BrokerUrl;
use crate::evaluation::FailureLog;
use crate::protocol::secret::CREDENTIALS_VARIABLE;
use crate::protocol::{RemoteError, is_loopback_host, tls};

/// The timeout of a request that the broker itself answers.
pub(super) const TIMEOUT: Duration = Duration::from_secs(5);
/// Three unanswered pings end a connection.
const PING_INTERVAL: Duration = Duration::from_secs(3);
const RECONNECT_DELAY: Duration = Duration::from_millis(500);
/// After a broker restarts, its other clients reconnect usually within 1 s, and surely within 6 s.
const RECONNECT_WINDOWS: [Duration; 2] =
    [Duration::from_secs(1), TIMEOUT.saturating_add(Duration::from_secs(1))];
/// A process that does not answer a probe in this time is frozen or disconnected.
const PROBE_TIMEOUT: Duration = Duration::from_millis(750);
/// The part of each message that is reserved for headers and our own envelope.
const RESERVED_BYTES: usize = 256;

pub(crate) struct Broker {
    pub url: BrokerUrl,
    pub(super) client: Client,
    pub(super) jetstream: jetstream::Context,
    pub(super) connection: watch::Receiver<ConnectionState>,
    pub(super) log: FailureLog,
    pub(super) bucket_size: Option<u64>,
    pub(super) last_repair: Mutex<Option<Instant>>,
}

#[derive(Clone, Copy)]
pub(super) struct ConnectionState {
    pub is_up: bool,
    /// The time of the last reconnect. Messages may have been lost before it.
    pub restored: Option<Instant>,
    /// The first reconnect succeeded, so neither the broker nor the network is likely at fault.
    pub was_brief: bool,
}

impl Broker {
    pub async fn connect(
        url: &BrokerUrl,
        settings: &ClusterSettings,
    ) -> Result<Arc<Self>, RemoteError> {
        let ClusterSettings { access, wait, .. } = settings;
        if url.credentials.is_some() {
            tracing::warn!(
                "others may see the credentials in a URL; use --cluster-credentials or {CREDENTIALS_VARIABLE}"
            );
        }
        let (connection, connection_view) =
            watch::channel(ConnectionState { is_up: true, restored: None, was_brief: false });
        let (start, mut has_warned) = (Instant::now(), false);
        let client = loop {
            let observer = Arc::new(ConnectionObserver {
                url: url.clone(),
                connection: connection.clone(),
                last_error: Mutex::default(),
            });
            let options = access
                .options(url)
                .name("simeval")
                .ping_interval(PING_INTERVAL)
                .connection_timeout(TIMEOUT)
                .reconnect_delay_callback(|attempts| RECONNECT_DELAY * u32::from(attempts > 1))
                .event_callback(move |event| {
                    observer.on_event(event);
                    async {}
                });
            let error = match options.connect(url.address.clone()).await {
                Ok(client) => break client,
                Err(error) => error,
            };
            let (cause, is_transient) = explain(&error);
            if !(is_transient && settings.waits_for_startup)
                || Instant::now() >= after(start, *wait)
            {
                return Err(RemoteError::unreachable(url, cause));
            } else if !std::mem::replace(&mut has_warned, true) {
                tracing::warn!("waiting up to {wait:?} for {url} ({cause})");
            }
            sleep(RECONNECT_DELAY).await;
        };

        let server = client.server_info();
        let refuse = |cause: &str| Err(RemoteError::Unavailable(format!("{url} {cause}")));
        if !client.is_server_compatible(2, 11, 0) {
            return refuse(&format!("runs NATS {}, but 2.11 or newer is needed", server.version));
        } else if !server.jetstream {
            return refuse("has no JetStream; start nats-server with --jetstream");
        }
        if access.credentials_for(url).is_some()
            && !(server.tls_required || access.requires_tls(url))
            && !is_loopback_host(url.address.host())
        {
            tracing::warn!("the credentials go to {url} without TLS");
        }
        Ok(Arc::new(Self {
            url: url.clone(),
            jetstream: jetstream::ContextBuilder::new().timeout(TIMEOUT).build(client.clone()),
            client,
            connection: connection_view,
            log: FailureLog::default(),
            bucket_size: settings.bucket_size,
            last_repair: Mutex::default(),
        }))
    }

    pub fn is_up(&self) -> bool {
        self.connection.borrow().is_up
    }

    pub(super) fn restored(&self) -> Option<Instant> {
        self.connection.borrow().restored
    }

    pub(super) async fn wait_until_up(&self) {
        _ = self.connection.clone().wait_for(|connection| connection.is_up).await;
    }

    /// Waits for the other clients to reconnect. Before that, a missing answer proves nothing.
    pub(super) async fn wait_for_reconnects(&self, must_be_sure: bool) {
        if let Some(restored) = self.restored() {
            sleep_until(restored + RECONNECT_WINDOWS[usize::from(must_be_sure)]).await;
        }
    }

    /// Whether any process answers on `subject`, or `None` if that is unknown.
    pub(super) async fn probe(&self, subject: String) -> Option<bool> {
        let request = async_nats::Request::new().timeout(Some(PROBE_TIMEOUT));
        match self.client.send_request(subject, request).await {
            Ok(_) => Some(true),
            Err(error) => (error.kind() == RequestErrorKind::NoResponders).then_some(false),
        }
    }

    /// Sends a request that may have many replies.
    pub(super) async fn request_many(&self, subject: String, payload: Bytes) -> Option<Subscriber> {
        let inbox = self.client.new_inbox();
        let answers = self.client.subscribe(inbox.clone()).await.ok()?;
        self.client.publish_with_reply(subject, inbox, payload).await.ok()?;
        Some(answers)
    }

    pub(super) fn max_content_bytes(&self) -> usize {
        self.client.max_payload().saturating_sub(RESERVED_BYTES).max(1)
    }

    /// Publishes without an acknowledgement, so the protocol must tolerate the message's loss.
    pub(super) async fn send(
        &self,
        subject: impl Into<async_nats::Subject>,
        content: impl Into<Bytes>,
    ) {
        if self.is_up() {
            _ = self.client.publish(subject.into(), content.into()).await;
        }
    }
}

/// Returns the cause for the user, and whether a later attempt may succeed.
fn explain(error: &ConnectError) -> (String, bool) {
    let cause = std::error::Error::source(error).map_or(error.to_string(), ToString::to_string);
    match error.kind() {
        ConnectErrorKind::AuthorizationViolation | ConnectErrorKind::Authentication => (
            format!(
                "it refuses the credentials, which --cluster-credentials or {CREDENTIALS_VARIABLE} gives"
            ),
            false,
        ),
        ConnectErrorKind::Tls if cause.contains("does not offer it") => {
            ("it does not offer TLS".into(), false)
        }
        _ if cause.contains("CertificateRequired") => {
            ("it wants a certificate, which --cluster-cert and --cluster-key give".into(), false)
        }
        ConnectErrorKind::TimedOut => ("no NATS server answers".into(), true),
        kind => {
            // The rest of the library's message recommends its own functions, so it is cut.
            let cause = cause.split("; ").next().unwrap_or_default();
            let is_transient = kind != ConnectErrorKind::Tls && !cause.contains("certificate");
            (tls::explain(cause.into(), "--cluster-ca"), is_transient)
        }
    }
}

/// Tracks the connection's state, and logs each change or new error once.
struct ConnectionObserver {
    url: BrokerUrl,
    connection: watch::Sender<ConnectionState>,
    last_error: Mutex<String>,
}

impl ConnectionObserver {
    fn on_event(&self, event: Event) {
        let (url, was_up) = (&self.url, self.connection.borrow().is_up);
        let error = match event {
            Event::Connected if !was_up => {
                tracing::info!("{url} is back");
                let was_brief = std::mem::take(&mut *self.last_error.lock()).is_empty();
                let restored = Some(Instant::now());
                return self.connection.send_modify(|connection| {
                    *connection = ConnectionState { is_up: true, restored, was_brief }
                });
            }
            Event::Disconnected if was_up => {
                tracing::warn!("lost {url}; trying again until it is back");
                return self.connection.send_modify(|connection| connection.is_up = false);
            }
            Event::ServerError(error) => error.to_string(),
            Event::ClientError(error) => error.to_string(),
            _ => return,
        };
        if std::mem::replace(&mut *self.last_error.lock(), error.clone()) != error {
            tracing::warn!("{url}: {}", error.trim_start_matches("nats: "));
        }
    }
}
