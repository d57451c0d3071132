use indexmap::IndexMap;

use super::models::key_and_value;
use super::output::scored_json;
use super::session::{Purpose, Session, SessionArguments};
use super::{CliError, Context};
use crate::model::{Description, Domain, Solution, Value, Variable, excerpt};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A variable's value, such as sequence=2,0,1; the others keep their defaults
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = key_and_value)]
    assignments: Vec<(String, String)>,
    /// The number of the first replication, to repeat an optimizer's final score
    #[arg(long, value_name = "N", default_value_t = 0)]
    first_replication: u32,
    /// Simulate a stochastic model once, with every random figure at its mean
    #[arg(long, conflicts_with_all = ["replications", "first_replication"])]
    expected_values: bool,
    #[command(flatten)]
    session: SessionArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), CliError> {
    let mut session =
        Session::start(&context.config, arguments.session, Purpose::Evaluation).await?;
    session.settings.first_replication = arguments.first_replication;
    if arguments.expected_values {
        // A remote that carries no settings cannot be asked for them.
        session.go_on_with_understudy();
        session.settings.expected_values = true;
        if session.description.stochastic && !session.evaluator.description().stochastic {
            return Err(CliError::bad_input("only grpc:// and nats:// carry --expected-values"));
        }
    }
    let description = &session.description;
    let solution = solution_from(description, &arguments.assignments)?;
    let mut score = session.score(&solution).await?;
    session.complete(&solution, &mut score).await;

    let mut json = scored_json(description, &solution, &score);
    json["replications"] = score.replications.into();
    json["simulations"] = score.simulations.into();
    let mut document = session.present((&solution, &score), Vec::new(), &mut json);
    document.title = format!("A solution for {}", session.name);
    context.print(&json, &document.text())?;
    session
        .write_files((&solution, &score), arguments.first_replication, document, Vec::new())
        .await
}

pub(super) fn solution_from(
    description: &Description,
    assignments: &[(String, String)],
) -> Result<Solution, CliError> {
    if description.takes_any_variables {
        let latest: IndexMap<_, _> =
            assignments.iter().map(|(name, text)| (name.clone(), guess_value(text))).collect();
        return description.bind(latest.into_iter().collect()).map_err(CliError::bad_input);
    }
    let variables = &description.variables;
    let mut inputs: Vec<_> = variables
        .iter()
        .map(|variable| (variable.name.clone(), variable.default.clone()))
        .collect();
    for (name, text) in assignments {
        let Some(index) = variables
            .iter()
            .position(|variable| variable.name.to_lowercase() == name.to_lowercase())
        else {
            let names: Vec<&str> =
                variables.iter().map(|variable| variable.name.as_str()).collect();
            let cause = format!(
                "there is no variable {}; the variables are {}",
                excerpt(name),
                names.join(", ")
            );
            return Err(CliError::bad_input(cause));
        };
        inputs[index].1 = parse_value(&variables[index], text).map_err(CliError::BadInput)?;
    }
    description.bind(inputs).map_err(CliError::bad_input)
}

/// For a variable with no declared type: JSON, or a list of such scalars without brackets, or else text.
fn guess_value(text: &str) -> Value {
    let reals = || {
        let real = |entry: &str| entry.trim().parse().ok().filter(|x: &f64| x.is_finite());
        text.split(',')
            .map(real)
            .collect::<Option<_>>()
            .map(|reals| Value::Reals(reals).into_scalar())
    };
    let json = serde_json::from_str(text).or_else(|_| serde_json::from_str(&format!("[{text}]")));
    json.ok()
        .filter(|_| !text.trim().is_empty())
        .or_else(reals)
        .unwrap_or_else(|| Value::Text(text.into()))
}

/// Reads `2,0,1`, and also `2 0 1` and `[2, 0, 1]`, as the export and JSON write arrays.
fn parse_value(variable: &Variable, text: &str) -> Result<Value, String> {
    fn each<T>(
        variable: &Variable,
        text: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Vec<T>, String> {
        let entries = text
            .trim()
            .trim_matches(['[', ']'])
            .split([',', ' ', '\n'])
            .filter(|entry| !entry.is_empty());
        let parse =
            |entry| parse(entry).ok_or_else(|| variable.outside_domain(None, excerpt(entry)));
        entries.map(parse).collect()
    }
    Ok(match &variable.domain {
        Domain::Integer { .. } | Domain::Permutation { .. } => {
            Value::Integers(each(variable, text, |entry| entry.parse().ok())?)
        }
        Domain::Real { .. } => Value::Reals(each(variable, text, |entry| entry.parse().ok())?),
        Domain::Boolean => {
            Value::Booleans(each(variable, text, |entry| match &*entry.to_lowercase() {
                "true" | "1" => Some(true),
                "false" | "0" => Some(false),
                _ => None,
            })?)
        }
        Domain::Choice { .. } if variable.length.is_none() => Value::Text(text.into()),
        Domain::Choice { .. } => {
            Value::Texts(text.split(',').map(|entry| entry.trim().into()).collect())
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_type_can_be_set_and_the_rest_keep_their_defaults() {
        let variables = [
            Variable::array("flags", Domain::Boolean, 2),
            Variable::new("speed", Domain::Real { min: -2.0, max: 2.0, step: None }),
            Variable::new("rule", Domain::Choice { options: vec!["a".into(), "b, c".into()] }),
            Variable::new("order", Domain::Permutation { size: 3 }),
            Variable::new("lot", Domain::Integer { min: 4, max: 9, step: 1 }),
        ];
        let assignments =
            [("flags", "TRUE,0"), ("Speed", "-1.5"), ("rule", "b, c"), ("order", "[2, 0 1]")];
        let fingerprint = crate::model::Fingerprint::builder("test", 1).finish();
        let description = Description::new("test", fingerprint, variables.into(), Vec::new());
        let solution = solution_from(
            &description,
            &assignments.map(|(name, text)| (name.into(), text.into())),
        );
        let json = serde_json::to_string(solution.unwrap().values()).unwrap();
        assert_eq!(json, r#"[[true,false],-1.5,"b, c",[2,0,1],4]"#);
    }
}
