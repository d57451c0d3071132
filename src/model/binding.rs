//! Matches the named values of a request to a model's variables.

use super::{
    Domain, Element, Failure, Solution, Value, Variable, excerpt, is_misspelling,
    is_same_but_for_case,
};

// The names that HeuristicLab gives its encodings by default.
pub(crate) const PERMUTATION: &str = "Permutation";
pub(crate) const INTEGER_VECTOR: &str = "IntegerVector";
pub(crate) const REAL_VECTOR: &str = "RealVector";
pub(crate) const BINARY_VECTOR: &str = "BinaryVector";
/// How many names a message lists.
const SHOWN: usize = 8;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum BindError {
    /// The names or sizes do not match, so the client is configured for another problem.
    #[error("{0}")]
    WrongShape(String),
    /// The shape is right, but this solution has an invalid value.
    #[error("{0}")]
    InvalidValue(String),
}

impl From<BindError> for Failure {
    fn from(error: BindError) -> Self {
        Self::invalid_solution(error.to_string())
    }
}

/// Binds by name, and then by HeuristicLab's default names. Case is ignored, unless it tells two
/// variables apart. Whatever is left over is dropped. Bounds are checked later, when the solution is
/// evaluated.
pub(super) fn bind(
    variables: &[Variable],
    mut inputs: Vec<(String, Value)>,
) -> Result<Solution, BindError> {
    let take_exactly = |variable: &Variable| {
        let index = inputs.iter().position(|(name, _)| *name == variable.name)?;
        Some(inputs.remove(index).1)
    };
    let mut values: Vec<Option<Value>> = variables.iter().map(take_exactly).collect();
    for (Variable { name, .. }, value) in std::iter::zip(variables, &mut values) {
        let mut alike = variables.iter().filter(|other| is_same_but_for_case(&other.name, name));
        if value.is_none() && position(&inputs, name).is_some() && alike.nth(1).is_none() {
            *value = take(&mut inputs, name);
        }
    }
    let unbound_permutation = std::iter::zip(variables, &mut values)
        .find(|(variable, value)| variable.is_permutation() && value.is_none());
    if let Some((_, value)) = unbound_permutation {
        *value = take(&mut inputs, PERMUTATION);
    }
    let mut from_vectors = Vec::new();
    if values.contains(&None) {
        from_vectors.extend(values.iter().map(Option::is_none));
        fill_from_vectors(variables, &mut values, &inputs)?;
    }

    // All shapes are checked first, because a wrong shape is reported before a bad value.
    for (variable, value) in std::iter::zip(variables, values.iter().flatten()) {
        if !has_shape(variable, value) {
            return Err(BindError::WrongShape(variable.wrong_shape(value)));
        }
    }
    for (index, value) in values.iter_mut().flatten().enumerate() {
        let is_from_vector = from_vectors.get(index) == Some(&true);
        convert(&variables[index], value, is_from_vector).map_err(BindError::InvalidValue)?;
    }
    Ok(Solution::new(
        values.into_iter().map(|value| value.expect("every variable is bound by now")),
    ))
}

impl Variable {
    /// The value in this variable's own type. Bounds are not checked.
    pub(crate) fn convert(&self, value: Value) -> Result<Value, BindError> {
        let bound = bind(std::slice::from_ref(self), vec![(self.name.clone(), value)])?;
        Ok(bound[0].clone())
    }
}

fn take(inputs: &mut Vec<(String, Value)>, name: &str) -> Option<Value> {
    Some(inputs.remove(position(inputs, name)?).1)
}

fn position(inputs: &[(String, Value)], name: &str) -> Option<usize> {
    let exact = inputs.iter().position(|(other, _)| other == name);
    exact.or_else(|| inputs.iter().position(|(other, _)| is_same_but_for_case(other, name)))
}

