use std::io::{self, Write};
use std::ops::Range;

use super::text_cell;
use crate::model::Trace;

/// Writes a trace as CSV. The columns for lots, names and the critical path appear only if used.
pub(crate) fn write_schedule(trace: &Trace, output: impl Write) -> io::Result<()> {
    let has_lots = trace.operations.iter().any(|operation| operation.quantity.is_some());
    let has_path = !trace.critical_path.is_empty();
    let has_names = trace.operations.iter().any(|operation| !operation.step_name.is_empty());
    let mut reasons = vec![""; trace.operations.len()];
    for link in &trace.critical_path {
        reasons.get_mut(link.operation).into_iter().for_each(|cell| *cell = link.reason.name());
    }
    let mut titles = vec!["job", "step", "resource", "start", "end", "released"];
    titles.extend(has_path.then_some("critical"));
    titles.extend(["quantity", "changeovers", "pauses"].into_iter().filter(|_| has_lots));
    titles.extend(["job_name", "step_name"].into_iter().filter(|_| has_names));

    let mut csv = csv::Writer::from_writer(output);
    csv.write_record(titles)?;
    for (operation, reason) in trace.operations.iter().zip(reasons) {
        for name in [&operation.job, &operation.step, &operation.resource] {
            csv.write_field(text_cell(name).as_bytes())?;
        }
        let mut cells: Vec<String> =
            [operation.start, operation.end, operation.released].map(|x| x.to_string()).into();
        cells.extend(has_path.then(|| reason.into()));
        if has_lots {
            cells.push(operation.quantity.map(|x| x.to_string()).unwrap_or_default());
            cells.extend([periods(&operation.changeovers), periods(&operation.pauses)]);
        }
        if has_names {
            cells
                .extend([&operation.job_name, &operation.step_name].map(|it| text_cell(it).into()));
        }
        csv.write_record(cells)?;
    }
    csv.flush()
}

/// Writes "1 to 2", since a spreadsheet would read "1-2" as a date.
fn periods(periods: &[Range<f64>]) -> String {
    let texts: Vec<_> = periods.iter().map(|it| format!("{} to {}", it.start, it.end)).collect();
    texts.join(" and ")
}
