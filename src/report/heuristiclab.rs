//! The result of `describe --heuristiclab`: the settings under which HeuristicLab can send every
//! solution of a model, and only valid ones.

use std::fmt::Write;

use serde::Serialize;
use serde_json::Value as Json;

use super::table;
use crate::model::{
    BINARY_VECTOR, Description, Direction, Domain, Error, INTEGER_VECTOR, PERMUTATION, REAL_VECTOR,
    Variable, number_json,
};

/// Up to here, a real holds every integer exactly.
const MAX_EXACT: u64 = 1 << 53;

#[derive(Serialize)]
pub(crate) struct Settings<'a> {
    name: &'a str,
    problem: &'static str,
    /// The type of the problem's `Encoding`. It is `None` if the model declares no variables.
    encoding: Option<&'static str>,
    /// That encoding, or the parts of a `MultiEncoding`.
    encodings: Vec<Encoding<'a>>,
    objectives: Vec<&'a str>,
    maximization: Vec<bool>,
}

#[derive(Serialize)]
struct Encoding<'a> {
    #[serde(rename = "type")]
    kind: &'static str,
    /// The server finds the variables by this name.
    name: &'a str,
    length: usize,
    /// The variables that it fills, in this order.
    variables: Vec<Entries<'a>>,
    /// A row for each entry: the minimum, the maximum and, for integers, the step.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bounds: Vec<Vec<Json>>,
}

#[derive(Serialize)]
struct Entries<'a> {
    name: &'a str,
    /// Counted from 0.
    first: usize,
    count: usize,
    #[serde(skip)]
    domain: &'a Domain,
}

#[derive(Clone, Copy, PartialEq)]
enum Vector {
    Integer,
    Real,
    Binary,
}

impl<'a> Settings<'a> {
    pub fn of(name: &'a str, model: &'a Description) -> Result<Self, Error> {
        let encodings = encodings(&model.variables).map_err(|cause| {
            Error::bad_input(format!("HeuristicLab cannot encode this model: {cause}"))
        })?;
        let objectives = model.objectives.iter();
        Ok(Self {
            name,
            problem: if objectives.len() > 1 { "multi-objective" } else { "single-objective" },
            encoding: match &encodings[..] {
                [] => None,
                [only] => Some(only.kind),
                _ => Some("MultiEncoding"),
            },
            encodings,
            objectives: model.objective_names().collect(),
            maximization: objectives.map(|it| it.direction == Direction::Maximize).collect(),
        })
    }

    /// The rows to paste stand alone, with tabs between their cells.
    pub fn text(&self) -> String {
        let encoding = match self.encoding {
            None => "any, since the model declares no variables".into(),
            Some(kind) if self.encodings.len() == 1 => kind.into(),
            Some(kind) => {
                format!("{kind}, to which you add the {} encodings below", self.encodings.len())
            }
        };
        let problem = format!("External Evaluation Problem ({})", self.problem);
        let mut text = table(&[["Problem".into(), problem], ["Encoding".into(), encoding]]);
        self.encodings.iter().for_each(|encoding| encoding.write_to(&mut text));
        _ = writeln!(text, "\nMaximization ({})", self.objectives.join(", "));
        for &is_maximized in &self.maximization {
            text += if is_maximized { "True\n" } else { "False\n" };
        }
        text
    }
}

impl<'a> Encoding<'a> {
    fn new(kind: &'static str, name: &'a str, members: &[&'a Variable]) -> Self {
        let (mut variables, mut length) = (Vec::new(), 0);
        for variable in members {
            let (name, count, domain) = (&*variable.name, variable.size(), &variable.domain);
            variables.push(Entries { name, first: length, count, domain });
            length += count;
        }
        Self { kind, name, length, variables, bounds: Vec::new() }
    }

    fn write_to(&self, text: &mut String) {
        let mut rows = vec![
            ["Type".into(), self.kind.into()],
            ["Name".into(), self.name.into()],
            ["Length".into(), self.length.to_string()],
        ];
        for &Entries { name, first, count, domain } in &self.variables {
            let place = match count {
                1 => format!("Entry {}", first + 1),
                _ => format!("Entries {} to {}", first + 1, first + count),
            };
            let note =
                if matches!(domain, Domain::Choice { .. }) { ", by index from 0" } else { "" };
            rows.push([place, format!("{name}: {domain}{note}")]);
        }
        _ = write!(text, "\n{}", table(&rows));
        match self.bounds.first().map(Vec::len) {
            Some(3) => *text += "Bounds (minimum, exclusive maximum, step)\n",
            Some(_) => *text += "Bounds (minimum, maximum)\n",
            None => {}
        }
        for row in &self.bounds {
            _ = writeln!(text, "{}", Vec::from_iter(row.iter().map(Json::to_string)).join("\t"));
        }
    }
}

/// The encodings from which the server's binding fills exactly these variables.
fn encodings(variables: &[Variable]) -> Result<Vec<Encoding<'_>>, String> {
    let (orders, others): (Vec<_>, Vec<_>) = variables.iter().partition(|it| it.is_permutation());
    let mut encodings = Vec::new();
    for order in &orders {
        if let Some(count @ 2..) = order.length {
            let name = &order.name;
            return Err(format!("`{name}` is {count} permutations; declare each as a variable"));
        }
        let name = if orders.len() == 1 { PERMUTATION } else { &order.name };
        encodings.push(Encoding::new("PermutationEncoding", name, &[order]));
    }

