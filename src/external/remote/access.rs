//! The credentials, connectors and timeouts for reaching a model's remotes.

use std::sync::Arc;
use std::time::Duration;

use hyper::HeaderMap;
use hyper_rustls::HttpsConnector;
use hyper_util::client::legacy::connect::HttpConnector;

use super::url::RemoteUrl;
use crate::cluster::Clusters;
use crate::model::{Failure, FailureKind};
use crate::protocol::KEEPALIVE_PERIOD;
use crate::protocol::secret::Token;
use crate::protocol::tls::Trust;

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

pub(super) type Connector = HttpsConnector<HttpConnector>;

#[derive(Clone, Default)]
pub(crate) struct RemoteAccess {
    /// The token and the trusted authorities apply to gRPC and HTTP.
    pub token: Option<Token>,
    pub trust: Trust,
    /// How long all servers may be down before requests fail.
    pub wait: Option<Duration>,
    /// Set if a URL is a broker's.
    pub clusters: Option<Arc<Clusters>>,
}

impl RemoteAccess {
    /// `protocol` is the name that ALPN gives it.
    pub(super) fn connector(&self, url: &RemoteUrl, protocol: &str) -> Connector {
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_connect_timeout(Some(CONNECT_TIMEOUT));
        tcp.set_nodelay(true);
        tcp.set_keepalive(Some(KEEPALIVE_PERIOD));
        tcp.set_keepalive_interval(Some(KEEPALIVE_PERIOD));
        // Without TLS, the system's certificates need not be read.
        let trust = if url.uses_tls() { &self.trust } else { &Trust::empty() };
        let mut tls = trust.client_config(None);
        tls.alpn_protocols = vec![protocol.into()];
        (tcp, tls).into()
    }

    pub(super) fn add_token(&self, headers: &mut HeaderMap) {
        self.token.iter().for_each(|token| token.add_to(headers));
    }
}

pub(super) async fn with_timeout<T>(
    timeout: Option<Duration>,
    answer: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    let Some(timeout) = timeout else { return answer.await };
    tokio::time::timeout(timeout, answer).await.unwrap_or_else(|_| {
        let cause = format!("no answer came within the `timeout` of {timeout:?}");
        Err(Failure::new(FailureKind::TimedOut, cause))
    })
}
