//! Finds a series in a sheet: its header, its rows, and where they have their times.

use std::cmp::Reverse;

use jiff::tz::{Offset, TimeZone};

use super::periods::{is_period_title, period_number};
use crate::input::dates::{CENTRAL_EUROPE, WrittenTime, read_offset, zone_in_title};
use crate::input::names::normalized_name;
use crate::input::titles::mentions_any;
use crate::input::{Cell, InputError, Row, Sheet, Table, check_limits, is_same_name, week};

const MAX_COLUMNS: usize = 200;
const MAX_TITLE_ROWS: usize = 50;
const START_WORDS: &str = "start from von begin beginn anfang";
const END_WORDS: &str = "end ending ende bis to until till";
/// Words that identify an export of SMARD, whose times are in the German zone.
const SMARD_WORDS: &str = "originalauflösungen auflösungen resolutions";

pub(super) struct Layout<'a> {
    pub table: Table<'a>,
    /// A second row of the header.
    subtitles: Option<&'a Row>,
    pub start: usize,
    pub end: Option<usize>,
    /// The column of the time of day, if the start column has only the date.
    pub time_of_day: Option<usize>,
    /// The column that numbers the day's hours, if the start column has only the date.
    pub period: Option<usize>,
    /// The column that says UTC, CET or the like, if there is one.
    offset: Option<usize>,
}

/// The start, and the end if the cell is a range.
pub(super) fn times_in(cell: &Cell) -> Option<(WrittenTime, Option<WrittenTime>)> {
    if cell.is_number() {
        return Some((WrittenTime::from_epoch(cell.label().parse().ok()?)?, None));
    }
    let label = cell.label();
    match label.split_once(" - ").or_else(|| label.split_once(" – ")) {
        Some((start, end)) => Some((WrittenTime::parse(start)?, WrittenTime::parse(end))),
        None => Some((WrittenTime::in_cell(cell)?, None)),
    }
}

/// Returns seconds since midnight. For a range, it returns the start.
fn time_of_day(cell: &Cell) -> Option<i64> {
    let text = Some(cell.time_of_day()).filter(|_| times_in(cell).is_none())?;
    let start = text.split(['-', '–']).next().filter(|start| start.contains(':'))?;
    Some(week::time_of_day(start).ok()? as i64)
}

fn offset_in(cell: &Cell) -> Option<Offset> {
    let label = cell.label().to_lowercase();
    read_offset(&label).filter(|_| label.len() >= 3 && !cell.is_number())
}

/// The first row of the longest run of rows with a time. Lines above the header may have dates too.
fn first_of_body(rows: &[Row]) -> Option<usize> {
    let has_time = |row: &Row| row.cells.iter().take(MAX_COLUMNS).any(|it| times_in(it).is_some());
    let timed: Vec<bool> = rows.iter().take(2 * MAX_TITLE_ROWS).map(has_time).collect();
    let run = |at: usize| timed[at..].iter().take(10).take_while(|&&it| it).count();
    let starts = (1..timed.len().min(MAX_TITLE_ROWS)).filter(|&at| timed[at] && !timed[at - 1]);
    starts.min_by_key(|&at| Reverse(run(at)))
}

/// Moves the start of the body up over its first few rows, if those have unreadable times.
fn with_bad_rows_before(rows: &[Row], first: usize) -> usize {
    let model = &rows[first];
    let is_data = |row: &Row| {
        row.cells.len() == model.cells.len()
            && row.cells.iter().zip(&model.cells).any(|(a, b)| a.is_number() && b.is_number())
    };
    let header = (0..first).rev().take(12).find(|&at| !is_data(&rows[at]));
    header.filter(|&at| rows[at].cells.len() >= model.cells.len()).map_or(first, |at| at + 1)
}

impl<'a> Layout<'a> {
    pub fn find(sheet: &'a Sheet) -> Result<Self, InputError> {
        let first = first_of_body(sheet.rows()).ok_or_else(|| {
            sheet.no_table(
                "found no series: expected a header, and under it rows with a time such as \
                 2024-03-25 14:00 and a number. A time such as 45376.5 needs the format of a date",
            )
        })?;
        let (above, body) = sheet.rows().split_at(with_bad_rows_before(sheet.rows(), first));
        let sample = &sheet.rows()[first..];
        let (header, subtitles) = match above {
            [.., upper, lower]
                if (lower.cell(0).is_empty() || lower.cell(0) == upper.cell(0))
                    && !upper.cell(0).is_empty()
                    && upper.cells.len() >= sample[0].cells.len() =>
            {
                (upper, Some(lower))
            }
            _ => (&above[above.len() - 1], None),
        };
        let width = header.cells.len().max(sample[0].cells.len());
        check_limits(&[(width, MAX_COLUMNS, "columns")]).map_err(|it| sheet.sheet_error(it))?;

        let column = |of_end: bool, holds: fn(&Cell) -> bool| {
            let is_end =
                |title| mentions_any(title, END_WORDS) && !mentions_any(title, START_WORDS);
            (0..width).find(|&at| holds(sample[0].cell(at)) && is_end(header.cell(at)) == of_end)
        };
        let is_date = |cell: &Cell| times_in(cell).is_some();
        let start = column(false, is_date).ok_or_else(|| {
            sheet.error(header, 0, "found only the times at which rows end, and not their starts")
        })?;
        let is_day = |row: &Row| times_in(row.cell(start)).is_none_or(|it| it.0.is_midnight());
        let has_days = sample.iter().take(3).all(is_day);
        let mut layout = Self {
            table: Table { sheet, header, units: None, rows: Vec::new(), notes: Vec::new() },
            subtitles,
            start,
            end: column(true, is_date),
            time_of_day: column(false, |cell| time_of_day(cell).is_some()).filter(|_| has_days),
            period: None,
            offset: column(false, |cell| offset_in(cell).is_some()),
        };
        if has_days && layout.time_of_day.is_none() {
            let is_period = |&at: &usize| {
                is_period_title(header.cell(at))
                    && sample.iter().take(10).any(|row| period_number(row.cell(at)).is_some())
            };
            layout.period = (0..width).find(is_period);
        }
        layout.take_rows(body);
        if has_days && layout.time_of_day.is_none() && layout.period.is_none() {
            layout.time_of_day = column(true, |cell| time_of_day(cell).is_some());
            layout.time_of_day =
                layout.time_of_day.filter(|_| layout.step_of_end_times().is_some());
        }
        Ok(layout)
    }

