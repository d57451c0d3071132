//! Rewrites times that are spelt in digits alone into the forms that the rest of the reader knows.

use jiff::civil::Date;

use super::quantity::is_dwd_temperature;
use crate::input::dates::zone_in_title;
use crate::input::titles::consists_of;
use crate::input::{Cell, Row, Sheet};

/// How many rows decide what a column holds.
const SAMPLE: usize = 100;

pub(super) fn spell_out_times(sheet: &mut Sheet) {
    add_omie_header(&mut sheet.rows);
    join_dates(&mut sheet.rows);
    spell_out_stamps(&mut sheet.rows);
}

/// OMIE's `marginalpdbc` files have their own name in place of a header, and end in a star.
fn add_omie_header(rows: &mut Vec<Row>) {
    let is_name =
        |row: &Row| row.cells.len() == 1 && row.cell(0).label().starts_with("MARGINALPDBC");
    if rows.first().is_some_and(is_name) {
        let titles =
            ["Year", "Month", "Day (CET/CEST)", "Period", "Portugal (EUR/MWh)", "Spain (EUR/MWh)"];
        rows[0].cells = titles.map(Cell::text).into();
        rows.retain(|row| !is_name(row) && row.cell(0).label() != "*");
    }
}

/// Joins the columns Year, Month and Day into the last of them, unless a row has a date already.
fn join_dates(rows: &mut [Row]) {
    let titles = ["year jahr año ano", "month monat mes", "day tag día dia"];
    let found = rows.iter().take(SAMPLE).enumerate().find_map(|(index, row)| {
        let find = |words| row.cells.iter().position(|title| consists_of(title, &[words], ""));
        Some((index, [find(titles[0])?, find(titles[1])?, find(titles[2])?]))
    });
    let Some((header, columns)) = found else { return };
    let has_date = |row: &Row| row.filled().any(|it| super::layout::times_in(it).is_some());
    if rows.get(header + 1).is_none_or(has_date) {
        return;
    }
    for row in &mut rows[header + 1..] {
        let parts = columns.map(|column| row.cell(column).digits());
        if parts.iter().all(|part| !part.is_empty()) {
            columns.iter().for_each(|&column| row.cells[column] = Cell::Empty);
            row.cells[columns[2]] = Cell::Text(parts.join("-"));
        }
    }
}

/// Finds the columns of stamps such as `2024032501`. The whole column decides, since one such
/// number could also count the seconds since 1970.
fn spell_out_stamps(rows: &mut [Row]) {
    let width = rows.iter().take(SAMPLE).map(|row| row.cells.len()).max().unwrap_or(0);
    // DWD's stamps are in UTC, and its title for temperatures outlasts a renamed first column.
    let titles = || rows.iter().take(3).flat_map(Row::filled).map(Cell::label);
    let is_utc = titles().any(|it| is_dwd_temperature(&it))
        && titles().all(|it| zone_in_title(&it).is_none());
    for column in 0..width.min(20) {
        let labels = rows.iter().take(SAMPLE).map(|row| row.cell(column).digits());
        let numbers: Vec<String> = labels.filter(|it| it.starts_with(char::is_numeric)).collect();
        let stamps = numbers.iter().filter(|text| stamp(text).is_some()).count();
        if 10 * stamps <= 8 * numbers.len() {
            continue;
        }
        for cell in rows.iter_mut().filter_map(|row| row.cells.get_mut(column)) {
            if let Some(time) = stamp(&cell.digits()) {
                *cell = Cell::Text(time + if is_utc { "Z" } else { "" });
            } else if cell.is_number() {
                // Keeps a mistyped stamp from being read as seconds since 1970.
                *cell = Cell::DateTime(cell.label());
            }
        }
    }
}

/// Reads `yyyymmdd`, followed by the hour, the minute and the second as far as they are given.
fn stamp(text: &str) -> Option<String> {
    let digits = text.get(..8)?.to_owned() + &text[8..].replace([':', 'T', ' '], "");
    let is_stamp =
        [8, 10, 12, 14].contains(&digits.len()) && digits.bytes().all(|b| b.is_ascii_digit());
    let pair = |at: usize| digits.get(at..at + 2).map_or(Some(0), |pair| pair.parse::<i8>().ok());
    let year = digits.get(..4)?.parse().ok().filter(|it| is_stamp && (1900..=2200).contains(it))?;
    let (day, time) = (Date::new(year, pair(4)?, pair(6)?).ok()?, [pair(8)?, pair(10)?, pair(12)?]);
    let is_time = time <= [24, 0, 0] && time[1] < 60 && time[2] < 60;
    is_time.then(|| format!("{day} {:02}:{:02}:{:02}", time[0], time[1], time[2]))
}
