//! Conversions for our own gRPC service.

use std::time::Duration;

use super::v1::value::Kind;
use super::v1::variable::{self, Domain as Wire};
use super::v1::{self, evaluation};
use crate::evaluation::{Score, Settings};
use crate::model::{
    Description, Direction, Domain, Failure, Fingerprint, Named, Objective, Outcome, Value,
    Variable,
};

impl From<Value> for v1::Value {
    fn from(value: Value) -> Self {
        let kind = match value {
            Value::Integer(x) => Kind::Integer(x),
            Value::Real(x) => Kind::Real(x),
            Value::Boolean(x) => Kind::Boolean(x),
            Value::Text(x) => Kind::Text(x),
            Value::Integers(values) => Kind::Integers(v1::value::Integers { values }),
            Value::Reals(values) => Kind::Reals(v1::value::Reals { values }),
            Value::Booleans(values) => Kind::Booleans(v1::value::Booleans { values }),
            Value::Texts(values) => Kind::Texts(v1::value::Texts { values }),
            Value::Bytes(bytes) => Kind::Raw(bytes),
        };
        Self { kind: Some(kind) }
    }
}

fn value_from(message: Option<v1::Value>) -> Option<Value> {
    Some(match message?.kind? {
        Kind::Integer(x) => Value::Integer(x),
        Kind::Real(x) => Value::Real(x),
        Kind::Boolean(x) => Value::Boolean(x),
        Kind::Text(x) => Value::Text(x),
        Kind::Integers(list) => Value::Integers(list.values),
        Kind::Reals(list) => Value::Reals(list.values),
        Kind::Booleans(list) => Value::Booleans(list.values),
        Kind::Texts(list) => Value::Texts(list.values),
        Kind::Raw(bytes) => Value::Bytes(bytes),
    })
}

impl v1::Solution {
    pub(crate) fn new(variables: Vec<Named>) -> Self {
        let entry =
            |Named { name, value, .. }| v1::solution::Entry { name, value: Some(value.into()) };
        Self { variables: variables.into_iter().map(entry).collect() }
    }

    pub(crate) fn into_inputs(self) -> Vec<(String, Value)> {
        let input = |entry: v1::solution::Entry| Some((entry.name, value_from(entry.value)?));
        self.variables.into_iter().filter_map(input).collect()
    }
}

impl From<v1::Settings> for Settings {
    fn from(message: v1::Settings) -> Self {
        Self {
            seed: message.seed,
            replications: Some(message.replications).filter(|&count| count > 0),
            first_replication: message.first_replication,
            expected_values: message.expected_values,
            trace: message.trace,
        }
    }
}

impl From<Settings> for v1::Settings {
    fn from(settings: Settings) -> Self {
        Self {
            seed: settings.seed,
            replications: settings.replications.unwrap_or(0),
            first_replication: settings.first_replication,
            expected_values: settings.expected_values,
            trace: settings.trace,
            timeout_seconds: 0.0,
        }
    }
}

pub(crate) fn evaluation_message(id: u64, result: Result<Score, Failure>) -> v1::Evaluation {
    let result = match result {
        Ok(score) => {
            let objectives = score.outcome.objectives();
            let margins = score.margins.split_at_checked(objectives.len()).unwrap_or_default();
            evaluation::Result::Score(v1::Score {
                objectives: objectives.to_vec(),
                indicators: score.outcome.indicators().to_vec(),
                replications: score.replications,
                simulations: score.simulations,
                seconds: score.elapsed.as_secs_f64(),
                trace: score.outcome.trace().map(Into::into),
                objective_margins: margins.0.to_vec(),
                indicator_margins: margins.1.to_vec(),
            })
        }
        Err(failure) => evaluation::Result::Failure(failure.into()),
    };
    v1::Evaluation { id, result: Some(result) }
}

pub(crate) fn result_from(message: v1::Evaluation) -> Result<Score, Failure> {
    let score = match message.result {
        Some(evaluation::Result::Score(score)) => score,
        Some(evaluation::Result::Failure(failure)) => return Err(failure.into()),
        None => return Err(Failure::simulator_failed("the answer is empty")),
    };
    let mut outcome = Outcome::new(score.objectives).with_indicators(score.indicators);
    if let Some(trace) = score.trace {
        outcome = outcome.with_trace(trace.into());
    }
    let elapsed = Duration::try_from_secs_f64(score.seconds).unwrap_or_default();
    let margins = [score.objective_margins, score.indicator_margins].concat().into();
    Ok(Score {
        outcome,
        replications: score.replications,
        simulations: score.simulations,
        elapsed,
        margins,
    })
}

