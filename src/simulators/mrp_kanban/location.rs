//! Checks on the numbers and names in a shop's file.

use crate::input::{InputError, whole_within, within};
use crate::model::excerpt;

const MAX_NAME_LENGTH: usize = 100;

/// The part of the file that an error names, such as `item "10", step 2`. It is empty for the top
/// level.
pub(super) struct Location(pub String);

impl Location {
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
        let checked = within(format_args!("`{key}`"), x, min..=max);
        // Adding zero turns -0.0 into 0.0, which has another fingerprint.
        checked.map(|x| x + 0.0).map_err(|cause| self.error(cause))
    }

    pub fn whole(&self, key: &str, x: f64, min: i64, max: i64) -> Result<i64, InputError> {
        whole_within(format_args!("`{key}`"), x, min..=max).map_err(|cause| self.error(cause))
    }

    /// An item's name is part of its variables' names, which `--set NAME=VALUE` has to carry.
    pub fn check_name(&self, name: &str) -> Result<(), InputError> {
        let is_valid = (1..=MAX_NAME_LENGTH).contains(&name.chars().count())
            && name.trim() == name
            && !name.contains(|c: char| c == '=' || c.is_control());
        is_valid.then_some(()).ok_or_else(|| {
            self.error(format!(
                "a name has 1 to {MAX_NAME_LENGTH} characters, no space at either end, and no `=` \
                 or control character"
            ))
        })
    }
}
