//! The result of `describe`.

use serde::Serialize;
use serde_json::Value as Json;

use super::{short, table};
use crate::model::{Description, Direction, Domain, Objective, Value, number_json};

#[derive(Serialize)]
pub(crate) struct DescriptionJson<'a> {
    name: &'a str,
    kind: &'a str,
    summary: &'a str,
    fingerprint: String,
    stochastic: bool,
    default_replications: u32,
    variables: Vec<VariableJson<'a>>,
    takes_any_variables: bool,
    objectives: Vec<ObjectiveJson<'a>>,
    indicators: &'a [String],
}

#[derive(Serialize)]
struct VariableJson<'a> {
    name: &'a str,
    #[serde(flatten)]
    domain: AnyDomainJson<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    length: Option<usize>,
    default: Value,
}

#[derive(Serialize)]
#[serde(untagged)]
enum AnyDomainJson<'a> {
    NumericChoice { r#type: &'static str, options: Value },
    Other(#[serde(with = "DomainJson")] &'a Domain),
}

#[derive(Serialize)]
#[serde(remote = "Domain", tag = "type", rename_all = "lowercase")]
enum DomainJson {
    Integer { min: i64, max: i64, step: i64 },
    Real { min: f64, max: f64, step: Option<f64> },
    Boolean,
    Choice { options: Vec<String> },
    Permutation { size: usize },
}

#[derive(Serialize)]
struct ObjectiveJson<'a> {
    name: &'a str,
    direction: &'static str,
    penalty: Json,
    #[serde(skip_serializing_if = "Option::is_none")]
    deviation_of: Option<&'a str>,
}

pub(crate) fn json<'a>(name: &'a str, model: &'a Description) -> DescriptionJson<'a> {
    let variables = model.variables.iter().map(|it| VariableJson {
        name: &it.name,
        domain: match it.numeric_options() {
            Some(options) => AnyDomainJson::NumericChoice { r#type: "choice", options },
            None => AnyDomainJson::Other(&it.domain),
        },
        length: it.length,
        default: it.outward(&it.default),
    });
    let objectives = model.objectives.iter().map(|it| ObjectiveJson {
        name: &it.name,
        direction: direction(it),
        penalty: number_json(it.penalty),
        deviation_of: it.deviation_of.as_deref(),
    });
    DescriptionJson {
        name,
        kind: &model.kind,
        summary: &model.summary,
        fingerprint: model.fingerprint.to_string(),
        stochastic: model.stochastic,
        default_replications: model.default_replications,
        variables: variables.collect(),
        takes_any_variables: model.takes_any_variables,
        objectives: objectives.collect(),
        indicators: &model.indicators,
    }
}

fn direction(objective: &Objective) -> &'static str {
    match objective.direction {
        Direction::Minimize => "minimize",
        Direction::Maximize => "maximize",
    }
}

pub(crate) fn text(description: &Description) -> String {
    let noise = match description.stochastic {
        true => format!("stochastic, {} replications by default", description.default_replications),
        false => "deterministic".to_owned(),
    };
    let mut rows = Vec::new();
    let mut add = |name: &str, text: String| rows.push([name.into(), text]);
    add("model", format!("{}, {noise}", description.kind));
    add("instance", description.summary.clone());
    add("fingerprint", description.fingerprint.to_string());
    description.variables.iter().for_each(|it| add("variable", format!("{}: {it}", it.name)));
    if description.takes_any_variables {
        add("variables", "none are declared, so whatever arrives is passed on".into());
    }
    for objective in &description.objectives {
        let (name, penalty) = (&objective.name, short(objective.penalty));
        let of = objective.deviation_of.as_ref().map(|of| format!(" the deviation of {of}"));
        let (direction, of) = (direction(objective), of.unwrap_or_default());
        add("objective", format!("{name}: {direction}{of}, penalty {penalty}"));
    }
    description.indicators.iter().for_each(|name| add("indicator", name.clone()));
    table(&rows)
}
