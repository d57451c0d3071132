use std::fmt;
use std::str::FromStr;

use tonic::transport::Uri;

use crate::cluster::BrokerUrl;
use crate::protocol::{DEFAULT_GRPC_PORT, DEFAULT_HTTP_PORT, DEFAULT_TCP_PORT, is_loopback_host};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    Grpc,
    Tcp,
    Http,
    Nats,
}

/// `tcp://HOST[:PORT]`, `grpc[s]://HOST[:PORT][#MODEL]`, `http[s]://HOST[:PORT][/PATH][#MODEL]`, or a
/// broker's URL and `[#MODEL]`.
#[derive(Clone, Debug)]
pub(crate) struct RemoteUrl {
    pub(super) scheme: Scheme,
    /// The address, with the port filled in. It is empty for a broker.
    pub(super) uri: Uri,
    pub(super) broker: Option<BrokerUrl>,
    /// The model's name on that server.
    pub(super) model: Option<String>,
}

impl RemoteUrl {
    /// Whether there is a simeval at the other end, which knows seeds and fingerprints.
    pub fn is_simeval(&self) -> bool {
        matches!(self.scheme, Scheme::Grpc | Scheme::Nats)
    }

    pub fn is_cluster(&self) -> bool {
        self.scheme == Scheme::Nats
    }

    pub fn takes_token(&self) -> bool {
        matches!(self.scheme, Scheme::Grpc | Scheme::Http)
    }

    pub(super) fn uses_tls(&self) -> bool {
        self.uri.scheme_str() == Some("https")
    }

    pub(super) fn is_plaintext_beyond_loopback(&self) -> bool {
        !self.uses_tls() && !self.uri.host().is_some_and(is_loopback_host)
    }

    pub(super) fn host_and_port(&self) -> &str {
        self.uri.authority().map_or("", |authority| authority.as_str())
    }

    fn path(&self) -> &str {
        self.uri.path().trim_end_matches('/')
    }

    pub(super) fn route(&self, route: &str) -> String {
        format!("{}/{route}", self.uri.to_string().trim_end_matches('/'))
    }
}

impl From<BrokerUrl> for RemoteUrl {
    fn from(broker: BrokerUrl) -> Self {
        Self { scheme: Scheme::Nats, uri: Uri::default(), broker: Some(broker), model: None }
    }
}

impl FromStr for RemoteUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "expected grpc://HOST:PORT, tcp://HOST:PORT, http://HOST:PORT or nats://HOST:PORT; \
                            grpcs://, https:// and tls:// use TLS";
        let (text, model) =
            text.split_once('#').map_or((text, None), |(text, model)| (text, Some(model.into())));
        if text.starts_with("nats://") || text.starts_with("tls://") {
            return Ok(Self { model, ..text.parse::<BrokerUrl>()?.into() });
        }
        let uri: Uri = text.parse().map_err(|_| FORM)?;
        let (scheme, default_port) = match (uri.scheme_str(), uri.path()) {
            (Some("grpc" | "grpcs"), "" | "/") => (Scheme::Grpc, DEFAULT_GRPC_PORT),
            (Some("tcp"), "" | "/") if model.is_none() => (Scheme::Tcp, DEFAULT_TCP_PORT),
            (Some("http"), _) => (Scheme::Http, DEFAULT_HTTP_PORT),
            (Some("https"), _) => (Scheme::Http, 443),
            _ => return Err(FORM),
        };
        let (Some(host), Some(authority)) = (uri.host(), uri.authority()) else { return Err(FORM) };
        let port = if authority == host { Some(default_port) } else { uri.port_u16() };
        let port = port.filter(|_| !host.is_empty()).ok_or(FORM)?;
        let transport =
            if matches!(uri.scheme_str(), Some("grpcs" | "https")) { "https" } else { "http" };
        let uri = format!("{transport}://{host}:{port}{}", uri.path()).parse().map_err(|_| FORM)?;
        Ok(Self { scheme, uri, broker: None, model })
    }
}

impl Scheme {
    fn name(self) -> &'static str {
        match self {
            Self::Grpc => "grpc",
            Self::Tcp => "tcp",
            Self::Http => "http",
            Self::Nats => "nats",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://", self.name())
    }
}

impl fmt::Display for RemoteUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scheme, secure) = (self.scheme.name(), if self.uses_tls() { "s" } else { "" });
        match &self.broker {
            Some(broker) => broker.fmt(f)?,
            None => write!(f, "{scheme}{secure}://{}{}", self.host_and_port(), self.path())?,
        }
        self.model.iter().try_for_each(|model| write!(f, "#{model}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_default_and_mistakes_are_refused() {
        let read = |text: &str| text.parse::<RemoteUrl>().ok().map(|url| url.to_string());
        assert_eq!(read("grpc://lab").unwrap(), "grpc://lab:50051");
        assert_eq!(read("tcp://[::1]:9/").unwrap(), "tcp://[::1]:9");
        assert_eq!(read("http://lab/sims/#sea").unwrap(), "http://lab:4242/sims#sea");
        assert_eq!(read("grpcs://lab").unwrap(), "grpcs://lab:50051");
        assert_eq!(read("nats://ada:word@lab#sea").unwrap(), "nats://lab:4222#sea");
        for bad in ["lab:50051", "ftp://lab", "tcp://lab:99999", "tcp://:1", "grpc://lab/model", ""]
        {
            assert_eq!(read(bad), None, "{bad}");
        }
    }
}
