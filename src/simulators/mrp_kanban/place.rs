//! Checks on the numbers and names in a shop's file.

use crate::input::InputError;
use crate::model::excerpt;

const MAX_NAME_LENGTH: usize = 100;

/// A part of the file, such as `item "10", step 2`, that errors name. Empty for the top.
pub(super) struct Place(pub String);

impl Place {
    pub fn of(noun: &str, name: &str) -> Self {
        Self(format!("{noun} {}", excerpt(name)))
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        if self.0.is_empty() {
            InputError::new(cause)
        } else {
            InputError::at(self.0.clone(), cause)
        }
    }

    pub fn number(&self, key: &str, x: f64, min: f64, max: f64) -> Result<f64, InputError> {
        if (min..=max).contains(&x) {
            // Adding zero turns -0.0 into 0.0, which has another fingerprint.
            return Ok(x + 0.0);
        }
        Err(self.error(format!("`{key}` must be from {min} to {max}, but is {}", shown(x))))
    }

    pub fn whole(&self, key: &str, x: f64, min: i64, max: i64) -> Result<i64, InputError> {
        if self.number(key, x, min as f64, max as f64)?.fract() == 0.0 {
            return Ok(x as i64);
        }
        Err(self.error(format!("`{key}` must be a whole number, but is {x}")))
    }

    /// An item's name is part of its variables' names, which `--set NAME=VALUE` has to carry.
    pub fn check_name(&self, name: &str) -> Result<(), InputError> {
        let is_sound = (1..=MAX_NAME_LENGTH).contains(&name.chars().count())
            && name.trim() == name
            && !name.contains(|c: char| c == '=' || c.is_control());
        is_sound.then_some(()).ok_or_else(|| {
            self.error(format!(
                "a name has 1 to {MAX_NAME_LENGTH} characters, no space at either end, and no `=` \
                 or control character"
            ))
        })
    }
}

fn shown(x: f64) -> String {
    if x.abs() < 1e15 && x.abs() > 1e-9 || x == 0.0 { x.to_string() } else { format!("{x:e}") }
}
