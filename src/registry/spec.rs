//! Describes a model that is not loaded yet.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::config::{ClusterConfig, Config, ModelConfig};
use crate::external::{PROGRAM_KINDS, RemoteUrl};
use crate::input::enclosing_file;
use crate::model::{Error, Model, Options};
use crate::simulators::{self, BuiltIn, CATALOG, LoadError, Source};

/// The kind of a model that only other servers have.
const REMOTE_KIND: &str = "remote";

/// Says which model to load and where it runs: its kind, its file, its options, a program with its
/// declaration, and any remote servers. [`start`](Self::start) loads it.
#[derive(Clone, Default)]
pub struct ModelSpec {
    /// The name in the configuration, or else the kind.
    pub(crate) name: String,
    pub(crate) kind: String,
    /// A file, or the name of a built-in instance.
    source: Option<String>,
    /// The folder that the model's relative paths start from.
    pub(crate) folder: PathBuf,
    /// These three override the configured options, command and remotes.
    pub(crate) options: Vec<(String, String)>,
    pub(crate) program: Vec<String>,
    pub(crate) remotes: Vec<RemoteUrl>,
    /// The model's table in the configuration, which also declares a program's variables.
    pub(crate) configured: Option<Arc<ModelConfig>>,
    pub(super) config_file: Option<PathBuf>,
    pub(super) cluster: ClusterConfig,
}

/// The kinds of model that can run on this machine.
pub(crate) fn local_kinds() -> impl Iterator<Item = &'static str> {
    CATALOG.iter().map(|kind| kind.name).chain(PROGRAM_KINDS)
}

/// Whether the user declares models of this kind, as opposed to a built-in simulator.
pub(crate) fn is_user_defined(kind: &str) -> bool {
    PROGRAM_KINDS.contains(&kind) || kind == REMOTE_KIND
}

/// Renames models that share a kind after their files.
pub(crate) fn with_distinct_names(mut specs: Vec<ModelSpec>) -> Vec<ModelSpec> {
    let names: Vec<String> = specs.iter().map(|spec| spec.name.clone()).collect();
    for spec in specs.iter_mut().filter(|spec| spec.configured.is_none()) {
        let stem = spec.source.as_ref().and_then(|source| Path::new(source).file_stem()?.to_str());
        if let Some(stem) = stem.filter(|_| names.iter().filter(|it| **it == spec.name).count() > 1)
        {
            spec.name = stem.into();
        }
    }
    specs
}

impl ModelSpec {
    /// Names a model as the command line does: by a kind such as `plant`, or as `KIND:PATH`.
    pub fn new(model: &str) -> Result<Self, Error> {
        Self::find(model, &Config::default())
    }

    /// Takes the model with this name from a configuration file, such as `simeval.toml`.
    pub fn from_config(file: impl AsRef<Path>, name: &str) -> Result<Self, Error> {
        let (config, file) = (Config::load(Some(file.as_ref()))?, file.as_ref().display());
        match config.models.contains_key(name) {
            true => Self::find(name, &config),
            false => Err(Error::bad_input(format!("{file} has no model {name:?}"))),
        }
    }

    /// Sets an option of the model, as `--option KEY=VALUE` does.
    pub fn option(mut self, key: &str, value: &str) -> Self {
        self.options.push((key.into(), value.into()));
        self
    }

    /// Adds a server or a cluster to simulate on, as `--remote URL` does.
    pub fn remote(mut self, url: &str) -> Result<Self, Error> {
        self.remotes.push(url.parse().map_err(Error::bad_input)?);
        Ok(self)
    }

    /// Looks the text up among the configured names first, and then among the kinds.
    pub(crate) fn find(text: &str, config: &Config) -> Result<Self, Error> {
        let mut spec = Self::announced(text, config);
        let kinds: Vec<&str> = local_kinds().chain([REMOTE_KIND]).collect();
        if let Some(model) = config.models.get(text) {
            let implied = if model.remote.0.is_empty() { "" } else { REMOTE_KIND };
            (spec.kind, spec.source) =
                (model.kind.clone().unwrap_or(implied.into()), model.path.clone());
            let cause = match &*spec.kind {
                kind if kinds.contains(&kind) => return Ok(spec),
                "" => "`kind` is missing".into(),
                kind => format!("{kind:?} is not a kind of model"),
            };
            return Err(spec.bad_input(format!("{cause}; the kinds are {}", kinds.join(", "))));
        }
        let (kind, source) = split_kind(text);
        if source == Some("") {
            return Err(Error::bad_input(format!("a path is missing after {text:?}")));
        } else if !kinds.contains(&kind) {
            let known =
                Vec::from_iter(config.models.keys().map(String::as_str).chain(kinds)).join(", ");
            return Err(Error::bad_input(format!(
                "there is no model {text:?}; choose from {known}, or give a file as KIND:PATH"
            )));
        }
        Ok(Self { name: kind.into(), kind: kind.into(), source: source.map(Into::into), ..spec })
    }

