//! `simeval.toml`. Its keys are the flags' names, and flags win over it.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::{Deserializer, Error};

use super::address::Address;
use super::declaration::{ObjectiveConfig, VariableConfig};
use super::protection::Networks;
use crate::cluster::BrokerUrl;
use crate::external::RemoteUrl;
use crate::input::{self, InputError};
use crate::model::parse_duration;
use crate::protocol::ReplyForm;

const DEFAULT_FILE: &str = "simeval.toml";
const FORMAT_VERSION: u32 = 1;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Config {
    /// What the file's relative paths start from.
    #[serde(skip)]
    pub folder: PathBuf,
    #[serde(skip)]
    pub file: Option<PathBuf>,
    #[serde(rename = "format")]
    _format: Option<u32>,
    pub workers: Option<usize>,
    store: Option<PathBuf>,
    pub cache_size: Option<Text<Size>>,
    pub server: ServerConfig,
    pub cluster: ClusterConfig,
    pub models: IndexMap<String, ModelConfig>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct ServerConfig {
    pub tcp: Option<Text<Address>>,
    pub grpc: Option<Text<Address>>,
    pub http: Option<Text<Address>>,
    pub reply: Option<Text<Reply>>,
    pub max_message_size: Option<Text<Size>>,
    pub queue_size: Option<usize>,
    pub drain_timeout: Option<Text<Span>>,
    pub token_file: Option<PathBuf>,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    pub tcp_allow: Option<Text<Networks>>,
    pub max_connections: Option<usize>,
    pub stall_timeout: Option<Text<Span>>,
}

/// The flags `--cluster` and `--cluster-*`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct ClusterConfig {
    pub url: Option<Text<BrokerUrl>>,
    pub credentials: Option<PathBuf>,
    pub ca: Option<PathBuf>,
    pub cert: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub wait: Option<Text<Span>>,
    pub bucket_size: Option<Text<Size>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct ModelConfig {
    /// It may be left out if there is a `remote`.
    pub kind: Option<String>,
    /// A file, or the name of a built-in instance.
    pub path: Option<String>,
    options: IndexMap<String, Text<String>>,
    pub tcp: Option<Text<Address>>,
    pub penalty: Option<Text<Penalty>>,

    pub remote: OneOrMany<Text<RemoteUrl>>,
    pub remote_config: serde_json::Map<String, serde_json::Value>,
    pub remote_wait: Option<Text<Span>>,
    pub token_file: Option<PathBuf>,
    pub tls_ca: Option<PathBuf>,
    #[serde(deserialize_with = "words")]
    pub command: Vec<String>,
    pub files: OneOrMany<String>,
    pub variables: IndexMap<String, VariableConfig>,
    pub objectives: IndexMap<String, ObjectiveConfig>,
    /// By a figure's name, the text that its value follows in a command's output.
    pub after: BTreeMap<String, String>,

    // The rest are options, which may as well stand in `options`.
    indicators: Option<Text<String>>,
    stochastic: Option<Text<String>>,
    replications: Option<Text<String>>,
    version: Option<Text<String>>,
    timeout: Option<Text<String>>,
    retries: Option<Text<String>>,
    input: Option<Text<String>>,
    template: Option<Text<String>>,
    output: Option<Text<String>>,
    decimal: Option<Text<String>>,
}

impl ModelConfig {
    pub fn options(&self) -> impl Iterator<Item = (String, String)> {
        macro_rules! by_name {
            ($($key:ident),*) => { [$((stringify!($key), &self.$key)),*] };
        }
        let keys = by_name!(
            indicators,
            stochastic,
            replications,
            version,
            timeout,
            retries,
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
        let config: Self = input::parse_toml(&input::read_text(path)?, FORMAT_VERSION)
            .map_err(|error| error.in_file(path))?;
        Ok(Self { folder: path.parent().unwrap_or(path).into(), file: Some(path.into()), ..config })
    }

    pub fn store(&self) -> Option<PathBuf> {
        self.path(&None, &self.store)
    }

    /// The flag's file, or else the configured one.
    pub fn path(&self, flag: &Option<PathBuf>, configured: &Option<PathBuf>) -> Option<PathBuf> {
        flag.clone().or_else(|| configured.as_ref().map(|path| self.folder.join(path)))
    }
}

/// For the fuzzer: as much of loading as needs no other file, no program and no remote.
#[cfg(any(test, fuzzing))]
pub(crate) fn read_declarations(text: &str) -> Result<(), Box<dyn std::error::Error>> {
    let config: Config = input::parse_toml(text, FORMAT_VERSION)?;
    for model in config.models.values() {
        let kind = model.kind.as_deref().unwrap_or_default();
        let mut options = crate::model::Options::new(model.options());
        let mut declared = model.declaration()?.complete(kind, &mut options)?;
        declared.add_recipe(&crate::external::Recipe::new(kind, &mut options)?);
    }
    Ok(())
}

/// A value that is parsed as its flag is, whether the file has it as a string, number or array.
#[derive(Clone)]
pub(super) struct Text<T>(pub T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        fn plain(value: &toml::Value) -> String {
            match value {
                toml::Value::String(text) => text.clone(),
                toml::Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
                other => other.to_string(),
            }
        }
        plain(&toml::Value::deserialize(deserializer)?).parse().map(Self).map_err(Error::custom)
    }
}

/// An array, whose brackets may be left out around a single item.
pub(super) struct OneOrMany<T>(pub Vec<T>);

impl<T> Default for OneOrMany<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let items = match toml::Value::deserialize(deserializer)? {
            items @ toml::Value::Array(_) => items,
            one => vec![one].into(),
        };
        items.try_into().map(Self).map_err(|error: toml::de::Error| Error::custom(error.message()))
    }
}

/// No shell splits a command, so it has to come in words.
fn words<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let words = Vec::<Text<String>>::deserialize(deserializer);
    let words = words.map_err(|_| {
        Error::custom(r#"expected a list of words, such as ["python3", "model.py"]"#)
    })?;
    Ok(words.into_iter().map(|word| word.0).collect())
}

/// The flag's value, or else the file's.
pub(super) fn flag_or<T: Clone>(flag: Option<T>, configured: &Option<Text<T>>) -> Option<T> {
    flag.or_else(|| configured.clone().map(|text| text.0))
}

/// A number of bytes, such as `64MiB`.
#[derive(Clone, Copy)]
pub(super) struct Size(pub u64);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let bytes = text.parse::<bytesize::ByteSize>().ok().map(|size| size.as_u64());
        bytes
            .filter(|&bytes| bytes <= 1 << 40)
            .map(Self)
            .ok_or("expected a size such as 64MiB, up to 1TiB")
    }
}

/// A duration such as `30s` or `5m`. A bare number is in seconds.
#[derive(Clone, Copy)]
pub(super) struct Span(pub Duration);

impl FromStr for Span {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse_duration(text).map(Self).ok_or("expected a duration such as 30s or 5m")
    }
}

/// One number, or one per objective.
#[derive(Clone)]
pub(super) struct Penalty(pub Vec<f64>);

impl FromStr for Penalty {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let finite = |part: &str| part.trim().parse().ok().filter(|x: &f64| x.is_finite());
        let values: Option<_> = text.split(',').map(finite).collect();
        values.map(Self).ok_or("expected a finite number, or one per objective with commas between")
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reply(pub ReplyForm);

impl FromStr for Reply {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "dual" => Ok(Self(ReplyForm::Dual)),
            "legacy" => Ok(Self(ReplyForm::Legacy)),
            "modern" => Ok(Self(ReplyForm::Modern)),
            _ => Err("expected dual, legacy or modern"),
        }
    }
}