/// Fills the unbound variables, in their declared order, from default-named vectors: each from the
/// vector of its own type, or else all from one vector.
fn fill_from_vectors(
    variables: &[Variable],
    values: &mut [Option<Value>],
    inputs: &[(String, Value)],
) -> Result<(), BindError> {
    let vector = |name| position(inputs, name).map(|index| &inputs[index].1);
    let unbound: Vec<usize> = (0..values.len()).filter(|&index| values[index].is_none()).collect();
    let by_type = unbound.iter().map(|&index| {
        vectors_for(&variables[index].domain).iter().copied().find(|&name| vector(name).is_some())
    });
    let all_from = |name| {
        let fits = |&index: &usize| vectors_for(&variables[index].domain).contains(&name);
        unbound.iter().all(fits).then(|| vec![name; unbound.len()])
    };
    let readers = |plan: &[&str], name: &str| -> Vec<usize> {
        let planned = std::iter::zip(&unbound, plan).filter(|(_, source)| **source == name);
        planned.map(|(&index, _)| index).collect()
    };
    let adds_up = |plan: &Vec<&'static str>| {
        [INTEGER_VECTOR, REAL_VECTOR, BINARY_VECTOR].into_iter().all(|name| {
            let needed: usize = readers(plan, name).iter().map(|&i| variables[i].size()).sum();
            needed == 0 || vector(name).is_some_and(|vector| vector.len() == needed)
        })
    };
    let plans = [by_type.collect(), all_from(INTEGER_VECTOR), all_from(REAL_VECTOR)];
    let Some(plan) = plans.into_iter().flatten().find(adds_up) else {
        let missing: Vec<&Variable> = unbound.iter().map(|&index| &variables[index]).collect();
        return Err(BindError::WrongShape(describe_missing(&missing, inputs)));
    };

    for name in [INTEGER_VECTOR, REAL_VECTOR, BINARY_VECTOR] {
        let mut start = 0;
        for index in readers(&plan, name) {
            let end = start + variables[index].size();
            values[index] =
                vector(name).map(|vector| slice_for(vector, start..end, &variables[index]));
            start = end;
        }
    }
    let unbounded = |name| vector(name).is_some_and(is_all_infinite);
    if plan.contains(&REAL_VECTOR) && unbounded(REAL_VECTOR) {
        return Err(BindError::InvalidValue(DEFAULT_BOUNDS_HINT.into()));
    }
    Ok(())
}

const DEFAULT_BOUNDS_HINT: &str = "`RealVector` is all infinities, as it is with HeuristicLab's \
    default bounds: set the encoding's Bounds";

fn is_all_infinite(value: &Value) -> bool {
    !value.reals().is_empty() && value.reals().iter().all(|x| x.is_infinite())
}

/// The default-named vectors that can fill a domain, the most natural first.
fn vectors_for(domain: &Domain) -> &'static [&'static str] {
    match domain {
        Domain::Integer { .. } | Domain::Choice { .. } => &[INTEGER_VECTOR, REAL_VECTOR],
        Domain::Real { .. } => &[REAL_VECTOR, INTEGER_VECTOR],
        Domain::Boolean => &[BINARY_VECTOR, INTEGER_VECTOR, REAL_VECTOR],
        Domain::Permutation { .. } => &[],
    }
}

/// Returns a variable's slice of a vector. Reals are rounded to the variable's steps, which a
/// real-coded optimizer would never hit exactly.
fn slice_for(vector: &Value, range: std::ops::Range<usize>, variable: &Variable) -> Value {
    let round = |&x: &f64| match variable.domain {
        Domain::Integer { min, max, step } if (min as f64..=max as f64).contains(&x) => {
            let last = (max.abs_diff(min) / step.unsigned_abs()) as f64;
            min as f64 + ((x - min as f64) / step as f64).round().min(last) * step as f64
        }
        Domain::Real { min, max, .. } if (min..=max).contains(&x) => {
            variable.domain.nearest_step(x)
        }
        Domain::Real { .. } | Domain::Integer { .. } => x,
        _ => x.round(),
    };
    match vector {
        Value::Integers(all) => Value::Integers(all[range].to_vec()),
        Value::Reals(all) => Value::Reals(all[range].iter().map(round).collect()),
        Value::Booleans(all) => Value::Booleans(all[range].to_vec()),
        other => other.clone(),
    }
}

