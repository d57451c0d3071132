use std::ops::Range;

use crate::input::InputError;

/// A row of a file. Times are seconds since 1970.
pub(super) struct Entry {
    pub start: i64,
    pub stated_length: Option<i64>,
    pub value: Option<f64>,
    /// The line, counted from 1.
    pub line: usize,
}

/// A row that cannot be read. It is an error only if its value is needed.
pub(super) struct BadRow {
    /// The times at which the row may start.
    pub starts: Range<i64>,
    pub error: InputError,
}
