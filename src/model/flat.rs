//! A solution as one list of numbers, for protocols that know neither names nor types.

use std::iter::zip;

use super::{Description, Domain, Element, Failure, Solution, Value, Variable};

impl Description {
    /// How many numbers a solution has, unless the model takes any variables.
    pub(crate) fn flat_size(&self) -> Option<usize> {
        (!self.takes_any_variables).then(|| self.variables.iter().map(Variable::size).sum())
    }

    /// The variables' entries in their order. A boolean is 0 or 1, and a choice is its index,
    /// unless it is a choice among numbers.
    pub(crate) fn flatten(&self, solution: &Solution) -> Result<Vec<f64>, Failure> {
        let declared = self.variables.iter().map(Some).chain(std::iter::repeat(None));
        let mut numbers = Vec::new();
        for (named, variable) in zip(self.named(solution), declared) {
            let not_a_number =
                || Failure::invalid_solution(format!("`{}` is not a finite number", named.name));
            if matches!(named.value, Value::Bytes(_)) {
                return Err(not_a_number());
            }
            for element in named.value.elements() {
                let number = match (element, variable.map(|variable| &variable.domain)) {
                    (Element::Integer(x), _) => Some(x as f64),
                    (Element::Real(x), _) => Some(x).filter(|x| x.is_finite()),
                    (Element::Boolean(x), _) => Some(x.into()),
                    (Element::Text(x), Some(Domain::Choice { options })) => {
                        options.iter().position(|option| option == x).map(|index| index as f64)
                    }
                    (Element::Text(_), _) => None,
                };
                numbers.push(number.ok_or_else(not_a_number)?);
            }
        }
        Ok(numbers)
    }

    /// The reverse of [`flatten`](Self::flatten). Nothing is rounded. A model that takes any
    /// variables gets the numbers as `RealVector`.
    pub(crate) fn unflatten(&self, numbers: Vec<f64>) -> Result<Solution, Failure> {
        let inputs = match self.flat_size() {
            None => vec![("RealVector".into(), Value::Reals(numbers))],
            Some(size) if size == numbers.len() => {
                let mut rest = numbers.into_iter();
                let share = |variable: &Variable| {
                    let entries = rest.by_ref().take(variable.size()).collect();
                    (variable.name.clone(), Value::Reals(entries))
                };
                self.variables.iter().map(share).collect()
            }
            Some(size) => {
                let cause = format!("the model takes {size} numbers, but {} came", numbers.len());
                return Err(Failure::invalid_solution(cause));
            }
        };
        Ok(self.bind(inputs)?)
    }
}
