//! The list of built-in simulators.

use super::objectives::WithObjectives;
use super::{BuiltIn, Kind, LoadError, Source};
use super::{bakery, flowshop, formulation, mrp_kanban, plant, projects};
use crate::model::{OptionError, Options};

/// `serve` gives out ports in this order, so a new kind goes last.
pub(crate) const CATALOG: &[Kind] = &[
    flowshop::CATALOG_ENTRY,
    mrp_kanban::CATALOG_ENTRY,
    plant::CATALOG_ENTRY,
    formulation::CATALOG_ENTRY,
    projects::CATALOG_ENTRY,
    bakery::CATALOG_ENTRY,
];

pub(crate) fn find(name: &str) -> Option<&'static Kind> {
    CATALOG.iter().find(|kind| kind.name == name)
}

/// Loads a model, and applies the `objectives` option that every kind has.
pub(crate) fn load(
    kind: &str,
    source: Option<Source<'_>>,
    mut options: Options,
) -> Result<BuiltIn, LoadError> {
    let Some(known) = find(kind) else {
        let kinds = Vec::from_iter(CATALOG.iter().map(|kind| kind.name)).join(", ");
        let cause = format!("{kind:?} is not a kind of model; the kinds are {kinds}");
        return Err(OptionError(cause).into());
    };
    let chosen = options.text("objectives");
    let BuiltIn { model, plant } = (known.load)(source, &mut options)?;
    options.finish(kind)?;
    Ok(BuiltIn { model: Box::new(WithObjectives::new(model, chosen.as_deref())?), plant })
}
