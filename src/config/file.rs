//! The tables of `simeval.toml`. Its keys have the names of flags, and a flag overrides its key.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;

use super::declaration::{ObjectiveConfig, VariableConfig, declaration};
use super::values::{OneOrMany, Text, words};
use super::{Address, Networks, Penalty, Reply, Size, Span};
use crate::cluster::BrokerUrl;
use crate::external::{Declaration, RemoteUrl};
use crate::input::{self, InputError};

const DEFAULT_FILE: &str = "simeval.toml";
const FORMAT_VERSION: u32 = 1;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Config {
    /// The folder that the relative paths of models start from. All other paths include it already.
    #[serde(skip)]
    pub folder: PathBuf,
    #[serde(skip)]
    pub file: Option<PathBuf>,
    #[serde(rename = "format")]
    _format: Option<u32>,
    pub workers: Option<usize>,
    pub store: Option<PathBuf>,
    pub cache_size: Option<Size>,
    pub server: ServerConfig,
    pub cluster: ClusterConfig,
    pub models: IndexMap<String, Arc<ModelConfig>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct ServerConfig {
    pub tcp: Option<Address>,
    pub grpc: Option<Address>,
    pub http: Option<Address>,
    pub reply: Option<Reply>,
    pub max_message_size: Option<Size>,
    pub queue_size: Option<usize>,
    pub drain_timeout: Option<Span>,
    pub token_file: Option<PathBuf>,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    pub tcp_allow: Option<Networks>,
    pub max_connections: Option<usize>,
    pub stall_timeout: Option<Span>,
}

/// The flags `--cluster` and `--cluster-*`.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct ClusterConfig {
    pub url: Option<BrokerUrl>,
    pub credentials: Option<PathBuf>,
    pub ca: Option<PathBuf>,
    pub cert: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub wait: Option<Span>,
    pub bucket_size: Option<Size>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct ModelConfig {
    /// The kind may be left out if there is a `remote`.
    pub kind: Option<String>,
    /// A file, or the name of a built-in instance.
    pub path: Option<String>,
    #[serde(deserialize_with = "with_dotted_keys")]
    options: IndexMap<String, Text<String>>,
    pub tcp: Option<Address>,
    pub penalty: Option<Penalty>,

    pub remote: OneOrMany<RemoteUrl>,
    pub remote_config: serde_json::Map<String, serde_json::Value>,
    remote_wait: Option<Span>,
    token_file: Option<PathBuf>,
    tls_ca: Option<PathBuf>,
    #[serde(deserialize_with = "words")]
    pub command: Vec<String>,
    pub files: OneOrMany<String>,
    pub variables: IndexMap<String, VariableConfig>,
    pub objectives: IndexMap<String, ObjectiveConfig>,
    /// For each figure, the text that comes before its value in a command's output.
    pub after: BTreeMap<String, String>,

    // These keys are options, and may also stand in the table `options`.
    indicators: Option<Text<String>>,
    stochastic: Option<Text<String>>,
    replications: Option<Text<String>>,
    expected_values: Option<Text<String>>,
    version: Option<Text<String>>,
    timeout: Option<Text<String>>,
    retries: Option<Text<String>>,
    copy: Option<Text<String>>,
    env: Option<Text<String>>,
    keep: Option<Text<String>>,
    literal: Option<Text<String>>,
    input: Option<Text<String>>,
    template: Option<Text<String>>,
    output: Option<Text<String>>,
    decimal: Option<Text<String>>,
}

/// TOML reads the option `table.orders` as a key within a table.
fn with_dotted_keys<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<IndexMap<String, Text<String>>, D::Error> {
    let mut options = toml::Table::deserialize(deserializer)?;
    if let Some(toml::Value::Table(names)) = options.get("table").cloned() {
        options.remove("table");
        options.extend(names.into_iter().map(|(key, name)| (format!("table.{key}"), name)));
    }
    options.try_into().map_err(serde::de::Error::custom)
}

/// How to reach a model's remotes.
#[derive(Clone, Default)]
pub(crate) struct RemoteConfig {
    pub token_file: Option<PathBuf>,
    pub tls_ca: Option<PathBuf>,
    pub wait: Option<Span>,
}

impl ModelConfig {
    pub fn declaration(&self) -> Result<Declaration, String> {
        declaration(&self.variables, &self.objectives)
    }

    pub fn remote_access(&self, folder: &Path) -> RemoteConfig {
        let [token_file, tls_ca] =
            [&self.token_file, &self.tls_ca].map(|it| Some(folder.join(it.as_ref()?)));
        RemoteConfig { token_file, tls_ca, wait: self.remote_wait }
    }

    pub fn options(&self) -> impl Iterator<Item = (String, String)> {
        macro_rules! by_name {
            ($($key:ident),*) => { [$((stringify!($key), &self.$key)),*] };
        }
        let keys = by_name!(
            indicators,
            stochastic,
            replications,
            expected_values,
            version,
            timeout,
            retries,
            copy,
            env,
            keep,
            literal,
            input,
            template,
            output,
            decimal
        );
        let keys = keys.into_iter().filter_map(|(key, value)| Some((key, value.as_ref()?)));
        let table = self.options.iter().map(|(key, value)| (&**key, value));
        keys.chain(table).map(|(key, value)| (key.into(), value.0.clone()))
    }
}

impl Config {
    pub fn load(path: Option<&Path>) -> Result<Self, InputError> {
        let default = Some(Path::new(DEFAULT_FILE)).filter(|path| path.exists());
        let Some(path) = path.or(default) else { return Ok(Self::default()) };
        let mut config: Self = input::parse_toml(&input::read_text(path)?, FORMAT_VERSION)
            .map_err(|error| error.in_file(path))?;
        (config.folder, config.file) = (path.parent().unwrap_or(path).into(), Some(path.into()));
        let ServerConfig { token_file, tls_cert, tls_key, .. } = &mut config.server;
        let ClusterConfig { credentials, ca, cert, key, .. } = &mut config.cluster;
        let paths = [&mut config.store, token_file, tls_cert, tls_key, credentials, ca, cert, key];
        paths.into_iter().flatten().for_each(|path| *path = config.folder.join(&*path));
        Ok(config)
    }
}

/// For the fuzzer: the part of loading that needs no other file, no program and no remote.
#[cfg(any(test, fuzzing))]
pub(crate) fn read_declarations(text: &str) -> Result<(), Box<dyn std::error::Error>> {
    let config: Config = input::parse_toml(text, FORMAT_VERSION)?;
    for model in config.models.values() {
        let kind = model.kind.as_deref().unwrap_or_default();
        let mut options = crate::model::Options::new(model.options());
        let mut declared = model.declaration()?.complete(kind, &mut options)?;
        declared.add_io_settings(&crate::external::ProgramSpec::new(kind, &mut options)?);
    }
    Ok(())
}
