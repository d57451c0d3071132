//! The store as one CSV table.

use std::io::{self, Write};
use std::iter::zip;

use super::text_cell;
use crate::evaluation::store::{StoreError, StoreInspector, StoredModel};
use crate::model::{Value, named_json, unpack};

const LEADING: [&str; 2] = ["model", "fingerprint"];
const TRAILING: [&str; 3] = ["seed", "replication", "seconds"];
/// This column holds a JSON object, for a model whose clients choose the variables' names.
const UNDECLARED: &str = "variables";

#[derive(Debug, thiserror::Error)]
pub(crate) enum ExportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Write(#[from] io::Error),
}

/// Writes a row per result, and a column per variable, objective and indicator. Models share the
/// columns whose names they share. Returns the number of rows.
pub(crate) fn write_export(
    store_file: &StoreInspector,
    models: &[StoredModel],
    output: impl Write,
) -> Result<u64, ExportError> {
    let mut names: Vec<String> = Vec::new();
    let columns: Vec<Vec<usize>> =
        models.iter().map(|model| assign_columns(model, &mut names)).collect();

    let mut csv = csv::Writer::from_writer(output);
    let mut write = |cells: &mut dyn Iterator<Item = &str>| {
        csv.write_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    };
    let header: Vec<_> = names.iter().map(|name| text_cell(name)).collect();
    write(&mut LEADING.into_iter().chain(header.iter().map(AsRef::as_ref)).chain(TRAILING))?;

    let mut rows = 0;
    store_file.for_each_result(models, |position, result| {
        let info = &models[position].info;
        let figures = result.outcome.figures().iter().map(f64::to_string);
        let mut cells = vec![String::new(); names.len()];
        let values = match info.takes_any_variables {
            true => vec![named_json(&unpack(&result.solution)).to_string()],
            false => result.solution.values().iter().map(value_cell).collect(),
        };
        for (&column, cell) in zip(&columns[position], values.into_iter().chain(figures)) {
            cells[column] = cell;
        }
        cells.extend(result.sample.map_or_else(Default::default, |(seed, number)| {
            [seed.to_string(), number.to_string()]
        }));
        cells.push(result.elapsed.as_secs_f64().to_string());
        rows += 1;
        let leading = [&*text_cell(&info.name), &info.fingerprint].map(String::from);
        Ok::<_, ExportError>(write(&mut leading.iter().chain(&cells).map(String::as_str))?)
    })?;
    csv.flush()?;
    Ok(rows)
}

/// The column of each of the model's variables and figures. A name that is taken gains an underscore.
fn assign_columns(model: &StoredModel, names: &mut Vec<String>) -> Vec<usize> {
    let info = &model.info;
    let mut columns: Vec<usize> = Vec::new();
    let undeclared = info.takes_any_variables.then(|| UNDECLARED.to_owned());
    let declared = info.variables.iter().chain(&info.objectives).chain(&info.indicators);
    for name in undeclared.iter().chain(declared) {
        let mut name = name.clone();
        let is_fixed = |name: &str| LEADING.contains(&name) || TRAILING.contains(&name);
        while is_fixed(&name) || columns.iter().any(|&column| names[column] == name) {
            name.push('_');
        }
        columns.push(names.iter().position(|known| *known == name).unwrap_or_else(|| {
            names.push(name);
            names.len() - 1
        }));
    }
    columns
}

/// Entries are separated by spaces: with commas, a spreadsheet would read `2,1` as one number.
fn value_cell(value: &Value) -> String {
    let entries = value.elements().map(|element| element.to_string()).collect::<Vec<_>>().join(" ");
    // The store has the options of a choice among numbers as texts.
    let is_number = |text: &String| {
        text.parse::<i64>().is_ok_and(|x| x.to_string() == *text)
            || text.parse::<f64>().is_ok_and(|x| x.is_finite() && format!("{x:?}") == *text)
    };
    match value {
        Value::Bytes(_) => value.to_string(),
        _ if value.texts().iter().all(is_number) => entries,
        _ => text_cell(&entries).into(),
    }
}
