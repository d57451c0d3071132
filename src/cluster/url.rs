use std::fmt;
use std::str::FromStr;

use async_nats::ServerAddr;
use percent_encoding::percent_decode_str;

use super::credentials::Credentials;

/// `nats://HOST[:PORT]`, or `tls://` to insist on TLS. It is shown without its credentials.
#[derive(Clone, Debug)]
pub(crate) struct BrokerUrl {
    pub(super) address: ServerAddr,
    pub(super) credentials: Option<Credentials>,
}

impl FromStr for BrokerUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "expected nats://HOST:PORT or tls://HOST:PORT";
        let address: ServerAddr = text.parse().map_err(|_| FORM)?;
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let credentials = address.username().map(decode).map(|user| match address.password() {
            Some(password) => Credentials::Password(user, decode(password)),
            None => Credentials::Token(user),
        });
        let is_refused = address.is_websocket() || address.host().is_empty();
        let mut url = address.into_inner();
        if is_refused || url.path().len() > 1 || url.query().or(url.fragment()).is_some() {
            return Err(FORM);
        }
        _ = (url.set_username(""), url.set_password(None));
        Ok(Self { address: ServerAddr::from_url(url).map_err(|_| FORM)?, credentials })
    }
}

impl PartialEq for BrokerUrl {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl fmt::Display for BrokerUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scheme, host, port) =
            (self.address.scheme(), self.address.host(), self.address.port());
        match host.contains(':') {
            true => write!(f, "{scheme}://[{host}]:{port}"),
            false => write!(f, "{scheme}://{host}:{port}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_port_defaults_and_credentials_are_never_shown() {
        let url: BrokerUrl = "nats://ada:s%40me@lab".parse().unwrap();
        assert_eq!(url.to_string(), "nats://lab:4222");
        assert!(matches!(&url.credentials, Some(Credentials::Password(_, word)) if word == "s@me"));
        assert!(!format!("{url:?}").contains("me\""), "{url:?}");
        assert_eq!("tls://[::1]:7/".parse::<BrokerUrl>().unwrap().to_string(), "tls://[::1]:7");
        for bad in ["", "grpc://lab", "ws://lab", "nats://lab:99999", "nats://lab/jobs", "nats://"]
        {
            assert!(bad.parse::<BrokerUrl>().is_err(), "{bad}");
        }
    }
}
