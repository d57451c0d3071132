/// A row of a file. Times are seconds since 1970.
pub(super) struct Entry {
    pub start: i64,
    pub stated_length: Option<i64>,
    pub value: Option<f64>,
    /// The line, counted from 1.
    pub line: usize,
}
