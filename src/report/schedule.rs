use std::io::{self, Write};

use super::text_cell;
use crate::model::Trace;

pub(crate) fn write_schedule(trace: &Trace, output: impl Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(output);
    csv.write_record(["job", "step", "resource", "start", "end", "released"])?;
    for operation in &trace.operations {
        for name in [&operation.job, &operation.step, &operation.resource] {
            csv.write_field(text_cell(name).as_bytes())?;
        }
        csv.write_record(
            [operation.start, operation.end, operation.released].map(|time| time.to_string()),
        )?;
    }
    csv.flush()
}
