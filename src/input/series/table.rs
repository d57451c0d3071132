//! A series in a CSV file or a workbook.

use std::collections::HashSet;

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::columns::{Times, column_titled, find_table, find_values};
use super::{Entry, Hints, Quantity};
use crate::input::dates::{CENTRAL_EUROPE, DateOrder, WrittenTime, zone_in_title};
use crate::input::titles::mentions_any;
use crate::input::{Cell, InputError, Row, Sheet, Table};
use crate::model::excerpt;

const NO_VALUE: [&str; 7] = ["n/e", "n/a", "#n/a", "na", "nan", "null", "none"];
/// Words that only the titles of SMARD have, whose times are German.
const SMARD_WORDS: &str = "originalauflösungen auflösungen resolutions";

pub(super) fn read(
    sheet: &Sheet,
    quantity: &Quantity,
    hints: &Hints,
) -> Result<Vec<Entry>, InputError> {
    let (table, times) = find_table(sheet)?;
    let column = find_values(&table, &times, quantity, hints)?;
    let unit_in = |row: &Row, at: usize| {
        let unit = quantity.unit(hints.unit.as_deref(), &row.cell(at).label());
        unit.map_err(|cause| sheet.error(row, at, cause))
    };
    let (titled_unit, units) = (unit_in(table.header, column), column_titled(&table, "unit"));
    let (decimals, zone) =
        (table.decimals(&[column], hints.decimal), zone_of(&table, &times, hints));

    let mut rows = read_times(&table, &times, hints)?;
    if rows.first().map(|it| it.clock) > rows.last().map(|it| it.clock) {
        rows.reverse();
    }
    let (mut entries, mut seen_once) = (Vec::new(), HashSet::new());
    for Timed { row, clock, offset, stated_length } in rows {
        let is_missing =
            |cell: &&Cell| cell.is_blank() || NO_VALUE.contains(&&*cell.label().to_lowercase());
        let value =
            Some(row.cell(column)).filter(|cell| !is_missing(cell)).map(|it| it.number(decimals));
        let value = value.transpose().map_err(|cause| sheet.error(row, column, cause))?;
        let offset = match (offset, zone.to_ambiguous_timestamp(clock).offset()) {
            (Some(offset), _) | (None, AmbiguousOffset::Unambiguous { offset }) => offset,
            // The hour that comes twice in autumn is summer time first.
            (None, AmbiguousOffset::Fold { before, after }) => {
                if seen_once.insert(clock) {
                    before
                } else {
                    after
                }
            }
            (None, AmbiguousOffset::Gap { .. }) if value.is_none() => continue,
            (None, AmbiguousOffset::Gap { .. }) => {
                let cause = format!(
                    "the clocks of {} skip {}. If the times are in UTC, add (UTC) to their column's title",
                    zone.iana_name().unwrap_or("this zone"),
                    clock.strftime("%F %R"),
                );
                return Err(sheet.error(row, times.start, cause));
            }
        };
        let unit = || units.map_or(titled_unit.clone(), |units| unit_in(row, units));
        let value = value.map(|value| unit().map(|unit| unit.convert(value))).transpose()?;
        entries.push(Entry { start: seconds(clock, offset), stated_length, value, line: row.line });
    }
    Ok(entries)
}

struct Timed<'a> {
    row: &'a Row,
    clock: DateTime,
    offset: Option<Offset>,
    stated_length: Option<i64>,
}

fn read_times<'a>(
    table: &Table<'a>,
    times: &Times,
    hints: &Hints,
) -> Result<Vec<Timed<'a>>, InputError> {
    let error = |row: &Row, problem: &str| {
        let text = excerpt(&row.cell(times.start).label());
        table.sheet.error(row, times.start, format!("{text} {problem}"))
    };
    let written = table.rows.iter().map(|row| {
        times.of(row).ok_or_else(|| error(row, "is not a time such as 2024-03-25 14:00"))
    });
    let written: Vec<_> = written.collect::<Result<_, _>>()?;
    let all = written.iter().flat_map(|&(start, end)| end.into_iter().chain([start]));
    let is_entsoe = mentions_any(table.header.cell(times.start), "mtu");
    let order =
        hints.date_order.or(DateOrder::infer(all)).or(is_entsoe.then_some(DateOrder::DayFirst));

    let timed = |(&row, (start, end)): (&&'a Row, (WrittenTime, Option<WrittenTime>))| {
        let clock = start.on_the_clock(order).map_err(|problem| error(row, &problem))?;
        let stated_length = end.and_then(|end| {
            let (from, to) = start.offset.zip(end.offset).unwrap_or((Offset::UTC, Offset::UTC));
            let length = seconds(end.on_the_clock(order).ok()?, to) - seconds(clock, from);
            // Some write the last minute or second for the end.
            Some((length + 299) / 300 * 300)
        });
        Ok(Timed { row, clock, offset: start.offset, stated_length })
    };
    table.rows.iter().zip(written).map(timed).collect()
}

/// Since 1970.
fn seconds(clock: DateTime, offset: Offset) -> i64 {
    clock.duration_since(jiff::civil::date(1970, 1, 1).into()).as_secs()
        - i64::from(offset.seconds())
}

fn zone_of(table: &Table<'_>, times: &Times, hints: &Hints) -> TimeZone {
    // Open-Meteo gives one offset above the table, and keeps it when the clocks change.
    let above = table.sheet.rows().windows(2).take_while(|rows| rows[1].line < table.header.line);
    let stated = above.into_iter().find_map(|rows| {
        let column = rows[0].cells.iter().position(|cell| cell.label() == "utc_offset_seconds")?;
        Offset::from_seconds(rows[1].cell(column).label().parse().ok()?).ok()
    });
    let is_smard = table.header.filled().any(|title| mentions_any(title, SMARD_WORDS));
    (stated.map(TimeZone::fixed))
        .or_else(|| zone_in_title(&table.header.cell(times.start).label()))
        .or_else(|| TimeZone::get(CENTRAL_EUROPE).ok().filter(|_| is_smard))
        .unwrap_or_else(|| hints.zone.clone())
}
