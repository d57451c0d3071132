//! The planning period, and conversions between elapsed time and local time.

use jiff::civil::{Date, DateTime, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::time::{Seconds, hours};
use crate::input::week::{DAY, WEEK};
use crate::kernel::Ticks;
use crate::model::Mark;

pub(super) struct Period {
    /// The elapsed time, which daylight saving does not change.
    pub length: Seconds,
    start: ZonedDateTime,
    is_dated: bool,
}

impl Period {
    pub fn from_midnight(day: Date, zone: &TimeZone, length: Seconds) -> Result<Self, String> {
        let start = day.to_zoned_datetime(zone.clone()).map_err(|error| error.to_string())?;
        Ok(Self { length, start, is_dated: true })
    }

    /// A period without a date starts on a Monday, and has no daylight saving.
    pub fn undated(length: Seconds) -> Result<Self, String> {
        let period = Self::from_midnight(date(2024, 1, 1), &TimeZone::UTC, length)?;
        Ok(Self { is_dated: false, ..period })
    }

    pub fn first_day(&self) -> Option<Date> {
        self.is_dated.then(|| self.start.date())
    }

    /// The start as Unix time, in seconds.
    pub fn start(&self) -> i64 {
        self.start.timestamp().as_second()
    }

    pub fn at(&self, time: Seconds) -> ZonedDateTime {
        self.start.saturating_add(SignedDuration::from_secs(time))
    }

    /// The local time in seconds since Monday 00:00.
    pub fn time_of_week(&self, time: Seconds) -> Ticks {
        let clock = self.at(time);
        let of_day = clock.time().duration_since(jiff::civil::Time::MIN).as_secs();
        clock.weekday().to_monday_zero_offset() as Ticks * DAY + of_day as Ticks
    }

    /// Converts a local time to a time in the plan. `zone` defaults to the period's time zone.
    pub fn time_of(&self, clock: DateTime, zone: Option<TimeZone>) -> Result<Seconds, String> {
        let zone = zone.unwrap_or_else(|| self.start.time_zone().clone());
        let time = clock.to_zoned_datetime(zone).map_err(|error| error.to_string())?;
        Ok(time.timestamp().as_second() - self.start())
    }

    /// Finds the first occurrence of a time of the week. With `is_after`, the start is excluded.
    pub fn first_time_of(&self, time_of_week: Ticks, is_after: bool) -> Result<Seconds, String> {
        let ahead = (time_of_week + WEEK - self.time_of_week(0)) % WEEK;
        let ahead = if ahead == 0 && is_after { WEEK } else { ahead };
        self.time_of(self.clock_plus(ahead as Seconds), None)
    }

    /// Adds to the local start time, ignoring daylight saving.
    fn clock_plus(&self, time: Seconds) -> DateTime {
        self.start.datetime().saturating_add(SignedDuration::from_secs(time))
    }

    /// Returns a mark for each midnight.
    pub fn days(&self) -> Vec<Mark> {
        Mark::days((self.length as Ticks).div_ceil(DAY), |day| {
            let elapsed = (day * DAY) as Seconds;
            let clock = self.clock_plus(elapsed);
            let name = clock.strftime(if self.is_dated { "%a %-d %b" } else { "%a" }).to_string();
            Mark::new(name, hours(self.time_of(clock, None).unwrap_or(elapsed)))
        })
    }

    /// Formats a time as local time for people.
    pub fn label(&self, time: Seconds) -> String {
        let (clock, week) = (self.at(time), time / WEEK as Seconds + 1);
        match self.is_dated {
            true => clock.strftime("%a %F %R").to_string(),
            false if week > 1 => format!("{}, week {week}", clock.strftime("%a %R")),
            false => clock.strftime("%a %R").to_string(),
        }
    }
}

/// Converts Unix time, in seconds, to local time.
pub(super) fn clock_in(zone: &TimeZone, time: i64) -> ZonedDateTime {
    Timestamp::from_second(time).unwrap_or_default().to_zoned_datetime(zone.clone())
}
