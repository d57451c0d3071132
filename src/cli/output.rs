//! Results on standard output, for people or as JSON.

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
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let cause = match folder {
        _ if path.is_dir() => "it is a folder",
        _ if inputs.into_iter().any(|input| is_same_file(input, path)) => "this command reads it",
        Some(folder) if !folder.is_dir() => "its folder does not exist",
        _ => return Ok(()),
    };
    Err(CliError::bad_input(format!("cannot write {}: {cause}", path.display())))
}

/// The same for several, none of which may replace another.
pub(super) fn check_outputs<'a>(
    paths: impl IntoIterator<Item = &'a Option<PathBuf>>,
    inputs: &[PathBuf],
) -> Result<(), CliError> {
    let paths: Vec<&PathBuf> = paths.into_iter().flatten().collect();
    for (position, path) in paths.iter().enumerate() {
        check_output(path, inputs)?;
        if paths[..position].iter().any(|other| is_same_file(other, path)) {
            return Err(CliError::bad_input(format!("cannot write {} twice", path.display())));
        }
    }
    Ok(())
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    resolve(a) == resolve(b)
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
