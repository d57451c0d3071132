use std::fmt;
use std::path::{Path, PathBuf};

/// What is wrong with a user's file, and where.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) struct InputError {
    file: Option<PathBuf>,
    place: Option<String>,
    cause: String,
}

impl InputError {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { file: None, place: None, cause: cause.into() }
    }

    /// An error at a place such as `sheet "Plan", cell B4`.
    pub fn at(place: String, cause: impl Into<String>) -> Self {
        Self { place: Some(place), ..Self::new(cause) }
    }

    /// An error on a line, counted from 1.
    pub fn on_line(line: usize, cause: impl Into<String>) -> Self {
        Self::at(format!("line {line}"), cause)
    }

    /// Appends to the cause. The advice begins with its punctuation.
    pub fn with_advice(self, advice: &str) -> Self {
        Self { cause: format!("{}{advice}", self.cause), ..self }
    }

    /// Logs this as a warning, for a doubt that does not stop the reading.
    pub fn warn(&self) {
        tracing::warn!("{self}");
    }

    /// Names the file, unless one is named already.
    pub fn in_file(self, path: &Path) -> Self {
        Self { file: self.file.or_else(|| Some(path.into())), ..self }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, &self.place) {
            (Some(file), Some(place)) => write!(f, "{}, {place}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(place)) => write!(f, "{place}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)
    }
}
