//! A solution's values under their names, also for a model that declares no variables.
//!
//! Such a model's solutions describe themselves: first the names, then a shape for each, then the
//! values. The cache and the store treat them as any other, so this layout is part of their format.

use std::iter::zip;

use serde_json::{Map, Value as Json, json};

use super::binding::bind;
use super::{BindError, Description, Solution, Value, excerpt};

const SCALAR: i64 = -1;
/// Any greater shape is a matrix's number of columns.
const VECTOR: i64 = 0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Named {
    pub name: String,
    pub value: Value,
    /// Set if the value is a matrix, row by row.
    pub columns: Option<usize>,
}

impl Named {
    pub fn new(name: impl Into<String>, value: Value) -> Self {
        Self { name: name.into(), value, columns: None }
    }

    fn to_json(&self) -> Json {
        match (json!(self.value), self.columns) {
            (Json::Array(entries), Some(columns)) => entries.chunks(columns).collect(),
            (json, _) => json,
        }
    }
}

pub(crate) fn named_json(variables: &[Named]) -> Json {
    let entries = variables.iter().map(|variable| (variable.name.clone(), variable.to_json()));
    entries.collect::<Map<_, _>>().into()
}

/// Writes a whole number without a fraction.
pub(crate) fn number_json(x: f64) -> Json {
    if x.fract() == 0.0 && x.abs() < 1e15 { (x as i64).into() } else { x.into() }
}

impl Description {
    pub(crate) fn bind(&self, inputs: Vec<(String, Value)>) -> Result<Solution, BindError> {
        if self.takes_any_variables {
            pack(inputs.into_iter().map(|(name, value)| Named::new(name, value)).collect())
        } else {
            bind(&self.variables, inputs)
        }
    }

    pub(crate) fn named(&self, solution: &Solution) -> Vec<Named> {
        if self.takes_any_variables {
            return unpack(solution);
        }
        let pairs = zip(&self.variables, solution.values());
        pairs.map(|(variable, value)| Named::new(&variable.name, variable.outward(value))).collect()
    }
}

/// Sorts by name, since the order of a request's fields must not split the cache.
pub(crate) fn pack(mut variables: Vec<Named>) -> Result<Solution, BindError> {
    variables.sort_by(|a, b| a.name.cmp(&b.name));
    if let Some([duplicate, _]) = variables.array_windows().find(|[a, b]| a.name == b.name) {
        return Err(BindError::WrongShape(format!("{} came twice", excerpt(&duplicate.name))));
    }
    let shape = |variable: &Named| match variable.columns {
        _ if variable.value.is_scalar() => SCALAR,
        Some(columns) => columns as i64,
        None => VECTOR,
    };
    let shapes = Value::Integers(variables.iter().map(shape).collect());
    let (names, values): (_, Vec<_>) = variables.into_iter().map(|v| (v.name, v.value)).unzip();
    Ok(Solution::new([Value::Texts(names), shapes].into_iter().chain(values)))
}

pub(crate) fn unpack(solution: &Solution) -> Vec<Named> {
    let [names, shapes, values @ ..] = solution.values() else { return Vec::new() };
    let named = |((name, &shape), value): ((&String, &i64), &Value)| Named {
        name: name.clone(),
        // The store gives every value back as an array.
        value: if shape == SCALAR { value.clone().into_scalar() } else { value.clone() },
        columns: (shape > VECTOR).then_some(shape as usize),
    };
    zip(zip(names.texts(), shapes.integers()), values).map(named).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{decode_solution, encode_solution};

    fn bytes(variables: &[Named]) -> Vec<u8> {
        let mut bytes = Vec::new();
        encode_solution(&pack(variables.to_vec()).unwrap(), &mut bytes);
        bytes
    }

    #[test]
    fn names_and_shapes_count_and_their_order_does_not() {
        let (a, b) = (Named::new("a", Value::Integer(1)), Named::new("b", Value::Real(2.0)));
        assert_eq!(bytes(&[a.clone(), b.clone()]), bytes(&[b, a.clone()]));
        assert_eq!(bytes(&[a]), [3, 1, 1, b'a', 0, 1, 1, 0, 1, 2]);
        assert_eq!(bytes(&[Named::new("a", Value::Integers(vec![1]))])[6], 0);
    }

    #[test]
    fn stored_variables_come_back_in_their_shapes() {
        let matrix =
            Named { columns: Some(2), ..Named::new("m", Value::Integers(vec![1, 2, 3, 4])) };
        let variables = [matrix, Named::new("s", Value::Text("x".into()))];
        let stored = unpack(&decode_solution(&bytes(&variables)).unwrap());
        assert_eq!(named_json(&stored), json!({"m": [[1, 2], [3, 4]], "s": "x"}));
    }
}