    // The server takes all integers and choices from one vector, so one wide range moves them all.
    let is_narrow = |it: &&Variable| integer_bounds(&it.domain).is_none_or(fits_32_bits);
    let for_integers = if others.iter().all(is_narrow) { Vector::Integer } else { Vector::Real };
    let vector_of = |variable: &Variable| match variable.domain {
        Domain::Real { .. } => Vector::Real,
        Domain::Boolean => Vector::Binary,
        _ => for_integers,
    };
    for (vector, kind, name) in [
        (Vector::Integer, "IntegerVectorEncoding", INTEGER_VECTOR),
        (Vector::Real, "RealVectorEncoding", REAL_VECTOR),
        (Vector::Binary, "BinaryVectorEncoding", BINARY_VECTOR),
    ] {
        let members = Vec::from_iter(others.iter().copied().filter(|it| vector_of(it) == vector));
        let mut encoding = Encoding::new(kind, name, &members);
        for variable in members.iter().filter(|_| vector != Vector::Binary) {
            let row = match integer_bounds(&variable.domain) {
                Some(row) if vector == Vector::Integer => row.map(|x| Json::from(x as i64)).into(),
                _ => real_bounds(variable)?,
            };
            encoding.bounds.extend(std::iter::repeat_n(row, variable.size()));
        }
        encodings.extend((encoding.length > 0).then_some(encoding));
    }

    for Encoding { name, variables: members, .. } in &encodings {
        let is_only = |it: &Variable| matches!(&members[..], [only] if only.name == it.name);
        let is_namesake = |it: &&Variable| it.name.eq_ignore_ascii_case(name);
        let is_default_name = members.iter().all(|it| it.name != *name) || members.len() > 1;
        let mut namesakes = variables.iter().filter(is_namesake).filter(|_| is_default_name);
        if let Some(Variable { name, .. }) = namesakes.find(|it| !is_only(it)) {
            return Err(format!("the variable `{name}` has the name of an encoding; rename it"));
        }
    }
    Ok(encodings)
}

/// HeuristicLab draws from ⌊(maximum − minimum) / step⌋ values, so its maximum must be a whole step
/// above the last value.
fn integer_bounds(domain: &Domain) -> Option<[i128; 3]> {
    let [min, max, step] = match domain {
        &Domain::Integer { min, max, step } => [min, max, step].map(i128::from),
        Domain::Choice { options } => [0, options.len() as i128 - 1, 1],
        _ => return None,
    };
    Some([min, max - (max - min) % step + step, step])
}

/// HeuristicLab also calculates the width of a range in 32 bits.
fn fits_32_bits([min, end, _]: [i128; 3]) -> bool {
    [min, end, end - min].into_iter().all(|x| i32::try_from(x).is_ok())
}

fn real_bounds(Variable { name, domain, .. }: &Variable) -> Result<Vec<Json>, String> {
    Ok(match *domain {
        Domain::Real { min, max, .. } => vec![number_json(min), number_json(max)],
        Domain::Integer { min, max, .. }
            if min.unsigned_abs().max(max.unsigned_abs()) <= MAX_EXACT =>
        {
            vec![min.into(), max.into()]
        }
        Domain::Choice { ref options } => vec![0.into(), (options.len() - 1).into()],
        _ => return Err(format!("`{name}` has a bound beyond ±2^53")),
    })
}
