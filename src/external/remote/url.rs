use std::fmt;
use std::str::FromStr;

use tonic::transport::Uri;

use crate::protocol::{DEFAULT_GRPC_PORT, DEFAULT_HTTP_PORT, DEFAULT_TCP_PORT};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    Grpc,
    Tcp,
    Http,
}

/// `tcp://HOST[:PORT]`, `grpc://HOST[:PORT][#MODEL]` or `http://HOST[:PORT][/PATH][#MODEL]`.
#[derive(Clone, Debug)]
pub(crate) struct RemoteUrl {
    pub(super) scheme: Scheme,
    /// With the port filled in.
    pub(super) uri: Uri,
    /// The model's name on that server.
    pub(super) model: Option<String>,
}

impl RemoteUrl {
    pub fn is_grpc(&self) -> bool {
        self.scheme == Scheme::Grpc
    }

    pub(super) fn host_and_port(&self) -> &str {
        self.uri.authority().map_or("", |authority| authority.as_str())
    }

    fn path(&self) -> &str {
        self.uri.path().trim_end_matches('/')
    }

    pub(super) fn route(&self, route: &str) -> String {
        format!("http://{}{}/{route}", self.host_and_port(), self.path())
    }
}

impl FromStr for RemoteUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "expected grpc://HOST:PORT, tcp://HOST:PORT or http://HOST:PORT";
        let (text, model) =
            text.split_once('#').map_or((text, None), |(text, model)| (text, Some(model.into())));
        let uri: Uri = text.parse().map_err(|_| FORM)?;
        let (scheme, default_port) = match (uri.scheme_str(), uri.path()) {
            (Some("grpc"), "" | "/") => (Scheme::Grpc, DEFAULT_GRPC_PORT),
            (Some("tcp"), "" | "/") if model.is_none() => (Scheme::Tcp, DEFAULT_TCP_PORT),
            (Some("http"), _) => (Scheme::Http, DEFAULT_HTTP_PORT),
            _ => return Err(FORM),
        };
        let (Some(host), Some(authority)) = (uri.host(), uri.authority()) else { return Err(FORM) };
        let port = if authority == host { Some(default_port) } else { uri.port_u16() };
        let port = port.filter(|_| !host.is_empty()).ok_or(FORM)?;
        let uri = format!("http://{host}:{port}{}", uri.path()).parse().map_err(|_| FORM)?;
        Ok(Self { scheme, uri, model })
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Grpc => "grpc://",
            Self::Tcp => "tcp://",
            Self::Http => "http://",
        })
    }
}

impl fmt::Display for RemoteUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.scheme, self.host_and_port(), self.path())?;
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
        for bad in ["lab:50051", "ftp://lab", "tcp://lab:99999", "tcp://:1", "grpc://lab/model", ""]
        {
            assert_eq!(read(bad), None, "{bad}");
        }
    }
}
