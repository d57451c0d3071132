//! Prices and temperatures over time, as their publishers export them.

mod awattar;
mod columns;
mod compact;
mod entry;
mod hints;
mod layout;
mod periods;
mod quantity;
mod table;
mod times;

use std::ops::Range;
use std::path::Path;

use entry::{BadRow, Entry};
pub(crate) use hints::Hints;
pub(crate) use quantity::{PRICE, Quantity, TEMPERATURE};

use super::week::HOUR;
use super::{Document, InputError, SheetChoice, unzipped};

const LONGEST_STEP: i64 = HOUR as i64;
/// A row with no stated end lasts for the shortest of this many steps up to it, or of this many
/// from it on if that is longer. So a missing row counts as a gap, and a change of step does not.
const STEPS_COMPARED: usize = 4;

/// How many unreadable rows get a warning of their own.
const BAD_ROWS_SHOWN: usize = 3;

pub(crate) struct Series {
    /// Each value with the time for which it holds, in order.
    values: Vec<(Range<i64>, f64)>,
    bad_rows: Vec<BadRow>,
    is_instant: bool,
}

/// Why a series has no value at some time.
pub(crate) enum Gap {
    /// The first time that has no value.
    Missing(i64),
    BadRow(InputError),
}

impl Series {
    pub fn read(path: &Path, quantity: &Quantity, hints: &Hints) -> Result<Self, InputError> {
        let (option, is_likely) = (quantity.sheet_option, quantity.is_named);
        let choice = SheetChoice { option, name: hints.sheet.clone(), is_likely };
        let path = &unzipped(path, is_likely)?;
        let entries = match super::read(path)? {
            Document::Text(text) if text.trim_start().starts_with(['{', '[']) => {
                let entries =
                    choice.check_unused().and_then(|()| awattar::read(&text, quantity, hints));
                entries.map(|entries| (entries, Vec::new()))
            }
            other => {
                other.into_sheet(&choice, path).and_then(|it| table::read(it, quantity, hints))
            }
        };
        let series = entries.and_then(|(entries, bad)| Self::new(entries, bad, quantity, path));
        series.map_err(|error| error.in_file(path))
    }

    fn new(
        mut entries: Vec<Entry>,
        mut bad_rows: Vec<BadRow>,
        quantity: &Quantity,
        path: &Path,
    ) -> Result<Self, InputError> {
        let (name, mut implausible) = (quantity.name, None);
        for entry in &mut entries {
            let dropped = entry.value.take_if(|value| !quantity.plausible.contains(value));
            implausible = implausible.or(dropped.map(|_| entry.line));
        }
        if let Some(line) = implausible {
            tracing::warn!("row {line} has an impossible {name}; such values count as missing");
        }
        entries.sort_by_key(|entry| (entry.start, entry.value.is_none()));
        for same in entries.chunk_by_mut(|a, b| a.start == b.start) {
            let Entry { start, value, line: one, .. } = same[0];
            let Some(other) = same.iter().find(|it| it.value.is_some() && it.value != value) else {
                continue;
            };
            let cause = format!(
                "rows {one} and {} have different {name}s for the same time. \
                 A file has one place's {name}s, and times of day such as 14:00",
                other.line
            );
            bad_rows.push(BadRow {
                starts: start..start + 1,
                error: InputError::new(cause).in_file(path),
            });
            same[0].value = None;
        }
        entries.dedup_by_key(|entry| entry.start);

        if entries.iter().all(|entry| entry.value.is_none()) {
            let first = bad_rows.into_iter().next().map(|row| row.error);
            return Err(first.unwrap_or_else(|| InputError::new(format!("found no {name}s"))));
        }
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
        let values = entries.iter().enumerate().filter_map(interval).collect();
        Ok(Self { values, bad_rows, is_instant: quantity.is_instant })
    }

    /// From the first value's start to the last one's end.
    pub fn extent(&self) -> Range<i64> {
        self.values[0].0.start..self.values[self.values.len() - 1].0.end
    }

    /// Returns the values in the period, and the next one if no gap precedes it, each with its
    /// start relative to the period's. Warns of the unreadable rows outside the period.
    pub fn during(&self, period: Range<i64>) -> Result<Vec<(i64, f64)>, Gap> {
        let (mut values, mut reached) = (Vec::new(), period.start);
        for (interval, value) in
            self.values.iter().skip_while(|(interval, _)| interval.end <= period.start)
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
        // The value at the very end counts too, if the last hour is interpolated up to it.
        let is_needed = reached < period.end || (self.is_instant && reached == period.end);
        let bad_row = self.bad_rows.iter().find(|row| is_needed && row.starts.contains(&reached));
        match bad_row {
            Some(row) => return Err(Gap::BadRow(row.error.clone())),
            None if reached < period.end => return Err(Gap::Missing(reached)),
            None => {}
        }
        for row in self.bad_rows.iter().take(BAD_ROWS_SHOWN) {
            row.error.clone().with_advice("; the plan does not need this row").warn();
        }
        if let Some(more @ 1..) = self.bad_rows.len().checked_sub(BAD_ROWS_SHOWN) {
            tracing::warn!("{more} more rows that the plan does not need cannot be read");
        }
        Ok(values)
    }
}