fn describe_missing(missing: &[&Variable], inputs: &[(String, Value)]) -> String {
    let expected =
        list(missing.iter().map(|variable| format!("`{}` as {variable}", variable.name)));
    let alternative = if missing.iter().any(|variable| variable.is_permutation()) {
        format!("or named `{PERMUTATION}`")
    } else {
        let size: usize = missing.iter().map(|variable| variable.size()).sum();
        format!("or one `{INTEGER_VECTOR}` or `{REAL_VECTOR}` of length {size}")
    };
    let describe =
        |(name, value): &(String, Value)| format!("{} ({})", excerpt(name), value.shape());
    let received =
        if inputs.is_empty() { "nothing".into() } else { list(inputs.iter().map(describe)) };
    let unbounded = position(inputs, REAL_VECTOR).is_some_and(|i| is_all_infinite(&inputs[i].1));
    let hint = if unbounded { format!("; {DEFAULT_BOUNDS_HINT}") } else { String::new() };
    let misspelt = missing.iter().take(SHOWN).find_map(|Variable { name, .. }| {
        let (sent, _) = inputs.iter().take(SHOWN).find(|(sent, _)| is_misspelling(sent, name))?;
        Some(format!("; is {} meant to be `{name}`?", excerpt(sent)))
    });
    let misspelt = misspelt.unwrap_or_default();
    format!("expected {expected} ({alternative}), but {received} came{hint}{misspelt}")
}

fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    let hidden = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if hidden == 0 { shown } else { format!("{shown} and {hidden} more") }
}

fn has_shape(variable: &Variable, value: &Value) -> bool {
    let convertible = match value.elements().next() {
        Some(Element::Text(_)) => matches!(variable.domain, Domain::Choice { .. }),
        Some(Element::Boolean(_)) => variable.domain == Domain::Boolean,
        Some(Element::Integer(_) | Element::Real(_)) => true,
        None => false,
    };
    convertible && value.len() == variable.size()
}

/// Turns a value of the right shape into the variable's own type. For a choice, a number is the
/// option's index. For a choice among numbers, that holds only in a default-named vector.
fn convert(variable: &Variable, value: &mut Value, is_from_vector: bool) -> Result<(), String> {
    let domain = &variable.domain;
    if variable.is_permutation() && matches!(value, Value::Integers(_)) {
        return Ok(());
    }
    let entries = match domain {
        Domain::Integer { .. } | Domain::Permutation { .. } => {
            Value::Integers(convert_each(variable, value, |element| element.whole_number())?)
        }
        Domain::Real { .. } => {
            Value::Reals(convert_each(variable, value, |element| match element {
                Element::Real(x) if domain.is_near_step(x) => Some(domain.nearest_step(x)),
                Element::Real(x) => Some(x),
                _ => element.whole_number().map(|x| x as f64),
            })?)
        }
        Domain::Boolean => {
            Value::Booleans(convert_each(variable, value, |element| match element {
                Element::Boolean(x) => Some(x),
                _ => element.whole_number().filter(|x| (0..=1).contains(x)).map(|x| x == 1),
            })?)
        }
        Domain::Choice { .. } if variable.number_type.is_some() && !is_from_vector => {
            Value::Texts(convert_each(variable, value, |element| variable.equal_option(element))?)
        }
        Domain::Choice { options } => {
            Value::Texts(convert_each(variable, value, |element| match element {
                Element::Text(x) => Some(x.to_owned()),
                _ => options.get(usize::try_from(element.whole_number()?).ok()?).cloned(),
            })?)
        }
    };
    *value = variable.shaped(entries);
    Ok(())
}

