//! The flags for reaching remotes and brokers.

use std::path::PathBuf;

use crate::cluster::BrokerUrl;
use crate::config::{ClusterConfig, Config, RemoteConfig, Size, Span};
use crate::model::Error;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Cluster")]
pub(super) struct ClusterArguments {
    /// A file with the credentials for the broker: a token, USER:PASSWORD, an NKey seed, or the
    /// content of a .creds file [default: the text in SIMEVAL_CLUSTER_CREDENTIALS]
    #[arg(long, value_name = "FILE")]
    cluster_credentials: Option<PathBuf>,
    /// Require TLS, and check the broker's certificate against this certificate authority
    #[arg(long, value_name = "FILE")]
    cluster_ca: Option<PathBuf>,
    /// A client certificate to present to the broker
    #[arg(long, value_name = "FILE")]
    cluster_cert: Option<PathBuf>,
    /// The private key of the client certificate
    #[arg(long, value_name = "FILE")]
    cluster_key: Option<PathBuf>,
    /// How long to wait for the broker or a worker [default: 30s]
    #[arg(long, value_name = "DURATION")]
    cluster_wait: Option<Span>,
    /// The space for cached results on the broker [default: 256MiB on a new broker]
    #[arg(long, value_name = "SIZE")]
    cluster_bucket_size: Option<Size>,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Remotes")]
pub(super) struct RemoteArguments {
    /// A file with the bearer token of gRPC and HTTP remotes [default: the text in SIMEVAL_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The certificate authority for grpcs:// and https:// [default: the system's]
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// How long all remotes may be down before requests fail [default: 10s, or 1s before the first result]
    #[arg(long, value_name = "DURATION")]
    remote_wait: Option<Span>,
}

impl ClusterArguments {
    /// The configured settings, overridden by these flags.
    pub fn over(self, config: &Config) -> ClusterConfig {
        let configured = config.cluster.clone();
        ClusterConfig {
            url: configured.url,
            credentials: self.cluster_credentials.or(configured.credentials),
            ca: self.cluster_ca.or(configured.ca),
            cert: self.cluster_cert.or(configured.cert),
            key: self.cluster_key.or(configured.key),
            wait: self.cluster_wait.or(configured.wait),
            bucket_size: self.cluster_bucket_size.or(configured.bucket_size),
        }
    }
}

impl From<RemoteArguments> for RemoteConfig {
    fn from(RemoteArguments { token_file, tls_ca, remote_wait }: RemoteArguments) -> Self {
        Self { token_file, tls_ca, wait: remote_wait }
    }
}

/// Returns the URL of the broker, for the commands that need one.
pub(super) fn required_broker(
    flag: &Option<BrokerUrl>,
    config: &Config,
) -> Result<BrokerUrl, Error> {
    flag.clone().or(config.cluster.url.clone()).ok_or_else(|| {
        Error::bad_input(
            "give the broker with --cluster URL, or as `url` under [cluster] in simeval.toml",
        )
    })
}
