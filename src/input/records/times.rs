//! Reads a list's times.

use super::{Column, Record, Records};
use crate::input::dates::is_day_and_month;
use crate::input::times::{Time, TimeForm, is_date_serial};
use crate::input::titles::contains_any;
use crate::input::{Cell, InputError, agreed};
use crate::model::excerpt;

impl Record<'_> {
    /// Reads a time such as `1.5`, `90min` or `1:30`, with whichever unit is stated for it.
    pub fn time(self, column: Column) -> Result<Option<Time>, InputError> {
        let Records { decimals, units, unit_column, unlabelled_times, .. } = self.records;
        let Some(position) = self.records.position(column) else { return Ok(None) };
        let Some(cell) = self.value_at(position) else { return Ok(None) };
        let of_row = unit_column.and_then(|column| column.time_unit(self.row));
        let time = match &of_row {
            Some(unit) if *unlabelled_times > 1 && unit.name() != "h" => Err(format!(
                "which columns is the unit {} meant for? Put it in their titles, or in the cells",
                excerpt(&unit.text)
            )),
            _ => agreed(of_row, units.get(&position).cloned())
                .and_then(|unit| Time::read(cell, *decimals, unit.as_ref())),
        };
        time.map(Some).map_err(|cause| self.error(column, cause))
    }

    /// Converts a [`time`](Self::time) to hours.
    pub fn hours(self, column: Column) -> Result<Option<f64>, InputError> {
        let in_hours = |time: Time| {
            let has_dates = |title: String| {
                contains_any(&title, &["date", "datum"]) && !title.contains(['(', '['])
            };
            let is_date = time.form == TimeForm::Number
                && is_date_serial(time.number)
                && self.records.title(column).is_some_and(has_dates);
            let hours = if is_date { Err(time.looks_like_date()) } else { time.hours() };
            hours.map_err(|cause| self.error(column, cause))
        };
        let hours = self.time(column).and_then(|time| time.map(in_hours).transpose());
        hours.map_err(|it| it.with_advice("; times are hours from the start, as in 1.5 or 90min"))
    }
}

impl Records<'_> {
    /// Warns of what [`Record::hours`] assumes about these columns of points in time and of durations.
    pub fn warn_of_assumed_hours(&self, points: &[Column], durations: &[Column]) {
        let (table, mut bare, mut stated) = (&self.table, None, None);
        for &column in points.iter().chain(durations) {
            let Some(at) = self.position(column) else { continue };
            let warn = |cause: &str| table.sheet.error(table.header, at, cause).warn();
            if !self.units.contains_key(&at) && self.unit_column.is_none() {
                table.warn_of_unknown_unit(at);
            }
            let (mut last_clock, mut filled, mut days_and_months) = (None::<f64>, 0, 0);
            for record in self.iter() {
                let Ok(Some(time)) = record.time(column) else { continue };
                let is_typed = matches!(record.row.cell(at), Cell::Text(_));
                match (&time.unit, time.form) {
                    (None, _) if time.number != 0.0 => bare = bare.or(Some((record.row, at))),
                    (_, TimeForm::Clock) => {
                        last_clock = Some(time.number.max(last_clock.unwrap_or(0.0)))
                    }
                    // A unit that is typed into a cell is plainly meant for that cell alone.
                    (_, TimeForm::NumberWithUnit) if is_typed => {}
                    (Some(unit), _) if unit.name() != "h" => stated = Some(unit.name().to_owned()),
                    _ => {}
                }
                filled += 1;
                let text = record.row.cell(at).label();
                days_and_months +=
                    usize::from(is_typed && time.unit.is_none() && is_day_and_month(&text));
            }
            if points.contains(&column) && last_clock.is_some_and(|last| last < 24.0) {
                warn(
                    "times such as 14:30 are read as hours and minutes from the start of the plan, \
                     and not as times of day",
                );
            } else if points.contains(&column) && filled > 1 && days_and_months == filled {
                warn("these look like dates without a year, but are read as hours from the start");
            }
        }
        if let Some(((row, column), unit)) = bare.zip(stated) {
            table.warn_of_bare_time(row, column, &unit);
        }
    }
}