    fn take_rows(&mut self, body: &'a [Row]) {
        let (header, start) = (self.table.header, self.start);
        let own = body.iter().filter(|row| row.cells != header.cells);
        // Open-Meteo puts its daily figures in a second table.
        let own = own.take_while(|row| {
            header.cell(start).is_empty() || row.cell(start) != header.cell(start)
        });
        (self.table.rows, self.table.notes) = own.partition(|row| {
            row.cell(start).label().trim_start_matches('\'').starts_with(char::is_numeric)
                || row.cell(start).fault().is_some()
                || self.times_of(row).is_some()
        });
        self.table.warn_of_notes();

        // For some zones ENTSO-E lists two auctions. The first is the coupled market's.
        let Some(column) = self.column_titled("sequence") else { return };
        let (rows, is_first) =
            (&mut self.table.rows, |row: &&Row| row.cell(column).label().ends_with('1'));
        if rows.iter().any(is_first) && !rows.iter().all(is_first) {
            tracing::info!("the column Sequence lists several auctions; only the first is read");
            rows.retain(is_first);
        }
    }

    pub fn title(&self, column: usize) -> String {
        let rows = [self.table.header].into_iter().chain(self.subtitles);
        rows.map(|row| row.cell(column).label()).collect::<Vec<_>>().join(" ").trim().into()
    }

    pub fn column_titled(&self, title: &str) -> Option<usize> {
        self.table.header.cells.iter().position(|cell| is_same_name(&cell.label(), title))
    }

    /// A row's start, and its end if it states one.
    pub fn times_of(&self, row: &Row) -> Option<(WrittenTime, Option<WrittenTime>)> {
        let (mut start, end) = times_in(row.cell(self.start))?;
        start.offset = start.offset.or_else(|| offset_in(row.cell(self.offset?)));
        match self.time_of_day {
            Some(column) => Some((start.plus(time_of_day(row.cell(column))?), None)),
            None => Some((start, end.or_else(|| Some(times_in(row.cell(self.end?))?.0)))),
        }
    }

    /// If each day's times run up to 24:00 and never start at 00:00, returns the first of them.
    pub fn step_of_end_times(&self) -> Option<i64> {
        let time = |row: &&Row| match self.time_of_day {
            Some(column) => time_of_day(row.cell(column)),
            None => Some(times_in(row.cell(self.start))?.0.time_of_day()),
        };
        let times = self.table.rows.iter().filter_map(time);
        let (first, last) = (times.clone().min()?, times.max()?);
        (first > 0 && first <= week::HOUR as i64 && last == week::DAY as i64).then_some(first)
    }

    /// Returns the zone of times that have no offset, if the file states it.
    pub fn zone(&self) -> Option<TimeZone> {
        let (rows, header) = (self.table.sheet.rows(), self.table.header);
        let above = &rows[..rows.partition_point(|row| row.line < header.line)];
        // Open-Meteo gives one offset, and keeps it when the clocks change.
        let stated = above.windows(2).find_map(|rows| {
            let column = rows[0].cells.iter().position(|it| it.label() == "utc_offset_seconds")?;
            Offset::from_seconds(rows[1].cell(column).label().parse().ok()?).ok()
        });
        let titles = [self.start]
            .into_iter()
            .chain(self.time_of_day.or(self.period))
            .map(|it| self.title(it));
        // A note with a time of day gives the time of the download, whose zone may differ.
        let is_stamp = |word: &str| word.starts_with(char::is_numeric) && word.contains(':');
        let notes = above.iter().flat_map(Row::filled).map(Cell::label);
        let notes = notes.filter(|note| !note.split(' ').any(is_stamp));
        let is_smard = header.filled().any(|title| mentions_any(title, SMARD_WORDS));
        let is_dwd_title = |title: &Cell| normalized_name(&title.label()) == "messdatum";
        let is_dwd = above.iter().chain([header]).any(|row| is_dwd_title(row.cell(self.start)));
        (stated.map(TimeZone::fixed))
            .or(is_dwd.then_some(TimeZone::UTC))
            .or_else(|| titles.chain(notes).find_map(|text| zone_in_title(&text)))
            .or_else(|| TimeZone::get(CENTRAL_EUROPE).ok().filter(|_| is_smard))
    }
}
