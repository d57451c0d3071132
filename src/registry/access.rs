//! How to reach remotes and brokers. A secret is read only if some URL needs it.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::cluster::{BrokerAccess, Cluster, ClusterSettings, Clusters, Credentials};
use crate::config::{ClusterConfig, RemoteConfig};
use crate::evaluation::EngineSettings;
use crate::external::{RemoteAccess, RemoteUrl};
use crate::model::{Error, classify_error};
use crate::protocol::RemoteError;
use crate::protocol::secret::{Secret, SecretKind, Token};
use crate::protocol::tls::{Identity, Trust};

const DEFAULT_CLUSTER_WAIT: Duration = Duration::from_secs(30);
const MIN_BUCKET_BYTES: u64 = 64 << 10;

classify_error!(RemoteError: RemoteError::WrongModel(_));

pub(crate) struct Access {
    cluster: ClusterConfig,
    /// A client's settings override those of each model. A server has none, and does not read
    /// SIMEVAL_TOKEN here, because its own token must not go to its remotes.
    client: Option<RemoteConfig>,
    pub queue_size: usize,
    clusters: OnceLock<Arc<Clusters>>,
}

impl Access {
    pub fn of_client(cluster: ClusterConfig, remotes: RemoteConfig) -> Self {
        Self { client: Some(remotes), ..Self::of_server(cluster) }
    }

    pub fn of_server(cluster: ClusterConfig) -> Self {
        let queue_size = EngineSettings::default().queue_size;
        Self { cluster, client: None, queue_size, clusters: OnceLock::new() }
    }

    pub(super) fn for_remotes(
        &self,
        urls: &[RemoteUrl],
        model: RemoteConfig,
    ) -> Result<RemoteAccess, Error> {
        let given = self.client.clone().unwrap_or_default();
        let wait = given.wait.or(model.wait).map(|span| span.0);
        let mut access = RemoteAccess { wait, ..RemoteAccess::default() };
        if urls.iter().any(RemoteUrl::takes_token) {
            let file = given.token_file.or(model.token_file);
            let secret = match self.client {
                Some(_) => Secret::find(SecretKind::Token, file.as_deref())?,
                None => file.map(|file| Secret::read(SecretKind::Token, &file)).transpose()?,
            };
            access.token = secret.map(Token::new).transpose()?;
            access.trust = Trust::read(given.tls_ca.or(model.tls_ca).as_deref())?;
        }
        if urls.iter().any(RemoteUrl::is_cluster) {
            access.clusters = Some(self.clusters()?.clone());
        }
        Ok(access)
    }

    pub fn clusters(&self) -> Result<&Arc<Clusters>, Error> {
        if let Some(clusters) = self.clusters.get() {
            return Ok(clusters);
        }
        let settings = self.cluster_settings()?;
        Ok(self.clusters.get_or_init(|| Arc::new(Clusters::new(settings))))
    }

    pub fn joined(&self) -> Vec<Arc<Cluster>> {
        self.clusters.get().map(|clusters| clusters.joined()).unwrap_or_default()
    }

    pub fn cluster_settings(&self) -> Result<ClusterSettings, Error> {
        let ClusterConfig { credentials, ca, cert, key, wait, bucket_size, .. } =
            self.cluster.clone();
        let secret = Secret::find(SecretKind::Credentials, credentials.as_deref())?;
        if bucket_size.is_some_and(|size| size.0 < MIN_BUCKET_BYTES) {
            return Err(Error::bad_input("--cluster-bucket-size must be at least 64KiB"));
        }
        Ok(ClusterSettings {
            access: BrokerAccess {
                credentials: secret.as_ref().map(Credentials::new).transpose()?,
                trust: Trust::read(ca.as_deref())?,
                identity: identity("--cluster", cert, key)?,
            },
            wait: wait.map_or(DEFAULT_CLUSTER_WAIT, |span| span.0),
            bucket_size: bucket_size.map(|size| size.0),
            queue_size: self.queue_size,
            waits_for_startup: self.client.is_none(),
        })
    }
}

/// Reads the files of the flags `{prefix}-cert` and `{prefix}-key`.
pub(crate) fn identity(
    prefix: &str,
    certificate: Option<PathBuf>,
    key: Option<PathBuf>,
) -> Result<Option<Identity>, Error> {
    match (certificate, key) {
        (Some(certificate), Some(key)) => Ok(Some(Identity::read(&certificate, &key)?)),
        (None, None) => Ok(None),
        _ => Err(Error::bad_input(format!("{prefix}-cert and {prefix}-key go together"))),
    }
}
