//! How to connect to a broker, and how long to wait for it.

use std::time::Duration;

use async_nats::ConnectOptions;
use tokio::time::Instant;

use super::credentials::Credentials;
use super::url::BrokerUrl;
use crate::protocol::tls::{Identity, Trust};

#[derive(Clone)]
pub(crate) struct ClusterSettings {
    pub access: BrokerAccess,
    /// How long a request waits for a broker or a worker.
    pub wait: Duration,
    /// The size limit of the results bucket. If not given, an existing bucket keeps its limit.
    pub bucket_size: Option<u64>,
    /// How many jobs this process may have open.
    pub queue_size: usize,
    /// Whether to wait for a broker that is not up yet and for matching workers, as a server does.
    pub waits_for_startup: bool,
}

#[derive(Clone, Default)]
pub(crate) struct BrokerAccess {
    pub credentials: Option<Credentials>,
    pub trust: Trust,
    pub identity: Option<Identity>,
}

impl BrokerAccess {
    pub(super) fn credentials_for<'a>(&'a self, url: &'a BrokerUrl) -> Option<&'a Credentials> {
        url.credentials.as_ref().or(self.credentials.as_ref())
    }

    pub(super) fn requires_tls(&self, url: &BrokerUrl) -> bool {
        url.address.tls_required() || self.trust.is_given() || self.identity.is_some()
    }

    pub(super) fn options(&self, url: &BrokerUrl) -> ConnectOptions {
        let options = match self.credentials_for(url).cloned() {
            None => ConnectOptions::new(),
            Some(Credentials::Token(token)) => ConnectOptions::with_token(token),
            Some(Credentials::Password(user, word)) => {
                ConnectOptions::with_user_and_password(user, word)
            }
            Some(Credentials::Seed(seed)) => ConnectOptions::with_nkey(seed),
            Some(Credentials::Signed(text)) => {
                ConnectOptions::with_credentials(&text).unwrap_or_default()
            }
        };
        match self.requires_tls(url) {
            true => options.tls_client_config(self.trust.client_config(self.identity.as_ref())),
            false => options,
        }
    }
}

/// Returns `start + wait`, capped because a user's `wait` could overflow it.
pub(super) fn after(start: Instant, wait: Duration) -> Instant {
    start + wait.min(Duration::from_secs(1 << 30))
}
