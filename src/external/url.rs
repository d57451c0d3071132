use std::fmt;
use std::str::FromStr;

use tonic::transport::Uri;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    Grpc,
    Tcp,
}

/// `grpc://HOST[:PORT]` or `tcp://HOST[:PORT]`.
#[derive(Clone, Debug)]
pub(crate) struct RemoteUrl {
    pub scheme: Scheme,
    /// With the port filled in.
    pub(super) uri: Uri,
}

impl RemoteUrl {
    pub(super) fn host_and_port(&self) -> &str {
        self.uri.authority().map_or("", |authority| authority.as_str())
    }
}

impl FromStr for RemoteUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "expected grpc://HOST:PORT or tcp://HOST:PORT";
        let uri: Uri = text.parse().map_err(|_| FORM)?;
        let (scheme, default_port) = match uri.scheme_str() {
            Some("grpc") => (Scheme::Grpc, crate::protocol::DEFAULT_GRPC_PORT),
            Some("tcp") => (Scheme::Tcp, crate::protocol::DEFAULT_TCP_PORT),
            _ => return Err(FORM),
        };
        let (Some(host), Some(authority), "" | "/") = (uri.host(), uri.authority(), uri.path())
        else {
            return Err(FORM);
        };
        let port = if authority == host { Some(default_port) } else { uri.port_u16() };
        let port = port.filter(|_| !host.is_empty()).ok_or(FORM)?;
        Ok(Self { scheme, uri: format!("http://{host}:{port}").parse().map_err(|_| FORM)? })
    }
}

impl fmt::Display for RemoteUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = match self.scheme {
            Scheme::Grpc => "grpc",
            Scheme::Tcp => "tcp",
        };
        write!(f, "{scheme}://{}", self.host_and_port())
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
        for bad in ["lab:50051", "ftp://lab", "tcp://lab:99999", "tcp://:1", "grpc://lab/model", ""]
        {
            assert_eq!(read(bad), None, "{bad}");
        }
    }
}
