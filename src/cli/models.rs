//! What a MODEL argument means.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::config::ModelConfig;
use super::{CliError, Config};
use crate::external::PROGRAM_KINDS;
use crate::model::{Model, Options};
use crate::simulators::{self, Source};

/// A model that only other servers have.
const REMOTE_KIND: &str = "remote";

#[derive(clap::Args)]
pub(super) struct ModelArguments {
    #[arg(help = format!(
        "A name from the configuration, a kind ({}), or KIND:PATH",
        simulators::kinds().chain(PROGRAM_KINDS).collect::<Vec<_>>().join(", ")
    ))]
    pub model: String,
    #[command(flatten)]
    pub options: OptionArguments,
    #[command(flatten)]
    pub program: ProgramArguments,
}

/// For the commands that host several models.
#[derive(clap::Args)]
pub(super) struct ModelsArguments {
    /// Names from the configuration, kinds, or KIND:PATH [default: the configured models, or else
    /// the built-in examples]
    #[arg(value_name = "MODEL")]
    pub texts: Vec<String>,
    #[command(flatten)]
    pub options: OptionArguments,
    #[command(flatten)]
    pub program: ProgramArguments,
}

impl ModelsArguments {
    pub fn mean_examples(&self, config: &Config) -> bool {
        self.texts.is_empty() && config.models.is_empty()
    }

    pub fn specs<'a>(&'a self, config: &'a Config) -> Result<Vec<Spec<'a>>, CliError> {
        if self.mean_examples(config) {
            return self.examples(config);
        }
        let texts: Vec<&String> = match self.texts.is_empty() {
            false => self.texts.iter().collect(),
            true => config.models.keys().collect(),
        };
        let specs = texts.into_iter().map(|text| Spec::find(text, config));
        specs.collect::<Result<_, _>>().map(with_distinct_names)
    }

    /// Those that take the options given.
    fn examples<'a>(&self, config: &'a Config) -> Result<Vec<Spec<'a>>, CliError> {
        let (mut specs, mut refusals) = (Vec::new(), Vec::new());
        for kind in simulators::kinds() {
            let spec = Spec::find(kind, config)?;
            match spec.load_built_in(spec.options(&self.options)) {
                Ok(_) => specs.push(spec),
                Err(error) => refusals.push(error.to_string()),
            }
        }
        if specs.is_empty() { Err(CliError::BadInput(refusals.join(". "))) } else { Ok(specs) }
    }
}

/// Models of one kind are named after their files.
pub(super) fn with_distinct_names(mut specs: Vec<Spec<'_>>) -> Vec<Spec<'_>> {
    let names: Vec<&str> = specs.iter().map(|spec| spec.name).collect();
    for spec in &mut specs {
        if names.iter().filter(|&&name| name == spec.name).count() > 1 {
            spec.name = spec.instance_name();
        }
    }
    specs
}

#[derive(clap::Args)]
pub(super) struct ProgramArguments {
    /// For process and command: your program and its arguments
    #[arg(last = true, value_name = "PROGRAM")]
    pub words: Vec<String>,
}

#[derive(clap::Args)]
pub(super) struct OptionArguments {
    /// A setting of the model, such as storage=none, days=90 or timeout=2s
    #[arg(long = "option", value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub pairs: Vec<(String, String)>,
}

pub(super) fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected a name, an equals sign and a value")?;
    Ok((key.trim().into(), value.into()))
}

/// A MODEL argument, understood but not loaded yet.
pub(super) struct Spec<'a> {
    /// The configured name, or else the kind.
    pub name: &'a str,
    pub configured: Option<&'a ModelConfig>,
    pub kind: &'a str,
    /// What the model's relative paths start from.
    pub folder: &'a Path,
    source: Option<&'a str>,
    config_file: Option<&'a Path>,
}

fn kinds() -> impl Iterator<Item = &'static str> {
    simulators::kinds().chain(PROGRAM_KINDS).chain([REMOTE_KIND])
}

