//! Results on standard output, for people or as JSON.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::iter::zip;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value as Json, json};

use super::{CliError, Context};
use crate::evaluation::{CONFIDENCE, Score};
use crate::model::{Description, Solution, named_json};

impl Context {
    pub fn print(&self, json: &Json, text: &str) -> Result<(), CliError> {
        let mut stdout = io::stdout().lock();
        let written = if self.json { writeln!(stdout, "{json}") } else { write!(stdout, "{text}") };
        ignore_closed_pipe(written.and_then(|()| stdout.flush()))
    }
}

/// Catches a mistyped path before a long search, and one that would overwrite the command's input.
pub(super) fn check_output<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), CliError> {
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let cause = match folder {
        _ if path.is_dir() => "it is a folder",
        _ if inputs.into_iter().any(|input| resolve(input) == resolve(path)) => {
            "this command reads it"
        }
        Some(folder) if !folder.is_dir() => "its folder does not exist",
        _ => return Ok(()),
    };
    Err(CliError::bad_input(format!("cannot write {}: {cause}", path.display())))
}

pub(super) fn write_file(
    path: &Path,
    write: impl FnOnce(File) -> io::Result<()>,
) -> Result<(), CliError> {
    let written = File::create(path).and_then(write);
    written.map_err(|error| CliError::failed(format!("cannot write {}: {error}", path.display())))
}

/// A reader such as `head` may leave before the end.
pub(super) fn ignore_closed_pipe(written: io::Result<()>) -> Result<(), CliError> {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(CliError::failed(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

/// Whole numbers are written without a fraction.
pub(super) fn number(x: f64) -> Json {
    if x.fract() == 0.0 && x.abs() < 1e15 { json!(x as i64) } else { json!(x) }
}

/// A stochastic model's means come with their replications, and with intervals if there are several.
pub(super) fn scored_json(description: &Description, solution: &Solution, score: &Score) -> Json {
    let outcome = &score.outcome;
    let variables = named_json(&description.named(solution));
    let entry = |(name, &x): (&str, &f64)| (name.to_owned(), number(x));
    let objectives: Map<_, _> =
        description.objective_names().zip(outcome.objectives()).map(entry).collect();
    let indicators = description.indicators.iter().map(String::as_str).zip(outcome.indicators());
    let mut json = json!({"variables": variables, "objectives": objectives, "indicators": indicators.map(entry).collect::<Map<_, _>>()});
    if !score.margins.is_empty() {
        let interval = |(mean, margin): (&f64, &f64)| json!([mean - margin, mean + margin]);
        let intervals = zip(outcome.figures(), &score.margins).map(interval);
        json["intervals"] = description.figure_names().zip(intervals).collect();
        json["confidence"] = CONFIDENCE.into();
    }
    if description.stochastic {
        json["replications"] = score.replications.into();
    }
    json
}

/// The objectives, the indicators and the variables, a row each.
pub(super) fn scored_rows(
    description: &Description,
    solution: &Solution,
    score: &Score,
) -> Vec<[String; 2]> {
    let figures = description.figure_names().enumerate().take(score.outcome.figures().len());
    let figures = figures.map(|(index, name)| [name.to_owned(), estimate(score, index)]);
    let variables =
        description.named(solution).into_iter().map(|named| [named.name, named.value.to_string()]);
    let replications = description.stochastic.then(|| {
        let note = if score.margins.is_empty() { "" } else { ", and ± gives 95% confidence" };
        ["replications".into(), format!("{}{note}", score.replications)]
    });
    figures.chain(variables).chain(replications).collect()
}

/// One of a score's figures with its margin, both to the margin's second digit.
pub(super) fn estimate(score: &Score, figure: usize) -> String {
    let mean = score.outcome.figures()[figure];
    match score.margins.get(figure) {
        Some(&margin) if margin.is_finite() && margin > 1e-9 * mean.abs().max(1e-3) => {
            let decimals = (1.0 - margin.log10().floor()).max(0.0) as usize;
            format!("{mean:.decimals$} ± {margin:.decimals$}")
        }
        _ => short(mean),
    }
}

/// At most six decimals, unless that would hide the number.
pub(super) fn short(x: f64) -> String {
    let rounded = format!("{x:.6}").parse().unwrap_or(x);
    if x != 0.0 && x.abs() < 1e-4 { format!("{x:.3e}") } else { rounded.to_string() }
}

/// A share, to a tenth of a percent.
pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// Rows with their columns aligned.
pub(super) fn table(rows: &[impl AsRef<[String]>]) -> String {
    let rows = || rows.iter().map(AsRef::as_ref);
    let width = |column: usize| rows().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows().map(<[_]>::len).min().unwrap_or(0)).map(width).collect();
    let mut text = String::new();
    for row in rows() {
        for (cell, width) in row.iter().zip(&widths) {
            _ = write!(text, "{cell}{}  ", " ".repeat(width - cell.chars().count()));
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}
