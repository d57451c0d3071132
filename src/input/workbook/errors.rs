//! The errors that both the size check and the reader report.

use crate::input::InputError;

/// The limit for all cells together. A file can store a text once and show it in every cell.
pub(super) const MAX_TEXT_BYTES: usize = 64 << 20;

pub(super) fn unreadable(cause: impl ToString) -> InputError {
    let cause = cause.to_string();
    InputError::new(format!("cannot read the workbook, which may be damaged or encrypted: {cause}"))
}

pub(super) fn too_much_text() -> InputError {
    let limit = MAX_TEXT_BYTES >> 20;
    InputError::new(format!("its cells hold over the limit of {limit} MiB of text"))
}