/// Whether a model of this kind is declared by the user, and not built in.
pub(super) fn is_users_own(kind: &str) -> bool {
    PROGRAM_KINDS.contains(&kind) || kind == REMOTE_KIND
}

impl<'a> Spec<'a> {
    pub fn find(text: &'a str, config: &'a Config) -> Result<Self, CliError> {
        let config_file = config.file.as_deref();
        if let Some(model) = config.models.get(text) {
            let implied = if model.remote.0.is_empty() { "" } else { REMOTE_KIND };
            let kind = model.kind.as_deref().unwrap_or(implied);
            let spec = Self {
                name: text,
                configured: Some(model),
                kind,
                folder: &config.folder,
                source: model.path.as_deref(),
                config_file,
            };
            if kinds().any(|known| known == kind) {
                return Ok(spec);
            }
            let cause = if kind.is_empty() {
                "`kind` is missing".into()
            } else {
                format!("{kind:?} is not a kind of model")
            };
            return Err(spec.blame(format!(
                "{cause}; the kinds are {}",
                kinds().collect::<Vec<_>>().join(", ")
            )));
        }
        let (kind, source) =
            text.split_once(':').map_or((text, None), |(kind, path)| (kind, Some(path)));
        if source == Some("") {
            return Err(CliError::bad_input(format!("a path is missing after {text:?}")));
        }
        if !kinds().any(|known| known == kind) {
            let known: Vec<&str> = config
                .models
                .keys()
                .map(String::as_str)
                .chain(kinds().map(|kind| kind as &str))
                .collect();
            return Err(CliError::bad_input(format!(
                "there is no model {text:?}; choose from {}, or give a file as KIND:PATH",
                known.join(", ")
            )));
        }
        Ok(Self { name: kind, configured: None, kind, folder: Path::new(""), source, config_file })
    }

    /// A name that only the remotes know.
    pub fn remote(name: &'a str) -> Self {
        Self {
            name,
            configured: None,
            kind: REMOTE_KIND,
            folder: Path::new(""),
            source: None,
            config_file: None,
        }
    }

    /// A name that a cluster's workers are to announce. The configuration may give it a port and a penalty.
    pub fn announced(name: &'a str, config: &'a Config) -> Self {
        Self { configured: config.models.get(name), ..Self::remote(name) }
    }

    pub fn is_remote(&self) -> bool {
        self.kind == REMOTE_KIND
    }

    /// A name that tells this model from others of its kind.
    fn instance_name(&self) -> &'a str {
        let stem = self.source.and_then(|source| Path::new(source).file_stem()?.to_str());
        stem.filter(|_| self.configured.is_none()).unwrap_or(self.name)
    }

    pub fn path(&self) -> Option<PathBuf> {
        self.source().map(Source::path)
    }

    /// The files that no output may replace.
    pub fn files(&self, flags: &OptionArguments) -> Vec<PathBuf> {
        let mut files = simulators::files_of(self.kind, self.path(), &self.options(flags));
        files.extend(self.config_file.map(PathBuf::from));
        files
    }

    fn source(&self) -> Option<Source<'a>> {
        self.source.map(|text| Source { text, base: self.folder })
    }

    pub fn options(&self, flags: &OptionArguments) -> Options {
        let configured = self.configured.into_iter().flat_map(ModelConfig::options);
        Options::new(configured).under(self.folder, Options::new(flags.pairs.clone()))
    }

    pub fn load_built_in(&self, options: Options) -> Result<Box<dyn Model>, CliError> {
        simulators::load(self.kind, self.source(), options).map_err(|error| self.blame(error))
    }

    /// Names the model, if the mistake may be in the configuration.
    pub fn blame(&self, cause: impl Display) -> CliError {
        match self.configured {
            Some(_) => CliError::bad_input(format!("model {:?}: {cause}", self.name)),
            None => CliError::bad_input(cause),
        }
    }
}
