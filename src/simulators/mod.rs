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
use std::sync::Arc;

pub(crate) use objectives::{Order, choose_objectives};
pub(crate) use storage::Storage;

use crate::input::InputError;
use crate::model::{Model, OptionError, Options};

/// Loads a kind's instance, or its built-in example if there is no source. The model declares
/// everything that could be optimized as an objective, the usual one first.
type Loader = fn(Option<Source<'_>>, &mut Options) -> Result<Box<dyn Model>, LoadError>;

/// All that the rest of the program knows of a simulator.
struct Kind {
    name: &'static str,
    load: Loader,
    /// The options that may name a file, which no output may replace.
    file_options: &'static [&'static str],
    /// The same for the files that it may read beside the one at a path.
    files_beside: fn(&Path) -> Vec<PathBuf>,
    /// An algorithm that reads its instance, and usually does better than `auto`.
    specialist: Option<&'static str>,
}

impl Kind {
    const fn new(name: &'static str, load: Loader) -> Self {
        Self { name, load, file_options: &[], files_beside: |_| Vec::new(), specialist: None }
    }

    fn named(name: &str) -> Option<&'static Self> {
        CATALOG.iter().find(|kind| kind.name == name)
    }
}

/// `serve` gives out ports in this order, so a new kind goes last.
const CATALOG: &[Kind] = &[
    Kind::new("flowshop", flowshop::load),
    Kind::new("mrp-kanban", mrp_kanban::load),
    Kind { files_beside: plant::tables_at, ..Kind::new(plant::KIND, plant::load) },
    Kind {
        files_beside: formulation::tables_at,
        specialist: Some("benders"),
        ..Kind::new(formulation::KIND, formulation::load)
    },
    Kind {
        file_options: &[projects::RULE],
        files_beside: projects::files_named_in,
        ..Kind::new(projects::KIND, projects::load)
    },
    Kind {
        file_options: &[bakery::ORDERS, bakery::PRICES, bakery::TEMPERATURES],
        specialist: Some("gvns"),
        ..Kind::new(bakery::KIND, bakery::load)
    },
];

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
    CATALOG.iter().map(|kind| kind.name)
}

/// The files that a model of this kind may read.
pub(crate) fn files_of(kind: &str, path: Option<PathBuf>, options: &Options) -> Vec<PathBuf> {
    let Some(kind) = Kind::named(kind) else { return path.into_iter().collect() };
    let beside = path.as_deref().map(kind.files_beside).unwrap_or_default();
    let named = kind.file_options.iter().filter_map(|key| options.path(key));
    beside.into_iter().chain(path).chain(named).collect()
}

#[cfg(any(test, fuzzing))]
pub(crate) fn file_options(kind: &str) -> &'static [&'static str] {
    Kind::named(kind).map_or(&[], |kind| kind.file_options)
}

pub(crate) fn specialist_for(kind: &str) -> Option<&'static str> {
    Kind::named(kind)?.specialist
}

/// A model's data, if they are of this type.
pub(crate) fn instance_of<T: Send + Sync + 'static>(model: &dyn Model) -> Option<Arc<T>> {
    model.instance()?.downcast().ok()
}

/// Why a built-in model could not be loaded: its kind, its file or an option.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct ModelError(LoadError);

/// One of simeval's own simulators, named as on the command line: a kind, or `KIND:PATH`.
///
/// ```
/// use simeval::Model;
///
/// let shop = simeval::built_in("flowshop:ta001", &[("storage", "none")])?;
/// assert_eq!(shop.description().objectives[0].name, "makespan");
/// # Ok::<(), simeval::ModelError>(())
/// ```
pub fn built_in(model: &str, options: &[(&str, &str)]) -> Result<Box<dyn Model>, ModelError> {
    let (kind, path) =
        model.split_once(':').map_or((model, None), |(kind, path)| (kind, Some(path)));
    let source = path.map(|text| Source { text, base: Path::new("") });
    load(kind, source, Options::of(options)).map_err(ModelError)
}

pub(crate) fn load(
    kind: &str,
    source: Option<Source<'_>>,
    mut options: Options,
) -> Result<Box<dyn Model>, LoadError> {
    let Some(known) = Kind::named(kind) else {
        return Err(LoadError::UnknownKind { kind: kind.into() });
    };
    let chosen = options.text("objectives");
    let model = (known.load)(source, &mut options)?;
    options.finish(kind)?;
    Ok(Box::new(objectives::Chosen::new(model, chosen.as_deref())?))
}
