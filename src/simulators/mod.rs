//! The embedded simulators, and the catalog that loads them by kind.

pub(crate) mod bakery;
mod flowshop;
pub(crate) mod formulation;
mod mrp_kanban;
mod objectives;
pub(crate) mod plant;
pub(crate) mod projects;
pub(crate) mod shop;
mod storage;

use std::path::{Path, PathBuf};

pub(crate) use objectives::{Order, choose_objectives};
pub(crate) use storage::Storage;

use crate::input::InputError;
use crate::model::{Model, OptionError, Options};

/// Loads a kind's instance, or its built-in example if there is no source. The model declares
/// everything that could be optimized as an objective, the usual one first.
type Loader = fn(Option<Source<'_>>, &mut Options) -> Result<Box<dyn Model>, LoadError>;

/// `serve` gives out ports in this order, so a new kind goes last.
const CATALOG: &[(&str, Loader)] = &[
    ("flowshop", flowshop::load),
    ("mrp-kanban", mrp_kanban::load),
    (plant::KIND, plant::load),
    (formulation::KIND, formulation::load),
    (projects::KIND, projects::load),
    (bakery::KIND, bakery::load),
];

/// The options that may name a file.
pub(crate) const FILE_OPTIONS: [&str; 4] =
    [projects::RULE, bakery::ORDERS, bakery::PRICES, bakery::TEMPERATURES];

#[derive(Debug, thiserror::Error)]
pub(crate) enum LoadError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Option(#[from] OptionError),
    #[error("{kind:?} is not a kind of model; the kinds are {}", kinds().collect::<Vec<_>>().join(", "))]
    UnknownKind { kind: String },
}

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

pub(crate) fn kinds() -> impl Iterator<Item = &'static str> {
    CATALOG.iter().map(|&(kind, _)| kind)
}

/// The files that a kind may read beside the one at this path.
pub(crate) fn tables_at(kind: &str, path: &Path) -> Vec<PathBuf> {
    match kind {
        plant::KIND => plant::tables_at(path),
        formulation::KIND => formulation::tables_at(path),
        projects::KIND => projects::files_named_in(path),
        _ => Vec::new(),
    }
}

pub(crate) fn load(
    kind: &str,
    source: Option<Source<'_>>,
    mut options: Options,
) -> Result<Box<dyn Model>, LoadError> {
    let Some((_, loader)) = CATALOG.iter().find(|(name, _)| *name == kind) else {
        return Err(LoadError::UnknownKind { kind: kind.into() });
    };
    let chosen = options.text("objectives");
    let model = loader(source, &mut options)?;
    options.finish(kind)?;
    Ok(Box::new(objectives::Chosen::new(model, chosen.as_deref())?))
}
