//! The variables and objectives of `simeval.toml`. Their keys are those of `describe --json`.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::{Deserializer, Error};

use crate::external::{DEFAULT_PENALTY, Declaration};
use crate::model::{Domain, Objective, Value, Variable};

/// The limit for all variables together, so that a typing error cannot fill the memory.
const MAX_ENTRIES: usize = 1_000_000;
/// Each entry of a choice holds its option's text.
const MAX_TEXT_BYTES: usize = 64 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct VariableConfig {
    r#type: Type,
    min: Option<toml::Value>,
    max: Option<toml::Value>,
    step: Option<toml::Value>,
    options: Option<Vec<toml::Value>>,
    size: Option<usize>,
    length: Option<usize>,
    default: Option<Value>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Type {
    Integer,
    Real,
    Boolean,
    Choice,
    Permutation,
}

impl VariableConfig {
    fn domain(&self) -> Result<Domain, String> {
        let keys: &[&str] = match self.r#type {
            Type::Integer | Type::Real => &["min", "max", "step"],
            Type::Boolean => &[],
            Type::Choice => &["options"],
            Type::Permutation => &["size"],
        };
        let given = [
            ("min", self.min.is_some()),
            ("max", self.max.is_some()),
            ("step", self.step.is_some()),
            ("options", self.options.is_some()),
            ("size", self.size.is_some()),
        ];
        match given
            .into_iter()
            .find(|&(key, is_given)| is_given != keys.contains(&key) && (is_given || key != "step"))
        {
            Some((key, true)) => return Err(format!("its type has no `{key}`")),
            Some((key, false)) => return Err(format!("its type needs `{key}`")),
            None => {}
        }
        let integer = |value: &toml::Value| {
            value.as_integer().ok_or(format!("{value} is not a whole number"))
        };
        let real = |value: &toml::Value| {
            let whole = value.as_integer().map(|x| x as f64);
            value.as_float().or(whole).ok_or(format!("{value} is not a number"))
        };
        Ok(match (self.r#type, &self.min, &self.max, self.step.as_ref()) {
            (Type::Integer, Some(min), Some(max), step) => Domain::Integer {
                min: integer(min)?,
                max: integer(max)?,
                step: step.map_or(Ok(1), integer)?,
            },
            (Type::Real, Some(min), Some(max), step) => {
                Domain::Real { min: real(min)?, max: real(max)?, step: step.map(real).transpose()? }
            }
            (Type::Choice, ..) => {
                Domain::Choice { options: self.text_options().map(String::from).collect() }
            }
            (Type::Permutation, ..) => Domain::Permutation { size: self.size.unwrap_or(0) },
            _ => Domain::Boolean,
        })
    }

    fn text_options(&self) -> impl Iterator<Item = &str> {
        self.options.iter().flatten().filter_map(toml::Value::as_str)
    }

    /// `None` if the options are all texts. A single real among integers makes them all reals.
    fn numeric_choice(&self, name: &str) -> Result<Option<Variable>, String> {
        let options = self.options.as_deref().unwrap_or_default();
        if options.iter().all(toml::Value::is_str) {
            return Ok(None);
        }
        let numbers: Option<Value> = toml::Value::from(options.to_vec()).try_into().ok();
        let variable = numbers.and_then(|it| Variable::numeric_choice(name, &it, self.length));
        let variable = variable.ok_or("its options must be all texts or all finite numbers")?;
        let mut seen = HashSet::new();
        if let Domain::Choice { options } = &variable.domain
            && let Some(option) = options.iter().find(|option| !seen.insert(*option))
        {
            return Err(format!("it has the option {option} twice"));
        }
        Ok(Some(variable))
    }

    fn entries(&self) -> usize {
        self.size.unwrap_or(1).max(1).saturating_mul(self.length.unwrap_or(1).max(1))
    }

    fn text_bytes(&self) -> usize {
        let longest = self.text_options().map(str::len).max();
        self.entries().saturating_mul(longest.unwrap_or(0))
    }

    fn variable(&self, name: &str) -> Result<Variable, String> {
        let in_variable = |cause| format!("variable `{name}`: {cause}");
        let domain = self.domain().map_err(in_variable)?;
        let numeric = self.numeric_choice(name).map_err(in_variable)?;
        let variable =
            numeric.unwrap_or_else(|| Variable::with_length(name.into(), domain, self.length));
        variable.check_declaration()?;
        let Some(default) = self.default.clone() else { return Ok(variable) };
        let default =
            variable.convert(default).map_err(|error| format!("the default of {error}"))?;
        Ok(variable.with_default(default))
    }
}

/// A table, or just the direction.
pub(crate) struct ObjectiveConfig(ObjectiveTable);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ObjectiveTable {
    direction: Direction,
    penalty: Option<f64>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Direction {
    #[default]
    #[serde(alias = "minimise", alias = "min")]
    Minimize,
    #[serde(alias = "maximise", alias = "max")]
    Maximize,
}

impl<'de> Deserialize<'de> for ObjectiveConfig {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let table = match toml::Value::deserialize(deserializer)? {
            direction @ toml::Value::String(_) => {
                direction.try_into().map(|direction| ObjectiveTable { direction, penalty: None })
            }
            table => table.try_into(),
        };
        table.map(Self).map_err(|error: toml::de::Error| Error::custom(error.message()))
    }
}

pub(super) fn declaration(
    variables: &IndexMap<String, VariableConfig>,
    objectives: &IndexMap<String, ObjectiveConfig>,
) -> Result<Declaration, String> {
    let total = |size: fn(&VariableConfig) -> usize| {
        variables.values().map(size).fold(0, usize::saturating_add)
    };
    if total(VariableConfig::entries) > MAX_ENTRIES {
        return Err(format!("the variables are over the limit of {MAX_ENTRIES} entries"));
    } else if total(VariableConfig::text_bytes) > MAX_TEXT_BYTES {
        let limit = MAX_TEXT_BYTES >> 20;
        return Err(format!("a solution's choices could be over the limit of {limit} MiB of text"));
    }
    let objective = |(name, ObjectiveConfig(table)): (&String, &ObjectiveConfig)| match table
        .direction
    {
        Direction::Minimize => Objective::minimize(name, table.penalty.unwrap_or(DEFAULT_PENALTY)),
        Direction::Maximize => Objective::maximize(name, table.penalty.unwrap_or(-DEFAULT_PENALTY)),
    };
    let variables = variables.iter().map(|(name, config)| config.variable(name));
    let objectives = objectives.iter().map(objective).collect();
    Ok(Declaration { variables: variables.collect::<Result<_, _>>()?, objectives })
}
