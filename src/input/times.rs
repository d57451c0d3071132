//! Times and durations in cells: `1.5`, `90 min`, `1:30`, or a workbook's own.

use super::dates::WrittenTime;
use super::number::clock_parts;
use super::units::{Unit, UnitKind};
use super::{Cell, Decimals};
use crate::model::excerpt;

/// A time in the unit that its cell or its table states, if either does.
pub(crate) struct Time {
    pub number: f64,
    pub unit: Option<Unit>,
    pub form: TimeForm,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimeForm {
    Number,
    NumberWithUnit,
    /// Hours and minutes, as in 1:30.
    Clock,
}

impl Time {
    /// `stated` is the unit that the table gives for the cell. The cell's own overrides it.
    pub fn read(cell: &Cell, decimals: Decimals, stated: Option<&Unit>) -> Result<Self, String> {
        let time = match cell {
            Cell::Duration(seconds) => Self::clock(*seconds, stated)?,
            Cell::DateTime(_) => {
                let cause = "the cell is formatted as a date or time of day; a duration needs the \
                             format of a number, or [h]:mm";
                return Err(cause.into());
            }
            Cell::Text(text) if !cell.is_number() => Self::in_text(text, cell, decimals, stated)?,
            _ => Self {
                number: cell.number(decimals)?,
                unit: cell.unit().map(Unit::of).or(stated.cloned()),
                form: cell.unit().map_or(TimeForm::Number, |_| TimeForm::NumberWithUnit),
            },
        };
        let Some(unit) = &time.unit else { return Ok(time) };
        let text = || excerpt(&unit.text);
        match unit.kind {
            UnitKind::Rate { .. } => Err(format!(
                "{} is a rate, but a time belongs here; give the quantity divided by the rate",
                text()
            )),
            UnitKind::Amount(name) => Err(format!("{} means {name}, which is not a time", text())),
            // 1.30 could mean 1:30, or be what is left of a cell that has lost its format.
            _ if time.form == TimeForm::Number && is_clock(unit) && time.number.fract() != 0.0 => {
                Err(format!("{} announces times such as 1:30, but this is {}", text(), time.number))
            }
            _ => Ok(time),
        }
    }

    fn in_text(
        text: &str,
        cell: &Cell,
        decimals: Decimals,
        stated: Option<&Unit>,
    ) -> Result<Self, String> {
        let in_minutes = stated.filter(|unit| is_clock(unit) && unit.name() == "min");
        let with_unit = |number, unit| Self { number, unit, form: TimeForm::NumberWithUnit };
        match clock_parts(text) {
            Some((first, second, None)) if in_minutes.is_some() => {
                return Ok(with_unit((first * 60.0 + second) / 60.0, in_minutes.cloned()));
            }
            Some((hours, minutes, seconds)) => {
                let total = hours * 3600.0 + minutes * 60.0 + seconds.unwrap_or(0.0);
                return Self::clock(total, stated.filter(|_| seconds.is_none()));
            }
            None => {}
        }
        // In a duration, m is not a metre.
        let own = cell.unit().map(|unit| match unit {
            "m" => "min",
            "w" => "weeks",
            other => other,
        });
        if let Some(unit) = own.and_then(Unit::known) {
            Ok(with_unit(cell.number_before_unit(decimals)?, Some(unit)))
        } else if let Ok(duration) = humantime::parse_duration(text) {
            Ok(with_unit(duration.as_secs_f64() / 3600.0, Some(Unit::hours())))
        } else if WrittenTime::parse(text).is_some() {
            Err(format!("{} is a date", excerpt(text)))
        } else {
            Err(format!("{} is not a number", excerpt(text)))
        }
    }

    fn clock(seconds: f64, stated: Option<&Unit>) -> Result<Self, String> {
        let is_short = |unit: &&Unit| matches!(unit.kind, UnitKind::Time(hours) if hours < 1.0);
        match stated.filter(is_short) {
            Some(unit) if seconds != 0.0 => Err(format!(
                "under {}, this could be hours and minutes, or minutes and seconds; write a number",
                excerpt(&unit.text)
            )),
            _ => Ok(Self {
                number: seconds / 3600.0,
                unit: Some(Unit::hours()),
                form: TimeForm::Clock,
            }),
        }
    }

    /// Whether this could be a date that a spreadsheet shows as a count of days.
    pub fn may_be_date(&self) -> bool {
        let is_long = |unit: &Unit| matches!(unit.kind, UnitKind::Time(hours) if hours >= 1.0);
        self.form == TimeForm::Number
            && self.unit.as_ref().is_none_or(is_long)
            && is_date_serial(self.number)
    }

    pub fn looks_like_date(&self) -> String {
        let day = WrittenTime::from_serial(self.number).and_then(|it| it.local_time(None).ok());
        let (number, day) = (self.number, day.unwrap_or_default().date());
        let unit = self.unit.as_ref().map_or("h", Unit::name);
        format!(
            "{number} looks like the date {day}, which spreadsheets store as that number \
             (if it is not a date, add its unit, as in \"{number} {unit}\")"
        )
    }

    /// A time without a unit is in hours.
    pub fn hours(&self) -> Result<f64, String> {
        match &self.unit {
            _ if self.may_be_date() => Err(self.looks_like_date()),
            None => Ok(self.number),
            Some(Unit { kind: UnitKind::Time(hours), .. }) => Ok(self.number * hours),
            Some(unit) => {
                Err(format!("the unit of {} is none of h, min, s and days", excerpt(&unit.text)))
            }
        }
    }
}

/// Spreadsheets store the dates from 2009 to 2064 as such numbers. A round one is more likely meant.
pub(super) fn is_date_serial(number: f64) -> bool {
    (40_000.0..60_000.0).contains(&number) && number % 10_000.0 != 0.0
}

fn is_clock(unit: &Unit) -> bool {
    ["h:m", "m:ss", "min:s"].iter().any(|form| unit.text.to_lowercase().contains(form))
}

/// For a model that works in any unit, finds a time that is likely a date: it has the size of one,
/// and is over a hundred times the median of the times that have not.
pub(crate) fn stray_date<'a>(times: impl Iterator<Item = &'a Time> + Clone) -> Option<usize> {
    let suspect = times.clone().position(Time::may_be_date)?;
    let others = times.filter(|time| !time.may_be_date() && time.number > 0.0);
    let mut others: Vec<f64> = others.map(|time| time.number).collect();
    others.sort_unstable_by(f64::total_cmp);
    others.get(others.len() / 2).is_some_and(|&median| median < 400.0).then_some(suspect)
}
