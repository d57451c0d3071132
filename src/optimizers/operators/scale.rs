use crate::model::{Domain, Value, Variable};

/// Measures integers and reals alike: from 0 at the lower bound to 1 at the upper.
#[derive(Clone, Copy)]
pub(crate) struct Scale<'a>(&'a Domain);

impl<'a> Scale<'a> {
    /// `None` for a domain that is not of numbers.
    pub fn of(domain: &'a Domain) -> Option<Self> {
        matches!(domain, Domain::Integer { .. } | Domain::Real { .. }).then_some(Self(domain))
    }

    /// The distance between neighbouring values, which is 0 for a real without steps.
    pub fn step(self) -> f64 {
        match *self.0 {
            Domain::Integer { min, max, step } => 1.0 / last_position(min, max, step).max(1) as f64,
            Domain::Real { min, max, step: Some(step) } => step / (max - min).max(step),
            _ => 0.0,
        }
    }

    pub fn get(self, value: &Value, entry: usize) -> f64 {
        match *self.0 {
            Domain::Integer { min, step, .. } => {
                last_position(min, value.integers()[entry], step) as f64 * self.step()
            }
            Domain::Real { min, max, .. } if min < max => {
                (value.reals()[entry] - min) / (max - min)
            }
            _ => 0.0,
        }
    }

    /// Sets the entry to the nearest value of the domain.
    pub fn set(self, value: &mut Value, entry: usize, position: f64) {
        match *self.0 {
            Domain::Integer { min, max, step } => {
                let last = last_position(min, max, step);
                let steps = ((position * last as f64).round() as u64).min(last);
                value.integers_mut()[entry] =
                    min.wrapping_add_unsigned(steps * step.unsigned_abs());
            }
            Domain::Real { min, max, .. } => {
                let x = (min + position * (max - min)).max(min).min(max);
                value.reals_mut()[entry] = self.0.nearest_step(x);
            }
            _ => {}
        }
    }
}

/// Each number's scale, variable and entry.
pub(crate) fn numbers(variables: &[Variable]) -> impl Iterator<Item = (Scale<'_>, usize, usize)> {
    variables.iter().enumerate().flat_map(|(index, variable)| {
        let entries = move |scale| (0..variable.size()).map(move |entry| (scale, index, entry));
        Scale::of(&variable.domain).into_iter().flat_map(entries)
    })
}

/// How many whole steps lie between two integers.
fn last_position(min: i64, max: i64, step: i64) -> u64 {
    max.abs_diff(min) / step.unsigned_abs()
}
