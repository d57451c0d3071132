//! The result of `cache stats`.

use std::path::Path;

use serde::Serialize;

use super::table;
use crate::evaluation::store::StoredModel;

#[derive(Serialize)]
pub(crate) struct StoreStatistics<'a> {
    results: u64,
    bytes: u64,
    models: Vec<ModelStatistics<'a>>,
}

#[derive(Serialize)]
struct ModelStatistics<'a> {
    name: &'a str,
    kind: &'a str,
    summary: &'a str,
    fingerprint: &'a str,
    results: u64,
    seconds: f64,
}

pub(crate) fn statistics<'a>(
    path: &Path,
    models: &'a [StoredModel],
) -> (StoreStatistics<'a>, String) {
    let results = models.iter().map(|model| model.results).sum();
    let bytes = path.metadata().map_or(0, |metadata| metadata.len());
    let mut text =
        format!("{}: {results} results, {}\n", path.display(), bytesize::ByteSize(bytes));
    let mut rows =
        vec![["model", "fingerprint", "results", "seconds", "instance"].map(String::from)];
    let model = |&StoredModel { ref info, results, seconds, .. }: &'a StoredModel| {
        let (name, kind, summary, fingerprint) =
            (&info.name, &info.kind, &info.summary, &info.fingerprint);
        rows.push([
            name.clone(),
            format!("{fingerprint:.12}"),
            results.to_string(),
            format!("{seconds:.3}"),
            summary.clone(),
        ]);
        ModelStatistics { name, kind, summary, fingerprint, results, seconds }
    };
    let models: Vec<_> = models.iter().map(model).collect();
    if !models.is_empty() {
        text += &table(&rows);
    }
    (StoreStatistics { results, bytes, models }, text)
}
