//! Results as files for other programs.

mod export;
mod schedule;

use std::borrow::Cow;

pub(crate) use export::{ExportError, write_export};
pub(crate) use schedule::write_schedule;

/// A user's text as a CSV cell that no spreadsheet will run as a formula.
pub(crate) fn text_cell(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
