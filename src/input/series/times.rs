//! Reads when each row of a series starts.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use super::layout::Layout;
use super::periods::{Periods, period_number};
use super::{Hints, Quantity};
use crate::input::dates::{DateOrder, WrittenTime};
use crate::input::titles::mentions_any;
use crate::input::{InputError, Row};
use crate::model::excerpt;

pub(super) struct TimedRow<'a> {
    pub row: &'a Row,
    pub clock: DateTime,
    pub offset: Option<Offset>,
    pub stated_length: Option<i64>,
}

/// Each row, or why its time cannot be read.
type TimedRows<'a> = Vec<Result<TimedRow<'a>, InputError>>;

pub(super) fn read_times<'a>(
    layout: &Layout<'a>,
    quantity: &Quantity,
    hints: &Hints,
    zone: &TimeZone,
) -> Result<TimedRows<'a>, InputError> {
    let table = &layout.table;
    let error = |row: &Row, problem: &str| {
        let text = excerpt(&row.cell(layout.start).label());
        table.sheet.error(row, layout.start, format!("{text} {problem}"))
    };
    let written: Vec<_> = table.rows.iter().map(|row| layout.times_of(row)).collect();
    let all = written.iter().flatten().flat_map(|&(start, end)| end.into_iter().chain([start]));
    let is_entsoe = mentions_any(table.header.cell(layout.start), "mtu");
    let order =
        hints.date_order.or(DateOrder::infer(all)).or(is_entsoe.then_some(DateOrder::DayFirst));

    let timed = |(&row, written): (&&'a Row, Option<(WrittenTime, Option<WrittenTime>)>)| {
        let Some((start, end)) = written else {
            return Ok(Err(error(row, "is not a time such as 2024-03-25 14:00")));
        };
        // A doubt about the order of day and month concerns every row.
        let clock = start.local_time(order).map_err(|problem| error(row, &problem))?;
        let stated_length = end.and_then(|end| {
            let (from, to) = start.offset.zip(end.offset).unwrap_or((Offset::UTC, Offset::UTC));
            let length = seconds(end.local_time(order).ok()?, to) - seconds(clock, from);
            // Rounds up to five minutes, since some files end a row at 14:59 or 14:59:59.
            Some((length + 299) / 300 * 300)
        });
        Ok(Ok(TimedRow { row, clock, offset: start.offset, stated_length }))
    };
    let mut rows = table.rows.iter().zip(written).map(timed).collect::<Result<TimedRows, _>>()?;
    if let Some(column) = layout.period {
        rows = with_periods(rows, layout, column, zone)?;
    } else if let Some(step) = layout.step_of_end_times().filter(|_| !quantity.is_instant) {
        tracing::info!("each day's times run up to 24:00, so they are taken as the rows' ends");
        for timed in rows.iter_mut().flatten() {
            timed.clock = timed.clock.saturating_sub(SignedDuration::from_secs(step));
        }
    }
    Ok(rows)
}

/// Adds the numbered period in `column` to each row's date.
fn with_periods<'a>(
    rows: TimedRows<'a>,
    layout: &Layout<'a>,
    column: usize,
    zone: &TimeZone,
) -> Result<TimedRows<'a>, InputError> {
    let (sheet, header) = (layout.table.sheet, layout.table.header);
    let numbered = |it: &TimedRow<'_>| Some((it.clock.date(), period_number(it.row.cell(column))?));
    let periods =
        Periods::new(header.cell(column), rows.iter().flatten().filter_map(numbered), zone)
            .map_err(|cause| sheet.error(header, column, cause))?;
    let with_period = |timed: TimedRow<'a>| {
        let Some((clock, offset, length)) =
            numbered(&timed).and_then(|it| periods.start(it.0, it.1))
        else {
            let text = excerpt(&timed.row.cell(column).label());
            return Err(sheet.error(timed.row, column, format!("this day has no period {text}")));
        };
        Ok(TimedRow {
            clock,
            offset: offset.or(timed.offset),
            stated_length: Some(length),
            ..timed
        })
    };
    Ok(rows.into_iter().map(|timed| timed.and_then(with_period)).collect())
}

/// Returns seconds since 1970.
pub(super) fn seconds(clock: DateTime, offset: Offset) -> i64 {
    clock.duration_since(jiff::civil::date(1970, 1, 1).into()).as_secs()
        - i64::from(offset.seconds())
}
