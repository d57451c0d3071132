//! What a kind of model adds to a result, where its variables alone would tell a planner little.

mod plans;
mod rules;

use std::any::Any;

pub(super) use plans::costs_json;
pub(super) use rules::Rules;
use serde_json::Value as Json;

use crate::model::{Description, Solution};
use crate::report::Section;

type Instance = dyn Any + Send + Sync;

/// It gives `None` for an instance of another kind, and may add to the solution's JSON.
type Explainer = fn(&Instance, &Description, &Solution, &mut Json) -> Option<Explanation>;

const EXPLAINERS: &[Explainer] = &[rules::explain, plans::explain];

#[derive(Default)]
pub(super) struct Explanation {
    pub sections: Vec<Section>,
    /// The variable whose row they make needless.
    pub replaces: Option<&'static str>,
}

pub(super) fn explain(
    instance: Option<&Instance>,
    description: &Description,
    solution: &Solution,
    json: &mut Json,
) -> Explanation {
    let explain = |explainer: &Explainer| explainer(instance?, description, solution, json);
    EXPLAINERS.iter().find_map(explain).unwrap_or_default()
}
