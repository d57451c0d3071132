//! How a command reaches remotes and brokers. Files and variables are read only if a URL needs them.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::config::{ModelConfig, Size, Span, flag_or};
use super::{CliError, Config};
use crate::cluster::{self, BrokerUrl, Cluster, ClusterSettings, Clusters, Credentials};
use crate::evaluation::EngineSettings;
use crate::external::{RemoteAccess, RemoteUrl};
use crate::protocol::secret::{Secret, SecretKind, Token};
use crate::protocol::tls::{Identity, Trust};

const DEFAULT_CLUSTER_WAIT: Duration = Duration::from_secs(30);
const MIN_BUCKET_BYTES: u64 = 64 << 10;

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Cluster")]
pub(super) struct ClusterArguments {
    /// A file with the broker's token, USER:PASSWORD, an NKey seed or .creds [default: the text in
    /// SIMEVAL_CLUSTER_CREDENTIALS]
    #[arg(long, value_name = "FILE")]
    cluster_credentials: Option<PathBuf>,
    /// Insist on TLS, and trust this authority for the broker
    #[arg(long, value_name = "FILE")]
    cluster_ca: Option<PathBuf>,
    /// A certificate to show the broker
    #[arg(long, value_name = "FILE")]
    cluster_cert: Option<PathBuf>,
    /// Its key
    #[arg(long, value_name = "FILE")]
    cluster_key: Option<PathBuf>,
    /// How long to wait for the broker or a worker [default: 30s]
    #[arg(long, value_name = "DURATION")]
    cluster_wait: Option<Span>,
    /// Resize the broker's bucket of results [default: 256MiB for a new one]
    #[arg(long, value_name = "SIZE")]
    cluster_bucket_size: Option<Size>,
}

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Remotes")]
pub(super) struct RemoteArguments {
    /// A file with the bearer token of gRPC and HTTP remotes [default: the text in SIMEVAL_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Trust this authority for grpcs:// and https:// [default: the system's]
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// How long all remotes may be down before requests fail [default: 10s]
    #[arg(long, value_name = "DURATION")]
    remote_wait: Option<Span>,
}

pub(super) struct Access<'a> {
    config: &'a Config,
    cluster: ClusterArguments,
    /// `None` for a server, whose own token must not go to its remotes.
    remote: Option<RemoteArguments>,
    pub queue_size: usize,
    clusters: OnceCell<Arc<Clusters>>,
}

impl<'a> Access<'a> {
    pub fn of_client(
        config: &'a Config,
        cluster: &ClusterArguments,
        remote: &RemoteArguments,
    ) -> Self {
        Self { remote: Some(remote.clone()), ..Self::of_server(config, cluster) }
    }

    pub fn of_server(config: &'a Config, cluster: &ClusterArguments) -> Self {
        let queue_size = EngineSettings::default().queue_size;
        Self {
            config,
            cluster: cluster.clone(),
            remote: None,
            queue_size,
            clusters: OnceCell::new(),
        }
    }

    pub fn for_remotes(
        &self,
        urls: &[RemoteUrl],
        model: Option<&ModelConfig>,
    ) -> Result<RemoteAccess, CliError> {
        let (flags, none) = (self.remote.clone().unwrap_or_default(), ModelConfig::default());
        let (config, model) = (self.config, model.unwrap_or(&none));
        let wait = flag_or(flags.remote_wait, &model.remote_wait).map(|span| span.0);
        let mut access = RemoteAccess { wait, ..RemoteAccess::default() };
        if urls.iter().any(RemoteUrl::takes_token) {
            let file = config.path(&flags.token_file, &model.token_file);
            let secret = match self.remote {
                Some(_) => Secret::find(SecretKind::Token, file.as_deref())?,
                None => file.map(|file| Secret::read(SecretKind::Token, &file)).transpose()?,
            };
            access.token = secret.map(Token::new).transpose()?;
            access.trust = Trust::read(config.path(&flags.tls_ca, &model.tls_ca).as_deref())?;
        }
        if urls.iter().any(RemoteUrl::is_cluster) {
            access.clusters = Some(self.clusters()?.clone());
        }
        Ok(access)
    }

    pub fn clusters(&self) -> Result<&Arc<Clusters>, CliError> {
        if let Some(clusters) = self.clusters.get() {
            return Ok(clusters);
        }
        let settings = self.cluster_settings()?;
        Ok(self.clusters.get_or_init(|| Arc::new(Clusters::new(settings))))
    }

    pub fn joined(&self) -> Vec<Arc<Cluster>> {
        self.clusters.get().map(|clusters| clusters.joined()).unwrap_or_default()
    }

    pub fn cluster_settings(&self) -> Result<ClusterSettings, CliError> {
        let (config, flags, configured) = (self.config, &self.cluster, &self.config.cluster);
        let file = config.path(&flags.cluster_credentials, &configured.credentials);
        let secret = Secret::find(SecretKind::Credentials, file.as_deref())?;
        let bucket_size =
            flag_or(flags.cluster_bucket_size, &configured.bucket_size).map(|size| size.0);
        if bucket_size.is_some_and(|size| size < MIN_BUCKET_BYTES) {
            return Err(CliError::bad_input("--cluster-bucket-size must be at least 64KiB"));
        }
        Ok(ClusterSettings {
            access: cluster::Access {
                credentials: secret.as_ref().map(Credentials::new).transpose()?,
                trust: Trust::read(config.path(&flags.cluster_ca, &configured.ca).as_deref())?,
                identity: identity(
                    "--cluster",
                    config.path(&flags.cluster_cert, &configured.cert),
                    config.path(&flags.cluster_key, &configured.key),
                )?,
            },
            wait: flag_or(flags.cluster_wait, &configured.wait)
                .map_or(DEFAULT_CLUSTER_WAIT, |span| span.0),
            bucket_size,
            queue_size: self.queue_size,
            is_patient: self.remote.is_none(),
        })
    }
}

/// From the flags `{prefix}-cert` and `{prefix}-key`.
pub(super) fn identity(
    prefix: &str,
    certificate: Option<PathBuf>,
    key: Option<PathBuf>,
) -> Result<Option<Identity>, CliError> {
    match (certificate, key) {
        (Some(certificate), Some(key)) => Ok(Some(Identity::read(&certificate, &key)?)),
        (None, None) => Ok(None),
        _ => Err(CliError::bad_input(format!("{prefix}-cert and {prefix}-key go together"))),
    }
}

/// For the commands that cannot do without a broker.
pub(super) fn required_broker(
    flag: &Option<BrokerUrl>,
    config: &Config,
) -> Result<BrokerUrl, CliError> {
    flag_or(flag.clone(), &config.cluster.url).ok_or_else(|| {
        CliError::bad_input(
            "give the broker with --cluster URL, or as `url` under [cluster] in simeval.toml",
        )
    })
}