    /// A model that remotes or a cluster's workers describe. The configuration may still have a
    /// table for it, with its port and its penalty.
    pub(crate) fn announced(name: &str, config: &Config) -> Self {
        let configured = config.models.get(name).cloned();
        Self {
            name: name.into(),
            kind: REMOTE_KIND.into(),
            folder: configured.as_ref().map(|_| config.folder.clone()).unwrap_or_default(),
            configured,
            config_file: config.file.clone(),
            cluster: config.cluster.clone(),
            ..Self::default()
        }
    }

    pub(crate) fn with_source(self, source: String) -> Self {
        Self { source: Some(source), ..self }
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.kind == REMOTE_KIND
    }

    pub(crate) fn path(&self) -> Option<PathBuf> {
        self.source.as_ref().map(|source| self.folder.join(source))
    }

    /// The configured options, overridden by those that were given.
    pub(crate) fn all_options(&self) -> Options {
        let configured = self.configured.iter().flat_map(|model| model.options());
        Options::new(configured).under(&self.folder, Options::new(self.options.clone()))
    }

    /// The remotes that were given, or else the configured ones.
    pub(crate) fn urls(&self) -> Vec<RemoteUrl> {
        let configured = self.configured.as_ref().filter(|_| self.remotes.is_empty());
        configured.map_or(&self.remotes, |model| &model.remote.0).clone()
    }

    /// The files that the model may read. No output may replace one of them.
    pub(crate) fn input_files(&self) -> Vec<PathBuf> {
        let mut files = Vec::from_iter(self.path().into_iter().chain(self.config_file.clone()));
        if let Some(kind) = simulators::find(&self.kind) {
            let options = self.all_options();
            files.extend(kind.file_options.iter().filter_map(|key| options.path(key)));
            files.extend(
                self.path().map(|it| (kind.files_beside)(&it, options)).unwrap_or_default(),
            );
        }
        // A file within an archive is lost if the archive is replaced.
        files.iter().map(|file| enclosing_file(file).unwrap_or(file).into()).collect()
    }

    /// Loads a built-in model. The options may differ from `all_options` by those already taken.
    pub(super) fn load_with(&self, options: Options) -> Result<BuiltIn, LoadError> {
        let source = self.source.as_deref().map(|text| Source { text, base: &self.folder });
        simulators::load(&self.kind, source, options)
    }

    /// Loads a built-in model to run here, with these options in place of any with the same keys.
    pub(crate) fn load_built_in(&self, overrides: &[(&str, &str)]) -> Result<BuiltIn, Error> {
        let spec =
            overrides.iter().fold(self.clone(), |spec, (key, value)| spec.option(key, value));
        self.load_with(spec.all_options()).map_err(|error| self.bad_input(error))
    }

    /// The message names the model if the mistake may be in the configuration.
    pub(crate) fn bad_input(&self, cause: impl Display) -> Error {
        match self.configured {
            Some(_) => Error::bad_input(format!("model {:?}: {cause}", self.name)),
            None => Error::bad_input(cause),
        }
    }
}

fn split_kind(text: &str) -> (&str, Option<&str>) {
    text.split_once(':').map_or((text, None), |(kind, path)| (kind, Some(path)))
}

/// Why a built-in model could not be loaded: its kind, its file or an option is wrong.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct ModelError(LoadError);

/// Loads one of simeval's own simulators, for [`Engine::add`](crate::Engine::add). Name it as on
/// the command line, by its kind or as `KIND:PATH`.
///
/// ```
/// use simeval::Model;
///
/// let shop = simeval::built_in("flowshop:ta001", &[("storage", "none")])?;
/// assert_eq!(shop.description().objectives[0].name, "makespan");
/// # Ok::<(), simeval::ModelError>(())
/// ```
pub fn built_in(model: &str, options: &[(&str, &str)]) -> Result<Box<dyn Model>, ModelError> {
    let (kind, source) = split_kind(model);
    let spec =
        ModelSpec { kind: kind.into(), source: source.map(Into::into), ..ModelSpec::default() };
    Ok(spec.load_with(Options::of(options)).map_err(ModelError)?.model)
}
