use std::fmt;

use smallvec::{SmallVec, smallvec};

use super::{Value, excerpt};

/// How far from a multiple of its step a real may lie, as a share of the step.
const STEP_TOLERANCE: f64 = 1e-6;

/// The values that a variable, or each entry of an array, may take. Bounds are inclusive.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Domain {
    /// `min`, `min + step`, and so on up to `max`.
    Integer { min: i64, max: i64, step: i64 },
    /// Any real between the bounds or, with a step, `min` plus a multiple of it.
    Real { min: f64, max: f64, step: Option<f64> },
    /// `true` or `false`.
    Boolean,
    /// One of several named options, with no order among them. If a configuration lists numbers as
    /// the options, these are their texts.
    Choice { options: Vec<String> },
    /// An ordering of the integers `0..size`.
    Permutation { size: usize },
}

/// The type of the options in a choice among numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberType {
    Integer,
    Real,
}

/// A decision variable, whose value an optimizer chooses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// The name, which must be unique within the model.
    pub name: String,
    /// The values that it, or each of its entries, may take.
    pub domain: Domain,
    /// The number of entries, if it is an array. The permutations of an array are concatenated.
    pub length: Option<usize>,
    /// The value in the default solution, and in `simeval evaluate` when none is given.
    pub default: Value,
    /// Set for a choice among numbers.
    pub(crate) number_type: Option<NumberType>,
}

impl Variable {
    /// Creates a variable whose default is the domain's first value.
    pub fn new(name: impl Into<String>, domain: Domain) -> Self {
        Self::with_length(name.into(), domain, None)
    }

    /// Creates an array of `length` entries, each from the same domain.
    pub fn array(name: impl Into<String>, domain: Domain, length: usize) -> Self {
        Self::with_length(name.into(), domain, Some(length))
    }

    /// Replaces the default value.
    pub fn with_default(self, default: Value) -> Self {
        Self { default, ..self }
    }

    pub(crate) fn with_length(name: String, domain: Domain, length: Option<usize>) -> Self {
        let count = length.unwrap_or(1);
        let entries = match &domain {
            Domain::Integer { min, .. } => Value::Integers(vec![*min; count]),
            Domain::Real { min, .. } => Value::Reals(vec![*min; count]),
            Domain::Boolean => Value::Booleans(vec![false; count]),
            Domain::Choice { options } => {
                Value::Texts(vec![options.first().cloned().unwrap_or_default(); count])
            }
            Domain::Permutation { size } => {
                Value::Integers((0..count).flat_map(|_| 0..*size as i64).collect())
            }
        };
        let variable =
            Self { name, domain, length, default: Value::Boolean(false), number_type: None };
        Self { default: variable.shaped(entries), ..variable }
    }

    /// How many numbers, booleans or texts a value of this variable holds.
    pub(crate) fn size(&self) -> usize {
        let per_entry = match self.domain {
            Domain::Permutation { size } => size,
            _ => 1,
        };
        per_entry * self.length.unwrap_or(1)
    }

    pub(crate) fn is_permutation(&self) -> bool {
        matches!(self.domain, Domain::Permutation { .. })
    }

    /// Unwraps an array of one entry when this variable is a scalar.
    pub(crate) fn shaped(&self, entries: Value) -> Value {
        if self.length.is_some() || self.is_permutation() { entries } else { entries.into_scalar() }
    }

    /// Says why the value is not one that this variable may take.
    pub(crate) fn check(&self, value: &Value) -> Result<(), String> {
        let entries_of_right_type = match self.domain {
            Domain::Integer { .. } | Domain::Permutation { .. } => value.integers().len(),
            Domain::Real { .. } => value.reals().len(),
            Domain::Boolean => value.booleans().len(),
            Domain::Choice { .. } => value.texts().len(),
        };
        if entries_of_right_type != self.size() {
            return Err(self.wrong_shape(value));
        }
        match &self.domain {
            &Domain::Integer { min, max, step } => self.check_each(value.integers(), |&x| {
                (min..=max).contains(&x) && x.abs_diff(min).is_multiple_of(step.unsigned_abs())
            }),
            &Domain::Real { min, max, step } => self.check_each(value.reals(), |&x| {
                (min..=max).contains(&x) && (step.is_none() || self.domain.is_near_step(x))
            }),
            Domain::Boolean => Ok(()),
            Domain::Choice { options } => match value.texts().iter().find(|x| !options.contains(x))
            {
                Some(unknown) => Err(self.outside_domain(None, excerpt(unknown))),
                None => Ok(()),
            },
            &Domain::Permutation { size } => {
                value.integers().chunks(size).try_for_each(|order| self.check_permutation(order))
            }
        }
    }

    pub(crate) fn wrong_shape(&self, value: &Value) -> String {
        format!("`{}` must be {self}, but {} came", self.name, value.shape())
    }

    pub(crate) fn outside_domain(&self, index: Option<usize>, value: impl fmt::Display) -> String {
        let entry = match (index, self.length) {
            (Some(index), Some(_)) => format!("[{index}]"),
            _ => String::new(),
        };
        format!("`{}{entry}` must be {}, but is {value}", self.name, self.domain)
    }

    fn check_each<T: fmt::Debug>(
        &self,
        entries: &[T],
        allowed: impl Fn(&T) -> bool,
    ) -> Result<(), String> {
        match entries.iter().position(|entry| !allowed(entry)) {
            Some(index) => Err(self.outside_domain(Some(index), format!("{:?}", entries[index]))),
            None => Ok(()),
        }
    }

