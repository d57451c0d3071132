//! Results for people and for other programs: text, pages with charts, and CSV.

mod chart;
pub(crate) mod cluster;
pub(crate) mod description;
mod document;
mod export;
mod figures;
mod files;
pub(crate) mod heuristiclab;
mod numbers;
mod outputs;
pub(crate) mod page;
pub(crate) mod progress;
pub(crate) mod replay;
mod schedule;
pub(crate) mod search;
mod solution;
pub(crate) mod store;
mod traces;

use std::borrow::Cow;

pub(crate) use chart::{Chart, Gantt, Line, Plot, Spread};
pub(crate) use document::{Document, Figure, Section, table};
pub(crate) use export::{ExportError, write_export};
pub(crate) use figures::{headline, scored_rows};
pub(crate) use files::{
    Page, cannot_write, check_output, check_outputs, without_credentials, write_file,
};
pub(crate) use numbers::{estimate, percent, readable, short};
pub(crate) use outputs::Outputs;
pub(crate) use schedule::write_schedule;
pub(crate) use solution::{ScoredSolution, SolutionView};
pub(crate) use traces::{due_dates_section, trace_sections};

/// A user's text as a CSV cell that no spreadsheet will run as a formula.
pub(crate) fn text_cell(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
