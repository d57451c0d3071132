//! Prices and temperatures over time, as their publishers export them.

mod awattar;
mod columns;
mod entry;
mod hints;
mod layout;
mod quantity;
mod table;

use std::ops::Range;
use std::path::Path;

use entry::Entry;
pub(crate) use hints::Hints;
pub(crate) use quantity::{PRICE, Quantity, TEMPERATURE};

use super::week::HOUR;
use super::{Document, InputError, parse_delimited, pick_sheet};

const LONGEST_STEP: i64 = HOUR as i64;
/// A row with no stated end lasts for the shortest of this many steps up to it, or of this many
/// from it on if that is longer. So a missing row counts as a gap, and a change of step does not.
const STEPS_COMPARED: usize = 4;

/// Each value with the time for which it holds, in order.
pub(crate) struct Series(Vec<(Range<i64>, f64)>);

impl Series {
    pub fn read(path: &Path, quantity: &Quantity, hints: &Hints) -> Result<Self, InputError> {
        let from_sheet = |sheet| table::read(&sheet, quantity, hints);
        let entries = match super::read(path)? {
            Document::Text(text) if text.trim_start().starts_with(['{', '[']) => {
                awattar::read(&text, quantity, hints)
            }
            Document::Text(text) => parse_delimited(&text).and_then(from_sheet),
            Document::Workbook(sheets) => {
                pick_sheet(sheets, quantity.is_named).and_then(from_sheet)
            }
        };
        entries.and_then(|it| Self::new(it, quantity)).map_err(|error| error.in_file(path))
    }

    fn new(mut entries: Vec<Entry>, quantity: &Quantity) -> Result<Self, InputError> {
        let (name, mut implausible) = (quantity.name, None);
        for entry in &mut entries {
            let dropped = entry.value.take_if(|value| !quantity.plausible.contains(value));
            implausible = implausible.or(dropped.map(|_| entry.line));
        }
        if let Some(line) = implausible {
            tracing::warn!("row {line} has an impossible {name}; such values count as missing");
        }
        entries.sort_by_key(|entry| (entry.start, entry.value.is_none()));
        let differ =
            |[a, b]: &&[Entry; 2]| a.start == b.start && b.value.is_some() && a.value != b.value;
        if let Some([one, other]) = entries.array_windows().find(differ) {
            let (one, other) = (one.line, other.line);
            return Err(InputError::new(format!(
                "rows {one} and {other} have different {name}s for the same time. \
                 A file has one place's {name}s, and times of day such as 14:00"
            )));
        }
        entries.dedup_by_key(|entry| entry.start);

        let steps: Vec<i64> = entries.windows(2).map(|it| it[1].start - it[0].start).collect();
        if let Some(step) = steps.iter().min().filter(|&&step| step > LONGEST_STEP) {
            let cause = format!("its {name}s are {} minutes apart, and the limit is 60", step / 60);
            return Err(InputError::new(cause));
        }
        let shortest = |first: usize| {
            steps.iter().skip(first).take(STEPS_COMPARED).fold(LONGEST_STEP, |a, &b| a.min(b))
        };
        let interval = |(index, entry): (usize, &Entry)| {
            let ahead = (index + STEPS_COMPARED <= steps.len()).then(|| shortest(index));
            let usual =
                shortest((index + 1).saturating_sub(STEPS_COMPARED)).max(ahead.unwrap_or(0));
            let stated = entry.stated_length.filter(|it| (1..=LONGEST_STEP).contains(it));
            let length = stated.unwrap_or(usual).min(steps.get(index).copied().unwrap_or(i64::MAX));
            Some((entry.start..entry.start + length, entry.value?))
        };
        let values: Vec<_> = entries.iter().enumerate().filter_map(interval).collect();
        match values.is_empty() {
            true => Err(InputError::new(format!("found no {name}s"))),
            false => Ok(Self(values)),
        }
    }

    /// From the first value's start to the last one's end.
    pub fn extent(&self) -> Range<i64> {
        self.0[0].0.start..self.0[self.0.len() - 1].0.end
    }

    /// Returns the values in the period, and the next one if no gap precedes it, each with its
    /// start relative to the period's. The error is the first time that has no value.
    pub fn during(&self, period: Range<i64>) -> Result<Vec<(i64, f64)>, i64> {
        let (mut values, mut reached) = (Vec::new(), period.start);
        for (interval, value) in
            self.0.iter().skip_while(|(interval, _)| interval.end <= period.start)
        {
            if interval.start > reached {
                break;
            }
            values.push((interval.start - period.start, *value));
            reached = interval.end;
            if interval.start >= period.end {
                break;
            }
        }
        if reached < period.end { Err(reached) } else { Ok(values) }
    }
}
