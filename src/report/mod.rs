//! Results for people and for other programs: text, pages with charts, and CSV.

mod chart;
mod document;
mod export;
mod figures;
mod numbers;
pub(crate) mod page;
mod schedule;
mod traces;

use std::borrow::Cow;

pub(crate) use chart::{Chart, Gantt, Line, Plot, Spread};
pub(crate) use document::{Document, Figure, Section, table};
pub(crate) use export::{ExportError, write_export};
pub(crate) use figures::{headline, pareto_front, scored_rows, spreads};
pub(crate) use numbers::{estimate, percent, readable, short};
pub(crate) use schedule::write_schedule;
pub(crate) use traces::{due_dates_section, trace_sections};

/// A user's text as a CSV cell that no spreadsheet will run as a formula.
pub(crate) fn text_cell(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
