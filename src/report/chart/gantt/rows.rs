//! Where each operation of a Gantt chart goes: its row, and a lane where it overlaps with no other.

use indexmap::IndexMap;

use crate::model::{Operation, Trace};

/// Lanes get thinner, within their limits, to keep the chart below this height in pixels.
const USUAL_HEIGHT: f64 = 720.0;
const LANE_HEIGHT: std::ops::RangeInclusive<f64> = 5.0..=26.0;
/// A row is at least high enough for its label.
const MIN_ROW_HEIGHT: f64 = 15.0;
const MAX_LANES: usize = 64;

pub(super) struct Row {
    pub label: String,
    pub top: f64,
    pub height: f64,
    /// Each operation's index in the trace, and its lane.
    pub operations: Vec<(usize, usize)>,
    /// When each lane is free again.
    lanes: Vec<f64>,
}

impl Row {
    fn new(label: String) -> Self {
        Self { label, top: 0.0, height: 0.0, operations: Vec::new(), lanes: Vec::new() }
    }

    /// Operations must come in the order of their starts.
    fn add(&mut self, at: usize, operation: &Operation, end: f64) {
        let lane = match self.lanes.iter().position(|&free| free <= operation.start) {
            Some(lane) => lane,
            None if self.lanes.len() == MAX_LANES => at % MAX_LANES,
            None => {
                self.lanes.push(end);
                self.lanes.len() - 1
            }
        };
        self.lanes[lane] = end;
        self.operations.push((at, lane));
    }

    /// The top and the height of a bar in a lane.
    pub fn bar(&self, lane: usize) -> (f64, f64) {
        let (height, lanes) = (self.height - 3.0, self.lanes.len().max(1) as f64);
        (self.top + 2.0 + height / lanes * lane as f64, height / lanes - 1.0)
    }

    pub fn middle(&self) -> f64 {
        self.top + self.height / 2.0
    }
}

/// Returns the rows by resource or job name. `shown` holds indices, in the order of their starts.
pub(super) fn lay_out<'a>(
    trace: &'a Trace,
    shown: &[usize],
    by_job: bool,
) -> IndexMap<&'a str, Row> {
    let mut rows = IndexMap::new();
    let name_of =
        |operation: &'a Operation| if by_job { &*operation.job } else { &*operation.resource };
    if !by_job {
        rows.extend(trace.resources.iter().map(|name| (&**name, Row::new(name.clone()))));
    }
    // Jobs that share resources keep the order of the data, and others that of their starts.
    let in_order = shown.iter().copied().filter(|_| by_job && !trace.shares_resources);
    let mut by_position = shown.to_vec();
    by_position.sort_unstable();
    for operation in in_order.chain(by_position).map(|at| &trace.operations[at]) {
        let name = name_of(operation);
        rows.entry(name).or_insert_with(|| match by_job && !operation.job_name.is_empty() {
            true => Row::new(format!("{name} {}", operation.job_name)),
            false => Row::new(name.into()),
        });
    }
    for &at in shown {
        let operation = &trace.operations[at];
        rows[name_of(operation)].add(at, operation, operation.end.max(operation.released));
    }

    let lanes: usize = rows.values().map(|row| row.lanes.len().max(1)).sum();
    let (lane, mut top) = (
        (USUAL_HEIGHT / lanes as f64).floor().clamp(*LANE_HEIGHT.start(), *LANE_HEIGHT.end()),
        0.0,
    );
    for row in rows.values_mut() {
        let lane = match row.lanes.len() {
            ..=1 => lane,
            // These are only a job's steps, which overlap in a line.
            _ if by_job && !trace.shares_resources => *LANE_HEIGHT.start(),
            _ => lane.min(16.0),
        };
        (row.top, row.height) =
            (top, (lane * row.lanes.len().max(1) as f64 + 3.0).max(MIN_ROW_HEIGHT));
        top += row.height;
    }
    rows
}
