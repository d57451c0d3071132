//! From a MODEL argument to a loaded model.

use std::path::{Path, PathBuf};

use super::config::ModelConfig;
use super::{CliError, Config};
use crate::model::{Model, Options};
use crate::simulators::{self, Source};

#[derive(clap::Args)]
pub(super) struct ModelArguments {
    /// A name from the configuration, a kind (flowshop, mrp-kanban), or KIND:PATH
    pub model: String,
    #[command(flatten)]
    pub options: OptionArguments,
}

#[derive(clap::Args)]
pub(super) struct OptionArguments {
    /// A setting of the model, such as storage=none or days=90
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
    source: Option<Source<'a>>,
}

impl<'a> Spec<'a> {
    pub fn find(text: &'a str, config: &'a Config) -> Result<Self, CliError> {
        if let Some(model) = config.models.get(text) {
            return Ok(Self {
                name: text,
                configured: Some(model),
                kind: &model.kind,
                source: model.path.as_deref().map(|text| Source { text, base: &config.folder }),
            });
        }
        let (kind, path) =
            text.split_once(':').map_or((text, None), |(kind, path)| (kind, Some(path)));
        if path == Some("") {
            return Err(CliError::bad_input(format!("a path is missing after {text:?}")));
        }
        if !simulators::kinds().any(|known| known == kind) {
            let known: Vec<&str> = config
                .models
                .keys()
                .map(String::as_str)
                .chain(simulators::kinds().map(|kind| kind as &str))
                .collect();
            return Err(CliError::bad_input(format!(
                "there is no model {text:?}; choose from {}, or give a file as KIND:PATH",
                known.join(", ")
            )));
        }
        let source = path.map(|text| Source { text, base: Path::new("") });
        Ok(Self { name: kind, configured: None, kind, source })
    }

    /// A name that tells this model from others of its kind.
    pub fn instance_name(&self) -> &'a str {
        let stem = self.source.and_then(|source| Path::new(source.text).file_stem()?.to_str());
        stem.filter(|_| self.configured.is_none()).unwrap_or(self.name)
    }

    pub fn path(&self) -> Option<PathBuf> {
        self.source.map(Source::path)
    }

    pub fn load(&self, flags: &OptionArguments) -> Result<Box<dyn Model>, CliError> {
        let configured = self.configured.into_iter().flat_map(|model| &model.options);
        let configured = configured.map(|(key, value)| (key.clone(), value.0.clone()));
        let options = Options::new(configured.chain(flags.pairs.iter().cloned()));
        simulators::load(self.kind, self.source, options).map_err(|error| {
            match self.configured.is_some() {
                true => CliError::bad_input(format!("model {:?}: {error}", self.name)),
                false => error.into(),
            }
        })
    }
}
