use serde_json::{Value as Json, json};

use super::access::Access;
use super::models::{ModelArguments, Spec};
use super::output::number;
use super::{CliError, Context};
use crate::model::{Description, Direction, Domain, Objective, Variable};
use crate::report::{short, table};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
}

pub(super) async fn run(context: &Context, arguments: &Arguments) -> Result<(), CliError> {
    let ModelArguments { model, options, program } = &arguments.model;
    let spec = Spec::find(model, &context.config)?;
    let access = Access::of_client(&context.config, &Default::default(), &Default::default());
    let description = spec.open(options, &program.words, &[], &access).await?.description;
    context.print(&as_json(spec.name, &description), &as_text(&description))
}

fn direction(objective: &Objective) -> &'static str {
    match objective.direction {
        Direction::Minimize => "minimize",
        Direction::Maximize => "maximize",
    }
}

fn as_text(description: &Description) -> String {
    let noise = match description.stochastic {
        true => format!("stochastic, {} replications by default", description.default_replications),
        false => "deterministic".to_owned(),
    };
    let mut rows = vec![
        ["model".into(), format!("{}, {noise}", description.kind)],
        ["instance".into(), description.summary.clone()],
        ["fingerprint".into(), description.fingerprint.to_string()],
    ];
    rows.extend(
        description
            .variables
            .iter()
            .map(|variable| ["variable".into(), format!("{}: {variable}", variable.name)]),
    );
    if description.takes_any_variables {
        rows.push([
            "variables".into(),
            "none are declared, so whatever arrives is passed on".into(),
        ]);
    }
    rows.extend(description.objectives.iter().map(|objective| {
        let (name, penalty) = (&objective.name, short(objective.penalty));
        let of = objective.deviation_of.as_ref().map(|of| format!(" the deviation of {of}"));
        let (direction, of) = (direction(objective), of.unwrap_or_default());
        ["objective".into(), format!("{name}: {direction}{of}, penalty {penalty}")]
    }));
    rows.extend(description.indicators.iter().map(|name| ["indicator".into(), name.clone()]));
    table(&rows)
}

fn as_json(name: &str, description: &Description) -> Json {
    json!({
        "name": name,
        "kind": description.kind,
        "summary": description.summary,
        "fingerprint": description.fingerprint.to_string(),
        "stochastic": description.stochastic,
        "default_replications": description.default_replications,
        "variables": description.variables.iter().map(variable_json).collect::<Json>(),
        "takes_any_variables": description.takes_any_variables,
        "objectives": description.objectives.iter().map(objective_json).collect::<Json>(),
        "indicators": description.indicators,
    })
}

fn objective_json(objective: &Objective) -> Json {
    let (name, penalty) = (&objective.name, number(objective.penalty));
    let mut json = json!({"name": name, "direction": direction(objective), "penalty": penalty});
    if let Some(of) = &objective.deviation_of {
        json["deviation_of"] = json!(of);
    }
    json
}

fn variable_json(variable: &Variable) -> Json {
    let name = &variable.name;
    let mut json = match &variable.domain {
        Domain::Integer { min, max, step } => {
            json!({"name": name, "type": "integer", "min": min, "max": max, "step": step})
        }
        Domain::Real { min, max, step } => {
            json!({"name": name, "type": "real", "min": min, "max": max, "step": step})
        }
        Domain::Boolean => json!({"name": name, "type": "boolean"}),
        Domain::Choice { options } => json!({"name": name, "type": "choice", "options": options}),
        Domain::Permutation { size } => json!({"name": name, "type": "permutation", "size": size}),
    };
    if let Some(length) = variable.length {
        json["length"] = json!(length);
    }
    json["default"] = json!(variable.default);
    json
}
