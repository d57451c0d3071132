//! A saved rule: a TOML file with each project's weights under its name.

use std::path::Path;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::instance::Instance;
use super::priority::{ATTRIBUTES, Weights, weights_of};
use crate::input::{InputError, Names, parse_toml, read_text, within};
use crate::model::{RuleFormat, Solution, excerpt};

const FORMAT_VERSION: u32 = 1;
const PREAMBLE: &str = "# A priority rule for simeval. Use it with --option rule=FILE.\n\
    # Of the activities that fit, the one with the highest weighted sum starts first.\n\
    # `others` is for projects that are not named here.\n";

/// The weights by attribute name. An omitted weight is zero.
type NamedWeights = IndexMap<String, f64>;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RuleFile {
    format: Option<u32>,
    #[serde(default)]
    projects: IndexMap<String, NamedWeights>,
    others: Option<NamedWeights>,
}

impl RuleFormat for Instance {
    /// Projects of other instances get the mean of the weights.
    fn to_text(&self, solution: &Solution) -> String {
        let weights = weights_of(solution);
        let named =
            |weights: &Weights| ATTRIBUTES.iter().map(|it| it.name.into()).zip(*weights).collect();
        let mean = |at: usize| weights.iter().map(|it| it[at]).sum::<f64>() / weights.len() as f64;
        let names = self.project_names().map(String::from);
        let file = RuleFile {
            format: Some(FORMAT_VERSION),
            projects: names.zip(weights.iter().map(named)).collect(),
            others: Some(named(&std::array::from_fn(mean))),
        };
        format!("{PREAMBLE}{}", toml::to_string(&file).unwrap_or_default())
    }

    fn is_in(&self, path: &Path) -> bool {
        parse(path).is_ok_and(|file| file.others.is_some() || !file.projects.is_empty())
    }
}

fn parse(path: &Path) -> Result<RuleFile, InputError> {
    parse_toml(&read_text(path)?, FORMAT_VERSION)
}

/// Reads a rule as the value of `weights`. The rule may have been saved for other projects.
pub(super) fn read(path: &Path, instance: &Instance) -> Result<Vec<f64>, InputError> {
    parse(path).and_then(|file| apply(&file, instance)).map_err(|error| error.in_file(path))
}

fn apply(file: &RuleFile, instance: &Instance) -> Result<Vec<f64>, InputError> {
    let mut saved = Names::in_any_case();
    for (name, weights) in &file.projects {
        let place = format!("project {}", excerpt(name));
        let weights = in_order(weights).map_err(|cause| InputError::at(place.clone(), cause))?;
        saved.add(name.clone(), (weights, place), |(_, place)| place.clone())?;
    }
    let others = file.others.as_ref().map(in_order).transpose();
    let others = others.map_err(|cause| InputError::at("`others`".into(), cause))?;

    let (mut weights, mut unnamed) = (Vec::new(), Vec::new());
    for name in instance.project_names() {
        let own = saved.get(name).map(|&(weights, _)| weights);
        unnamed.extend(own.is_none().then(|| excerpt(name)));
        let cause = || format!("it has no weights for project {}, and no `others`", excerpt(name));
        weights.extend(own.or(others).ok_or_else(|| InputError::new(cause()))?);
    }
    if !unnamed.is_empty() && !file.projects.is_empty() {
        let names = unnamed.join(", ");
        tracing::warn!("projects that the rule does not name get the weights of `others`: {names}");
    }
    Ok(weights)
}

fn in_order(named: &NamedWeights) -> Result<Weights, String> {
    let (names, mut weights) = (ATTRIBUTES.map(|it| it.name), Weights::default());
    for (name, &weight) in named {
        let Some(position) = names.iter().position(|known| known == name) else {
            let (name, names) = (excerpt(name), names.join(", "));
            return Err(format!("there is no attribute {name}; the attributes are {names}"));
        };
        weights[position] = within(format_args!("`{name}`"), weight, -1.0..=1.0)?;
    }
    Ok(weights)
}
