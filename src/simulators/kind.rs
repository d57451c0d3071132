//! What a simulator tells the rest of the program about itself.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::plant::{Goal, Plant};
use crate::input::InputError;
use crate::model::{Model, OptionError, Options, classify_error};

/// Loads an instance, or the built-in example if there is no source. The model declares everything
/// that could be optimized as an objective, the usual one first.
type Loader = fn(Option<Source<'_>>, &mut Options) -> Result<BuiltIn, LoadError>;

pub(crate) struct Kind {
    pub name: &'static str,
    pub(super) load: Loader,
    /// The options that may name an input file. No output may replace such a file.
    pub file_options: &'static [&'static str],
    /// The further input files that belong to the instance at a path with these options.
    pub files_beside: fn(&Path, Options) -> Vec<PathBuf>,
    /// An algorithm that usually does better than `auto` on this kind.
    pub recommended_algorithm: Option<&'static str>,
    pub template: Option<Template>,
}

impl Kind {
    pub(super) const fn new(name: &'static str, load: Loader) -> Self {
        let (recommended_algorithm, template) = (None, None);
        let files_beside = |_: &Path, _| Vec::new();
        Self { name, load, file_options: &[], files_beside, recommended_algorithm, template }
    }
}

/// The example that `simeval init` writes for users to fill in.
#[derive(Clone, Copy)]
pub(crate) struct Template {
    /// What `--help` calls the example.
    pub subject: &'static str,
    /// The model's name in the configuration.
    pub model: &'static str,
    /// The text of `simeval.toml`, with PATH in place of the path of the tables.
    pub configuration: &'static str,
    pub files: fn() -> Vec<TemplateFile>,
    pub advice: &'static str,
}

pub(crate) enum TemplateFile {
    /// A file's name and content.
    Text(&'static str, &'static str),
    /// A workbook's name, and each table's name and CSV. No cell may hold a comma or a quote.
    Tables(&'static str, Vec<(String, String)>),
}

/// A built-in model that has been loaded.
pub(crate) struct BuiltIn {
    pub model: Box<dyn Model>,
    pub(super) plant: Option<Arc<Plant>>,
}

impl BuiltIn {
    pub(super) fn new(model: impl Model) -> Self {
        Self { model: Box::new(model), plant: None }
    }

    /// The plant and the model's first objective, if the model can be rescheduled.
    pub fn plant(&self) -> Option<(Arc<Plant>, Goal)> {
        let first = &self.model.description().objectives[0].name;
        self.plant.clone().zip(Goal::ALL.into_iter().find(|goal| goal.name() == first))
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum LoadError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Option(#[from] OptionError),
}

classify_error!(InputError: _);

/// What follows the colon in `KIND:PATH`: a file, or the name of a built-in instance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source<'a> {
    pub text: &'a str,
    /// The folder that a relative path starts from.
    pub base: &'a Path,
}

impl Source<'_> {
    pub fn path(self) -> PathBuf {
        self.base.join(self.text)
    }
}
