//! A series in a CSV file or a workbook.

use std::collections::HashSet;

use jiff::Timestamp;
use jiff::tz::AmbiguousOffset;

use super::columns::find_values;
use super::entry::BadRow;
use super::layout::Layout;
use super::times::{TimedRow, read_times, seconds};
use super::{Entry, Hints, Quantity, compact};
use crate::input::{Decimals, InputError, Row, Sheet};
use crate::model::excerpt;

const NO_VALUE: [&str; 7] = ["n/e", "n/a", "#n/a", "na", "nan", "null", "none"];

pub(super) fn read(
    mut sheet: Sheet,
    quantity: &Quantity,
    hints: &Hints,
) -> Result<(Vec<Entry>, Vec<BadRow>), InputError> {
    compact::spell_out_times(&mut sheet);
    let layout = Layout::find(&sheet)?;
    let column = find_values(&layout, quantity, hints)?;
    let decimals = layout.table.decimals(&[column], hints.decimal);
    let (title, unit_column) = (layout.title(column), layout.column_titled("unit"));
    let values = Values { layout: &layout, column, title, unit_column, decimals, quantity, hints };
    let zone = layout.zone().unwrap_or(hints.zone.clone());
    let zone_name = zone
        .iana_name()
        .map_or_else(|| format!("UTC{}", zone.to_offset(Timestamp::UNIX_EPOCH)), String::from);

    let mut rows = read_times(&layout, quantity, hints, &zone)?;
    let timed = || rows.iter().flatten();
    let clock =
        if timed().all(|it| it.offset.is_some()) { "their own offsets" } else { &zone_name };
    let (name, title) = (quantity.name, excerpt(&values.title));
    tracing::info!("{name}s are from the column {title}, with times in {clock}");
    if timed().next().map(|it| it.clock) > timed().next_back().map(|it| it.clock) {
        rows.reverse();
    }
    let (mut entries, mut seen_once) = (Vec::<Entry>::new(), HashSet::new());
    // A row with no readable time lies between its neighbours. `open` waits for the later one.
    let (mut bad_rows, mut open) = (Vec::new(), Vec::new());
    for timed in rows {
        let TimedRow { row, clock, offset, stated_length } = match timed {
            Ok(timed) => timed,
            Err(error) => {
                open.push((entries.last().map_or(i64::MIN, |entry| entry.start), error));
                continue;
            }
        };
        let value = values.read(row)?;
        let offset = match (offset, zone.to_ambiguous_timestamp(clock).offset()) {
            (Some(offset), _) | (None, AmbiguousOffset::Unambiguous { offset }) => offset,
            // The hour that comes twice in autumn is summer time first.
            (None, AmbiguousOffset::Fold { before, .. }) if seen_once.insert(clock) => before,
            (None, AmbiguousOffset::Fold { after, .. }) => after,
            (None, AmbiguousOffset::Gap { .. }) if !matches!(value, Ok(Some(_))) => continue,
            // This is an error in any week, since it puts the zone of the whole file in doubt.
            (None, AmbiguousOffset::Gap { .. }) => {
                let cause = format!(
                    "the clocks of {zone_name} skip {}. If the times are in UTC, add (UTC) to their column's title",
                    clock.strftime("%F %R"),
                );
                return Err(sheet.error(row, layout.start, cause));
            }
        };
        let start = seconds(clock, offset);
        bad_rows.extend(open.drain(..).map(|(from, error)| BadRow { starts: from..start, error }));
        let value = value.unwrap_or_else(|error| {
            bad_rows.push(BadRow { starts: start..start + 1, error });
            None
        });
        entries.push(Entry { start, stated_length, value, line: row.line });
    }
    bad_rows.extend(open.into_iter().map(|(from, error)| BadRow { starts: from..i64::MAX, error }));
    Ok((entries, bad_rows))
}

struct Values<'a> {
    layout: &'a Layout<'a>,
    column: usize,
    title: String,
    unit_column: Option<usize>,
    decimals: Decimals,
    quantity: &'a Quantity,
    hints: &'a Hints,
}

impl Values<'_> {
    /// The outer error is the whole file's, and the inner one is only this row's.
    fn read(&self, row: &Row) -> Result<Result<Option<f64>, InputError>, InputError> {
        let (table, cell) = (&self.layout.table, row.cell(self.column));
        let error = |cause| table.sheet.error(row, self.column, cause);
        if let Err(error) = table.check_width_of(row) {
            return Ok(Err(error));
        } else if cell.is_blank() || NO_VALUE.contains(&&*cell.label().to_lowercase()) {
            return Ok(Ok(None));
        }
        let own = cell.unit().filter(|own| (self.quantity.may_be_unit)(own));
        let number = match own {
            Some(_) => cell.number_before_unit(self.decimals),
            None => cell.number(self.decimals),
        };
        let (given, of_row) = (self.hints.unit.as_deref(), self.unit_column);
        let stated = of_row.map_or(self.title.clone(), |at| row.cell(at).label());
        Ok(match (number, self.quantity.unit_of_cell(given, own, &stated)) {
            (Err(cause), _) => Err(error(cause)),
            (Ok(number), Ok(unit)) => Ok(Some(unit.convert(number))),
            (_, Err(cause)) if own.is_some() => Err(error(cause)),
            (_, Err(cause)) => match of_row {
                Some(at) => Err(table.sheet.error(row, at, cause)),
                None => return Err(table.sheet.error(table.header, self.column, cause)),
            },
        })
    }
}
