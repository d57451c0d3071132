//! Reads the `NAME=VALUE` assignments that a user types.

use indexmap::IndexMap;

use super::{
    Description, Domain, Error, Solution, Value, Variable, excerpt, is_same_but_for_case,
    nearest_name,
};

/// The default solution, with these variables set from their text.
pub(crate) fn solution_from(
    description: &Description,
    assignments: &[(String, String)],
) -> Result<Solution, Error> {
    if description.takes_any_variables {
        check_placeholders(&description.placeholder_names, assignments)?;
        let latest: IndexMap<_, _> =
            assignments.iter().map(|(name, text)| (name.clone(), guess_value(text))).collect();
        return description.bind(latest.into_iter().collect()).map_err(Error::bad_input);
    }
    let variables = &description.variables;
    let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).collect();
    let mut inputs: Vec<_> =
        variables.iter().map(|it| (it.name.clone(), it.default.clone())).collect();
    for (name, text) in assignments {
        let index = position_of(name, &names).map_err(Error::BadInput)?;
        inputs[index].1 = parse_value(&variables[index], text).map_err(Error::BadInput)?;
    }
    description.bind(inputs).map_err(Error::bad_input)
}

/// Refuses a variable that a command would drop. If none has a placeholder, all are passed as JSON.
fn check_placeholders(names: &[String], assignments: &[(String, String)]) -> Result<(), Error> {
    let (passed, dropped): (Vec<_>, Vec<_>) =
        assignments.iter().map(|(name, _)| name).partition(|name| names.contains(name));
    let Some(name) = dropped.first().filter(|_| !passed.is_empty()) else { return Ok(()) };
    let nearest = nearest_name(name, names.iter().map(String::as_str)).unwrap_or_default();
    Err(Error::BadInput(format!(
        "{} reaches the program nowhere, since no placeholder has that name; the nearest name is `{nearest}`",
        excerpt(name)
    )))
}

/// Case is ignored, unless it tells two variables apart.
fn position_of(name: &str, names: &[&str]) -> Result<usize, String> {
    let mut alike = (0..names.len()).filter(|&index| is_same_but_for_case(names[index], name));
    let only_alike = || alike.next().filter(|_| alike.next().is_none());
    names.iter().position(|it| *it == name).or_else(only_alike).ok_or_else(|| {
        let nearest = nearest_name(name, names.iter().copied()).filter(|_| names.len() > 1);
        let nearest = nearest.map(|it| format!(" (the nearest name is `{it}`)"));
        let (name, nearest, names) = (excerpt(name), nearest.unwrap_or_default(), names.join(", "));
        format!("there is no variable {name}{nearest}; the variables are {names}")
    })
}

/// For a variable with no declared type: JSON, or a list of such scalars without brackets, or else text.
fn guess_value(text: &str) -> Value {
    let reals = || {
        let real = |entry: &str| entry.trim().parse().ok().filter(|x: &f64| x.is_finite());
        Some(Value::Reals(text.split(',').map(real).collect::<Option<_>>()?).into_scalar())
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
        let list = text.trim().trim_matches(['[', ']']);
        let entries = list.split([',', ' ', '\n']).filter(|entry| !entry.is_empty());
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
        Domain::Choice { .. } if variable.number_type.is_some() => {
            Value::Texts(each(variable, text, |entry| Some(entry.into()))?)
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
        let assignments = assignments.map(|(name, text)| (name.into(), text.into()));
        let solution = solution_from(&description, &assignments);
        let json = serde_json::to_string(solution.unwrap().values()).unwrap();
        assert_eq!(json, r#"[[true,false],-1.5,"b, c",[2,0,1],4]"#);
    }
}
