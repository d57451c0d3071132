//! Addresses to listen on.

use std::fmt;
use std::io::{self, ErrorKind};
use std::net::{Ipv6Addr, SocketAddr, TcpListener};
use std::str::FromStr;

const LOOPBACK: &str = "127.0.0.1";
/// The standard library's 128 drops connections when many clients start together.
const BACKLOG: i32 = 1024;

/// `HOST:PORT`, `HOST`, `PORT` or `off`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Address {
    host: Option<String>,
    port: Option<u16>,
    pub is_off: bool,
}

pub(crate) fn local_address(listener: &Option<TcpListener>) -> Option<SocketAddr> {
    listener.as_ref().and_then(|listener| listener.local_addr().ok())
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let unbracket = |host: &str| host.trim_start_matches('[').trim_end_matches(']').to_owned();
        let (host, port) = match text.rsplit_once(':') {
            _ if text == "off" => return Ok(Self::OFF),
            _ if unbracket(text).parse::<Ipv6Addr>().is_ok() => (text, None),
            Some((host, port)) => (host, Some(port)),
            None if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') => {
                ("", Some(text))
            }
            None => (text, None),
        };
        let port = port.map(str::parse).transpose();
        let port = port
            .ok()
            .filter(|_| !host.contains('/'))
            .ok_or("expected HOST:PORT, HOST, a port up to 65535, or off")?;
        Ok(Self {
            host: Some(unbracket(host)).filter(|host| !host.is_empty()),
            port,
            is_off: false,
        })
    }
}

impl Address {
    pub const OFF: Self = Self { host: None, port: None, is_off: true };

    /// Fills what is missing from `fallback`.
    pub fn or(&self, fallback: &Self) -> Self {
        Self {
            host: self.host.clone().or(fallback.host.clone()),
            port: self.port.or(fallback.port),
            ..*self
        }
    }

    pub fn with_port(&self, port: u16) -> Self {
        Self { port: Some(port), ..self.clone() }
    }

    pub fn port(&self) -> Option<u16> {
        self.port
    }

    fn host(&self) -> &str {
        self.host.as_deref().unwrap_or(LOOPBACK)
    }

    /// The error names the address, and the flag that changes it.
    pub fn bind(&self, flag: &str) -> io::Result<TcpListener> {
        let listener =
            TcpListener::bind((self.host(), self.port.unwrap_or(0))).map_err(|error| {
                let cause = match error.kind() {
                    ErrorKind::AddrInUse => "the port is already in use".to_owned(),
                    _ => error.to_string(),
                };
                io::Error::new(
                    error.kind(),
                    format!("cannot listen on {self}: {cause}; choose another address with {flag}"),
                )
            })?;
        socket2::SockRef::from(&listener).listen(BACKLOG)?;
        Ok(listener)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (host, port) = (self.host(), self.port.unwrap_or(0));
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_parts_come_from_the_default() {
        let default = Address::default().with_port(8842);
        for (text, full) in [
            ("9000", "127.0.0.1:9000"),
            (":9000", "127.0.0.1:9000"),
            ("0.0.0.0", "0.0.0.0:8842"),
            ("lab:1", "lab:1"),
            ("::1", "[::1]:8842"),
            ("[::1]:7", "[::1]:7"),
        ] {
            assert_eq!(text.parse::<Address>().unwrap().or(&default).to_string(), full);
        }
        for bad in ["", "70000", "-1", "lab:port", "tcp://lab:1"] {
            assert!(bad.parse::<Address>().is_err(), "{bad}");
        }
    }
}
