//! The flags that protect a server's ports.

use std::path::PathBuf;

use crate::config::{Config, Span};
use crate::model::Error;
use crate::protocol::secret::{Secret, SecretKind, Token};
use crate::registry::identity;
use crate::server::{Protection, ServerSettings};

#[derive(clap::Args)]
#[command(next_help_heading = "Protection")]
pub(super) struct ProtectionArguments {
    /// A file with the bearer token that gRPC and HTTP clients must send [default: the text in
    /// SIMEVAL_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Use TLS on the gRPC and HTTP ports, with the certificate chain in this file
    #[arg(long, value_name = "FILE")]
    tls_cert: Option<PathBuf>,
    /// The private key of the certificate
    #[arg(long, value_name = "FILE")]
    tls_key: Option<PathBuf>,
    /// The maximum number of connections to each port [default: 1024]
    #[arg(long, value_name = "N")]
    max_connections: Option<usize>,
    /// How long a client may pause in the middle of a message [default: 60s]
    #[arg(long, value_name = "DURATION")]
    stall_timeout: Option<Span>,
}

impl ProtectionArguments {
    /// Reads the token and the certificate. The list of allowed addresses stays empty.
    pub fn load(&self, config: &Config) -> Result<Protection, Error> {
        let configured = &config.server;
        let file = self.token_file.clone().or(configured.token_file.clone());
        Ok(Protection {
            identity: identity(
                "--tls",
                self.tls_cert.clone().or(configured.tls_cert.clone()),
                self.tls_key.clone().or(configured.tls_key.clone()),
            )?,
            token: Secret::find(SecretKind::Token, file.as_deref())?.map(Token::new).transpose()?,
            allowed: Vec::new(),
        })
    }

    /// The default settings, with the limits on connections that were given.
    pub fn limits(&self, config: &Config) -> ServerSettings {
        let (configured, default) = (&config.server, ServerSettings::default());
        let connections = self.max_connections.or(configured.max_connections);
        let stall_timeout = self.stall_timeout.or(configured.stall_timeout);
        ServerSettings {
            max_connections: connections.unwrap_or(default.max_connections),
            stall_timeout: stall_timeout.map_or(default.stall_timeout, |span| span.0),
            ..default
        }
    }
}