    fn check_permutation(&self, order: &[i64]) -> Result<(), String> {
        let mut seen: SmallVec<[bool; 512]> = smallvec![false; order.len()];
        for &item in order {
            let fault = match usize::try_from(item).ok().and_then(|item| seen.get_mut(item)) {
                Some(seen) if !*seen => {
                    *seen = true;
                    continue;
                }
                Some(_) => "appears twice",
                None => "is out of range",
            };
            return Err(format!("`{}` must be {}, but {item} {fault}", self.name, self.domain));
        }
        Ok(())
    }

    /// Says why no value could satisfy this variable, or why its default does not.
    pub(crate) fn check_declaration(&self) -> Result<(), String> {
        let is_valid = match &self.domain {
            Domain::Integer { min, max, step } => min <= max && *step > 0,
            Domain::Real { min, max, step } => {
                min <= max
                    && (max - min).is_finite()
                    && step.is_none_or(f64::is_normal)
                    && step.is_none_or(f64::is_sign_positive)
            }
            Domain::Choice { options } => !options.is_empty(),
            Domain::Boolean | Domain::Permutation { .. } => true,
        };
        if !is_valid || self.size() == 0 {
            let name = &self.name;
            return Err(format!("`{name}` is declared as {self}, which is empty or unbounded"));
        }
        self.check(&self.default).map_err(|cause| format!("the default of {cause}"))
    }
}

impl Domain {
    /// The step of a real domain that is nearest to `x`. Other domains leave `x` as it is.
    pub(crate) fn nearest_step(&self, x: f64) -> f64 {
        let &Self::Real { min, max, step: Some(step) } = self else { return x };
        let last = ((max - min) / step + STEP_TOLERANCE).floor();
        let exact = min + ((x - min) / step).round().clamp(0.0, last) * step;
        // Three steps of 0.1 should be the 0.3 that a user types, so that both share a cache key.
        let decimals = (9.0 - libm::log10(step)).clamp(0.0, 300.0) as usize;
        format!("{exact:.decimals$}").parse().unwrap_or(exact).clamp(min, max)
    }

    pub(crate) fn is_near_step(&self, x: f64) -> bool {
        matches!(*self, Self::Real { step: Some(step), .. }
            if (self.nearest_step(x) - x).abs() <= STEP_TOLERANCE * step)
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer { min, max, step: 1 } => write!(f, "an integer from {min} to {max}"),
            Self::Integer { min, max, step } => {
                write!(f, "an integer from {min} to {max} in steps of {step}")
            }
            Self::Real { min, max, step: None } => write!(f, "a real from {min} to {max}"),
            Self::Real { min, max, step: Some(step) } => {
                write!(f, "a real from {min} to {max} in steps of {step}")
            }
            Self::Boolean => write!(f, "true or false"),
            Self::Choice { options } => write!(f, "one of {}", options.join(", ")),
            Self::Permutation { size } => {
                write!(f, "a permutation of {size} (0 to {})", size.saturating_sub(1))
            }
        }
    }
}

/// Writes what the variable takes, without its name.
impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.length {
            Some(length) => write!(f, "{length} entries, each {}", self.domain),
            None => self.domain.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_keep_to_their_bounds_and_step() {
        let lot = Variable::new("lot", Domain::Integer { min: -5, max: 12, step: 5 });
        let allowed: Vec<i64> =
            (-20..20).filter(|&x| lot.check(&Value::Integer(x)).is_ok()).collect();
        assert_eq!(allowed, [-5, 0, 5, 10]);
        assert!(lot.check(&Value::Integer(i64::MIN)).is_err());
    }

    #[test]
    fn real_steps_are_the_decimals_that_users_type() {
        let share = Domain::Real { min: -0.3, max: 0.75, step: Some(0.1) };
        assert_eq!(share.nearest_step(0.1 + 0.2), 0.3);
        assert_eq!(share.nearest_step(0.01), 0.0);
        assert_eq!(share.nearest_step(0.75), 0.7);
        let share = Variable::new("share", share);
        assert!(share.check(&Value::Real(0.1 + 0.2)).is_ok());
        for bad in [0.35, 0.8, f64::NAN, f64::INFINITY] {
            assert!(share.check(&Value::Real(bad)).is_err(), "{bad}");
        }
    }

    #[test]
    fn each_permutation_of_an_array_is_checked() {
        let orders = Variable::array("orders", Domain::Permutation { size: 3 }, 2);
        assert_eq!(orders.default, Value::Integers(vec![0, 1, 2, 0, 1, 2]));
        let cause = orders.check(&Value::Integers(vec![2, 1, 0, 1, 1, 0])).unwrap_err();
        assert!(cause.ends_with("1 appears twice"), "{cause}");
    }

    #[test]
    fn empty_domains_are_refused() {
        for domain in [
            Domain::Integer { min: 2, max: 1, step: 1 },
            Domain::Integer { min: 0, max: 1, step: 0 },
            Domain::Real { min: 0.0, max: f64::INFINITY, step: None },
            Domain::Real { min: 0.0, max: 1.0, step: Some(-0.5) },
            Domain::Choice { options: vec![] },
            Domain::Permutation { size: 0 },
        ] {
            assert!(Variable::new("x", domain.clone()).check_declaration().is_err(), "{domain}");
        }
    }
}
