//! Due times: hours from the start, a time of the week, or a date.

use jiff::tz::TimeZone;

use super::period::Period;
use super::settings::MAX_HOURS;
use super::time::{HOUR, Seconds, seconds};
use crate::input::dates::{DateOrder, is_day_and_month, zone_in_title};
use crate::input::{Column, InputError, Record, Records, week};
use crate::model::excerpt;

pub(super) const DUE: Column =
    Column("due deadline delivery termin liefertermin lieferdatum fällig");
/// An optional column with the time of day, next to a date or a weekday.
pub(super) const TIME_OF_DAY: Column = Column("time uhrzeit lieferzeit");

/// Reads the column of due times, in the date order and the time zone that the table uses.
pub(super) struct DueTimeReader<'a> {
    period: &'a Period,
    order: Option<DateOrder>,
    zone: Option<TimeZone>,
    has_unit: bool,
}

impl<'a> DueTimeReader<'a> {
    pub fn of(records: &Records<'_>, period: &'a Period, order: Option<DateOrder>) -> Self {
        records.warn_of_assumed_hours(&[DUE], &[]);
        Self {
            period,
            order: order.or(DateOrder::infer(records.iter().filter_map(|it| it.date(DUE)))),
            zone: [DUE, TIME_OF_DAY].into_iter().find_map(|it| zone_in_title(&records.title(it)?)),
            has_unit: records.has_unit(DUE),
        }
    }

    pub fn read(&self, record: Record<'_>) -> Result<Seconds, InputError> {
        let text = record.required(DUE, record.text(DUE))?;
        let time_of_day = record.time_of_day(TIME_OF_DAY).map(|it| week::time_of_day(&it));
        let time_of_day = time_of_day.transpose().map_err(|it| record.error(TIME_OF_DAY, it))?;
        let error = |problem: String| record.error(DUE, format!("{} {problem}", excerpt(&text)));
        let has_own_time = || error("has a time of day, and so has the column beside it".into());

        let due = if let Some(written) = record.date(DUE) {
            if self.period.first_day().is_none() {
                let cause =
                    "a date needs the day that the plan begins on, as in --option start=2024-03-25";
                return Err(record.error(DUE, cause));
            } else if time_of_day.is_some() && !written.is_midnight() {
                return Err(has_own_time());
            }
            let clock = written.plus(time_of_day.unwrap_or(0) as Seconds).local_time(self.order);
            let zone = written.offset.map(TimeZone::fixed).or(self.zone.clone());
            clock.and_then(|clock| self.period.time_of(clock, zone)).map_err(error)?
        } else if let Some(time) = week::time_of_week(&text) {
            if time_of_day.is_some() && text.contains(char::is_numeric) {
                return Err(has_own_time());
            }
            // 24:00 on the last weekday means the end of the week, not the start of the plan.
            let ends_day = time_of_day == Some(week::DAY) || text.contains(" 24");
            self.period.first_time_of(time + time_of_day.unwrap_or(0), ends_day).map_err(error)?
        } else if !self.has_unit && is_day_and_month(&text) {
            return Err(error(
                "could be read two ways: add the year to a date, or h to hours".into(),
            ));
        } else if time_of_day.is_some() {
            return Err(error(
                "is not a date or a weekday, but the row gives a time of day".into(),
            ));
        } else {
            let advice =
                |cause: InputError| cause.with_advice(", or like Wed 06:00 or 2024-03-27 06:00");
            seconds(record.hours(DUE).map_err(advice)?.unwrap_or_default())
        };
        match due {
            ..0 => Err(record.error(DUE, format!("it is due before the plan begins, on {}", self.period.label(0)))),
            _ if due > (MAX_HOURS + 168) * HOUR => Err(record.error(
                DUE,
                "it is due over a year after the plan begins; if the number is a spreadsheet's date, format it as one",
            )),
            _ => Ok(due),
        }
    }
}
