//! The flags that protect a server's ports.

use std::net::IpAddr;
use std::path::PathBuf;
use std::str::FromStr;

use ipnet::IpNet;

use super::access::identity;
use super::config::{Span, flag_or};
use super::{CliError, Config};
use crate::protocol::secret::{Secret, SecretKind, Token};
use crate::server::{Protection, ServerSettings};

#[derive(clap::Args)]
#[command(next_help_heading = "Protection")]
pub(super) struct ProtectionArguments {
    /// A file with the bearer token that gRPC and HTTP clients must send [default: the text in
    /// SIMEVAL_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Speak TLS on the gRPC and HTTP ports, with this certificate and its chain
    #[arg(long, value_name = "FILE")]
    tls_cert: Option<PathBuf>,
    /// Its key
    #[arg(long, value_name = "FILE")]
    tls_key: Option<PathBuf>,
    /// Connections to each port [default: 1024]
    #[arg(long, value_name = "N")]
    max_connections: Option<usize>,
    /// How long a client may pause in the middle of a frame [default: 60s]
    #[arg(long, value_name = "DURATION")]
    stall_timeout: Option<Span>,
}

impl ProtectionArguments {
    /// With no allow-list yet.
    pub fn load(&self, config: &Config) -> Result<Protection, CliError> {
        let configured = &config.server;
        let file = config.path(&self.token_file, &configured.token_file);
        Ok(Protection {
            identity: identity(
                "--tls",
                config.path(&self.tls_cert, &configured.tls_cert),
                config.path(&self.tls_key, &configured.tls_key),
            )?,
            token: Secret::find(SecretKind::Token, file.as_deref())?.map(Token::new).transpose()?,
            allowed: Vec::new(),
        })
    }

    /// The default settings, but for the limits of connections.
    pub fn limits(&self, config: &Config) -> ServerSettings {
        let (configured, default) = (&config.server, ServerSettings::default());
        ServerSettings {
            max_connections: self
                .max_connections
                .or(configured.max_connections)
                .unwrap_or(default.max_connections),
            stall_timeout: flag_or(self.stall_timeout, &configured.stall_timeout)
                .map_or(default.stall_timeout, |span| span.0),
            ..default
        }
    }
}

/// Addresses and networks, with commas between.
#[derive(Clone)]
pub(super) struct Networks(pub Vec<IpNet>);

impl FromStr for Networks {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let network = |text: &str| {
            text.parse().or_else(|_| text.parse().map(|ip: IpAddr| ip.to_canonical().into())).ok()
        };
        let networks = text.split(',').map(str::trim).map(network).collect::<Option<_>>();
        networks
            .map(Self)
            .ok_or("expected addresses or networks, such as 192.0.2.7 or 192.0.2.0/24")
    }
}