pub(crate) fn description_message(name: &str, description: &Description) -> v1::ModelDescription {
    let objective = |objective: &Objective| v1::Objective {
        name: objective.name.clone(),
        maximize: objective.direction == Direction::Maximize,
        penalty: objective.penalty,
        deviation_of: objective.deviation_of.clone(),
    };
    v1::ModelDescription {
        name: name.into(),
        kind: description.kind.clone(),
        summary: description.summary.clone(),
        fingerprint: description.fingerprint.to_string(),
        variables: description.variables.iter().map(variable_message).collect(),
        objectives: description.objectives.iter().map(objective).collect(),
        indicators: description.indicators.clone(),
        stochastic: description.stochastic,
        default_replications: description.default_replications,
        takes_any_variables: description.takes_any_variables,
        lacks_expected_values: description.lacks_expected_values,
        has_trace: description.has_trace,
    }
}

/// `None` if the message holds something that this version does not know.
pub(crate) fn description_from(message: v1::ModelDescription) -> Option<Description> {
    let objective = |v1::Objective { name, maximize, penalty, deviation_of }| {
        let direction = if maximize { Direction::Maximize } else { Direction::Minimize };
        Objective { name, direction, penalty, deviation_of }
    };
    let mut description = Description::new(
        message.kind,
        Fingerprint::from_hex(&message.fingerprint)?,
        message.variables.into_iter().map(variable_from).collect::<Option<_>>()?,
        message.objectives.into_iter().map(objective).collect(),
    );
    description.summary = message.summary;
    description.indicators = message.indicators;
    description.stochastic = message.stochastic;
    description.default_replications = message.default_replications;
    description.takes_any_variables = message.takes_any_variables;
    description.lacks_expected_values = message.lacks_expected_values;
    description.has_trace = message.has_trace;
    Some(description)
}

fn variable_message(declared: &Variable) -> v1::Variable {
    let domain = match declared.domain.clone() {
        Domain::Integer { min, max, step } => Wire::Integer(variable::Integer { min, max, step }),
        Domain::Real { min, max, step } => Wire::Real(variable::Real { min, max, step }),
        Domain::Boolean => Wire::Boolean(variable::Boolean {}),
        Domain::Choice { options } => match declared.numeric_options() {
            Some(numbers) => {
                Wire::NumericChoice(variable::NumericChoice { options: Some(numbers.into()) })
            }
            None => Wire::Choice(variable::Choice { options }),
        },
        Domain::Permutation { size } => {
            Wire::Permutation(variable::Permutation { size: size as u32 })
        }
    };
    v1::Variable {
        name: declared.name.clone(),
        domain: Some(domain),
        length: declared.length.map(|length| length as u32),
        default_value: Some(declared.outward(&declared.default).into()),
    }
}

fn variable_from(message: v1::Variable) -> Option<Variable> {
    let length = message.length.map(|length| length as usize);
    let default = value_from(message.default_value)?;
    let domain = match message.domain? {
        Wire::NumericChoice(variable::NumericChoice { options }) => {
            // The length is set afterwards, so that it cannot make us build a huge default.
            let scalar = Variable::numeric_choice(&message.name, &value_from(options)?, None)?;
            let variable = Variable { length, ..scalar };
            return Some(Variable { default: variable.convert(default).ok()?, ..variable });
        }
        Wire::Integer(variable::Integer { min, max, step }) => Domain::Integer { min, max, step },
        Wire::Real(variable::Real { min, max, step }) => Domain::Real { min, max, step },
        Wire::Boolean(_) => Domain::Boolean,
        Wire::Choice(variable::Choice { options }) => Domain::Choice { options },
        Wire::Permutation(variable::Permutation { size }) => {
            Domain::Permutation { size: size as usize }
        }
    };
    Some(Variable { name: message.name, domain, length, default, number_type: None })
}
