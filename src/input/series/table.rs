//! A series in a CSV file or a workbook.

use std::collections::HashSet;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset};

use super::columns::find_values;
use super::layout::Layout;
use super::{Entry, Hints, Quantity};
use crate::input::dates::{DateOrder, WrittenTime};
use crate::input::titles::mentions_any;
use crate::input::{Cell, InputError, Row, Sheet};
use crate::model::excerpt;

const NO_VALUE: [&str; 7] = ["n/e", "n/a", "#n/a", "na", "nan", "null", "none"];

pub(super) fn read(
    sheet: &Sheet,
    quantity: &Quantity,
    hints: &Hints,
) -> Result<Vec<Entry>, InputError> {
    let layout = Layout::find(sheet)?;
    let column = find_values(&layout, quantity, hints)?;
    let unit_in = |text: String, row: &Row, at: usize| {
        quantity.unit(hints.unit.as_deref(), &text).map_err(|cause| sheet.error(row, at, cause))
    };
    let (titled_unit, units) =
        (unit_in(layout.title(column), layout.table.header, column), layout.column_titled("unit"));
    let decimals = layout.table.decimals(&[column], hints.decimal);
    let zone = layout.zone().unwrap_or(hints.zone.clone());
    let zone_name = zone
        .iana_name()
        .map_or_else(|| format!("UTC{}", zone.to_offset(Timestamp::UNIX_EPOCH)), String::from);

    let mut rows = read_times(&layout, hints)?;
    let clock =
        if rows.iter().all(|it| it.offset.is_some()) { "their own offsets" } else { &zone_name };
    let (name, title) = (quantity.name, excerpt(&layout.title(column)));
    tracing::info!("{name}s are from the column {title}, with times in {clock}");
    if rows.first().map(|it| it.clock) > rows.last().map(|it| it.clock) {
        rows.reverse();
    }
    let (mut entries, mut seen_once) = (Vec::new(), HashSet::new());
    for TimedRow { row, clock, offset, stated_length } in rows {
        let is_missing =
            |cell: &&Cell| cell.is_blank() || NO_VALUE.contains(&&*cell.label().to_lowercase());
        let value =
            Some(row.cell(column)).filter(|cell| !is_missing(cell)).map(|it| it.number(decimals));
        let value = value.transpose().map_err(|cause| sheet.error(row, column, cause))?;
        let offset = match (offset, zone.to_ambiguous_timestamp(clock).offset()) {
            (Some(offset), _) | (None, AmbiguousOffset::Unambiguous { offset }) => offset,
            // The hour that comes twice in autumn is summer time first.
            (None, AmbiguousOffset::Fold { before, .. }) if seen_once.insert(clock) => before,
            (None, AmbiguousOffset::Fold { after, .. }) => after,
            (None, AmbiguousOffset::Gap { .. }) if value.is_none() => continue,
            (None, AmbiguousOffset::Gap { .. }) => {
                let cause = format!(
                    "the clocks of {zone_name} skip {}. If the times are in UTC, add (UTC) to their column's title",
                    clock.strftime("%F %R"),
                );
                return Err(sheet.error(row, layout.start, cause));
            }
        };
        let unit =
            || units.map_or(titled_unit.clone(), |at| unit_in(row.cell(at).label(), row, at));
        let value = value.map(|value| unit().map(|unit| unit.convert(value))).transpose()?;
        entries.push(Entry { start: seconds(clock, offset), stated_length, value, line: row.line });
    }
    Ok(entries)
}

struct TimedRow<'a> {
    row: &'a Row,
    clock: DateTime,
    offset: Option<Offset>,
    stated_length: Option<i64>,
}

fn read_times<'a>(layout: &Layout<'a>, hints: &Hints) -> Result<Vec<TimedRow<'a>>, InputError> {
    let table = &layout.table;
    let error = |row: &Row, problem: &str| {
        let text = excerpt(&row.cell(layout.start).label());
        table.sheet.error(row, layout.start, format!("{text} {problem}"))
    };
    let written = table.rows.iter().map(|row| {
        layout.times_of(row).ok_or_else(|| error(row, "is not a time such as 2024-03-25 14:00"))
    });
    let written: Vec<_> = written.collect::<Result<_, _>>()?;
    let all = written.iter().flat_map(|&(start, end)| end.into_iter().chain([start]));
    let is_entsoe = mentions_any(table.header.cell(layout.start), "mtu");
    let order =
        hints.date_order.or(DateOrder::infer(all)).or(is_entsoe.then_some(DateOrder::DayFirst));

    let timed = |(&row, (start, end)): (&&'a Row, (WrittenTime, Option<WrittenTime>))| {
        let clock = start.local_time(order).map_err(|problem| error(row, &problem))?;
        let stated_length = end.and_then(|end| {
            let (from, to) = start.offset.zip(end.offset).unwrap_or((Offset::UTC, Offset::UTC));
            let length = seconds(end.local_time(order).ok()?, to) - seconds(clock, from);
            // Rounds up to five minutes, since some files end a row at 14:59 or 14:59:59.
            Some((length + 299) / 300 * 300)
        });
        Ok(TimedRow { row, clock, offset: start.offset, stated_length })
    };
    table.rows.iter().zip(written).map(timed).collect()
}

/// Returns seconds since 1970.
fn seconds(clock: DateTime, offset: Offset) -> i64 {
    clock.duration_since(jiff::civil::date(1970, 1, 1).into()).as_secs()
        - i64::from(offset.seconds())
}