fn convert_each<T>(
    variable: &Variable,
    value: &Value,
    convert: impl Fn(Element<'_>) -> Option<T>,
) -> Result<Vec<T>, String> {
    let convert = |(index, x)| convert(x).ok_or_else(|| variable.outside_domain(Some(index), x));
    value.elements().enumerate().map(convert).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mixed() -> Vec<Variable> {
        vec![
            Variable::new("lot", Domain::Integer { min: 0, max: 100, step: 10 }),
            Variable::new("speed", Domain::Real { min: 0.0, max: 9.0, step: None }),
            Variable::new("rule", Domain::Choice { options: vec!["fifo".into(), "edd".into()] }),
            Variable::new("overtime", Domain::Boolean),
        ]
    }

    fn bound(variables: &[Variable], inputs: &[(&str, Value)]) -> Result<String, BindError> {
        let inputs = inputs.iter().map(|(name, value)| (name.to_string(), value.clone())).collect();
        bind(variables, inputs).map(|solution| serde_json::to_string(solution.values()).unwrap())
    }

    #[test]
    fn every_way_to_send_a_solution_binds_alike() {
        let ways = [
            vec![
                ("OVERTIME", Value::Boolean(true)),
                ("Rule", Value::Text("edd".into())),
                ("speed", Value::Integer(2)),
                ("lot", Value::Real(30.0)),
                ("RealVector", Value::Reals(vec![f64::INFINITY])),
            ],
            vec![("IntegerVector", Value::Integers(vec![30, 2, 1, 1]))],
            vec![("RealVector", Value::Reals(vec![33.3, 2.0, 0.8, 0.6]))],
            vec![
                ("BinaryVector", Value::Booleans(vec![true])),
                ("RealVector", Value::Reals(vec![2.0])),
                ("IntegerVector", Value::Integers(vec![30, 1])),
                ("Quality", Value::Real(7.0)),
            ],
            vec![("speed", Value::Real(2.0)), ("IntegerVector", Value::Integers(vec![30, 1, 1]))],
        ];
        for inputs in ways {
            assert_eq!(bound(&mixed(), &inputs).unwrap(), r#"[30,2.0,"edd",true]"#, "{inputs:?}");
        }
    }

    #[test]
    fn a_variables_own_name_wins_over_the_default_name() {
        let variables = [Variable::new("sequence", Domain::Permutation { size: 2 })];
        let inputs = [
            ("Permutation", Value::Integers(vec![0, 1])),
            ("Sequence", Value::Integers(vec![1, 0])),
        ];
        assert_eq!(bound(&variables, &inputs).unwrap(), "[[1,0]]");
    }

    #[test]
    fn case_counts_only_where_it_tells_variables_apart() {
        let variables = ["s", "S", "lot"]
            .map(|name| Variable::new(name, Domain::Integer { min: 0, max: 9, step: 1 }));
        let send = |names: [&str; 3]| {
            bound(&variables, &[0, 1, 2].map(|at| (names[at], Value::Integer(at as i64))))
        };
        assert_eq!(send(["LOT", "S", "s"]).unwrap(), "[2,1,0]");
        assert!(send(["lot", "S", "S"]).unwrap_err().to_string().contains("expected `s`"));
        assert!(send(["lott", "S", "s"]).unwrap_err().to_string().ends_with("to be `lot`?"));
    }

    #[test]
    fn a_number_is_the_option_itself_by_name_and_its_index_in_a_vector() {
        let options = Value::Integers(vec![1, 2, 4]);
        let variables = [Variable::numeric_choice("n", &options, None).unwrap()];
        for input in [
            ("n", Value::Integer(2)),
            ("n", Value::Reals(vec![2.0])),
            ("n", Value::Text("2e0".into())),
            ("IntegerVector", Value::Integers(vec![1])),
            ("RealVector", Value::Reals(vec![0.9])),
        ] {
            assert_eq!(bound(&variables, &[input]).unwrap(), r#"["2"]"#);
        }
        let error = bound(&variables, &[("n", Value::Integer(0))]).unwrap_err();
        assert_eq!(error.to_string(), "`n` must be one of 1, 2, 4, but is 0");
    }

    #[test]
    fn a_wrong_shape_says_what_was_expected_and_what_came() {
        let error = bound(&mixed(), &[("RealVector", Value::Reals(vec![f64::INFINITY; 10]))]);
        let Err(BindError::WrongShape(cause)) = error else { panic!("{error:?}") };
        for part in ["`lot`", "of length 4", "\"RealVector\" (10 reals)", "default bounds"] {
            assert!(cause.contains(part), "{cause}");
        }
    }

    #[test]
    fn bad_values_of_the_right_shape_are_not_shape_errors() {
        let error = bound(&mixed(), &[("RealVector", Value::Reals(vec![f64::INFINITY; 4]))]);
        assert_eq!(error, Err(BindError::InvalidValue(DEFAULT_BOUNDS_HINT.into())));
        let error = bound(&mixed()[..1], &[("lot", Value::Real(10.5))]);
        assert!(matches!(error, Err(BindError::InvalidValue(_))), "{error:?}");
    }
}
