//! Dates with a time of day, as exports and spreadsheets write them.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, date};
use jiff::tz::{Offset, TimeZone};

use super::{Cell, week};

pub(crate) const CENTRAL_EUROPE: &str = "Europe/Berlin";

const MONTHS: [&str; 12] = [
    "january januar",
    "february februar",
    "march märz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december dezember",
];
/// Each abbreviation has its offset in hours, and a zone that uses it for part of the year.
const ABBREVIATIONS: [(&str, i8, &str); 9] = [
    ("z", 0, "UTC"),
    ("utc", 0, "UTC"),
    ("gmt", 0, "UTC"),
    ("wet", 0, "Europe/Lisbon"),
    ("west", 1, "Europe/Lisbon"),
    ("cet", 1, CENTRAL_EUROPE),
    ("cest", 2, CENTRAL_EUROPE),
    ("eet", 2, "Europe/Athens"),
    ("eest", 3, "Europe/Athens"),
];

/// What `03/04/2024` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    /// The values of a model's `date-order` option.
    pub const CHOICES: [(&str, Self); 2] =
        [("day-first", Self::DayFirst), ("month-first", Self::MonthFirst)];

    /// Takes the order from the first date that can be read in only one way.
    pub fn infer(mut times: impl Iterator<Item = WrittenTime>) -> Option<Self> {
        times.find_map(|time| match time.readings {
            [Some(_), None] => Some(Self::DayFirst),
            [None, Some(_)] => Some(Self::MonthFirst),
            _ => None,
        })
    }
}

/// A date and time as a file gives it, before its date order is known. A bare date is midnight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenTime {
    /// The date if the day comes first, and the date if the month comes first.
    readings: [Option<Date>; 2],
    seconds: i64,
    /// The offset from UTC, if the text gives one.
    pub offset: Option<Offset>,
}

impl WrittenTime {
    pub fn in_cell(cell: &Cell) -> Option<Self> {
        match cell {
            Cell::DateTime(text) => {
                text.parse().map_or_else(|_| Self::parse(text), Self::from_serial)
            }
            Cell::Text(text) => Self::parse(text),
            _ => None,
        }
    }

    /// Reads a spreadsheet's count of days. Small counts are times of day or durations, not dates.
    /// The result is rounded to minutes, since a column that was filled down drifts by seconds.
    pub(super) fn from_serial(days: f64) -> Option<Self> {
        let seconds = 60 * (days * 1440.0).clamp(0.0, 1e9).round() as i64;
        let readings = [Some(date(1899, 12, 30)); 2];
        (1e4..1e5).contains(&days).then_some(Self { readings, seconds, offset: None })
    }

    /// Reads seconds or milliseconds since 1970, for a time from 2001 on.
    pub fn from_epoch(count: f64) -> Option<Self> {
        let seconds = [count, count / 1000.0].into_iter().find(|it| (1e9..5e9).contains(it))?;
        let readings = [Some(date(1970, 1, 1)); 2];
        Some(Self { readings, seconds: seconds.round() as i64, offset: Some(Offset::UTC) })
    }

    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase();
        let Some(colon) = text.find(':') else {
            return Some(Self { readings: read_date(&text)?, seconds: 0, offset: None });
        };
        let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let rest = &text[day.len()..];
        let clock_end = rest.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(rest.len());
        let (clock, rest) = rest.split_at(clock_end);
        let rest = rest.trim_start_matches(['.', '0', ' ']);
        let word =
            ["am", "pm", "uhr"].into_iter().find(|word| rest.starts_with(word)).unwrap_or("");
        let seconds = week::time_of_day(&format!("{clock} {word}")).ok()? as i64;
        let offset = match rest[word.len()..].trim_matches([' ', '(', ')']) {
            "" => None,
            label => Some(read_offset(label)?),
        };
        Some(Self { readings: read_date(day.trim_end_matches('t'))?, seconds, offset })
    }

    /// The seconds since midnight that a text gives, which may be 24 hours. For a number it is more.
    pub(super) fn time_of_day(self) -> i64 {
        self.seconds
    }

    pub fn is_midnight(self) -> bool {
        self.seconds % week::DAY as i64 == 0
    }

    /// Adds a time of day that has a cell of its own.
    pub fn plus(self, seconds: i64) -> Self {
        Self { seconds: self.seconds + seconds, ..self }
    }

    /// Returns the local date and time. An error message is written to follow the quoted text.
    pub fn local_time(self, order: Option<DateOrder>) -> Result<DateTime, String> {
        let day = match (self.readings, order) {
            ([Some(day), _], Some(DateOrder::DayFirst)) => day,
            ([_, Some(day)], Some(DateOrder::MonthFirst)) => day,
            (_, Some(_)) => return Err("has its day and month in the other order".into()),
            ([Some(one), Some(other)], None) if one != other => {
                return Err(format!(
                    "is ambiguous, since it could be read two ways: as {one} or as {other}; \
                     say which with --option date-order=day-first or date-order=month-first"
                ));
            }
            ([one, other], None) => one.or(other).unwrap_or_default(),
        };
        let time = DateTime::from(day).checked_add(SignedDuration::from_secs(self.seconds));
        time.map_err(|_| "is out of range".into())
    }
}

fn read_date(text: &str) -> Option<[Option<Date>; 2]> {
    let mut words: Vec<_> = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .take(5)
        .collect();
    if words.len() == 4 && week::time_of_week(words[0]).is_some() {
        words.remove(0);
    }
    let [first, second, last] = words.try_into().ok()?;
    let named = |word: &str| {
        let is_match = |names: &&str| names.split(' ').any(|name| name.starts_with(word));
        MONTHS.iter().position(is_match).filter(|_| word.len() >= 3).map(|index| index as i8 + 1)
    };
    let date = |year: &str, month: &str, day: &str| {
        let year = match (year.len(), year.parse().ok()?) {
            (2, year) => 2000 + year,
            (4, year @ 1900..=2200) => year,
            _ => return None,
        };
        Date::new(year, named(month).or(month.parse().ok())?, day.parse().ok()?).ok()
    };
    let readings = if named(first).is_some() {
        [date(last, first, second); 2]
    } else if first.len() == 4 {
        [date(first, second, last); 2]
    } else if named(second).is_some() || text.contains('.') {
        [date(last, second, first); 2]
    } else if text.contains('/') || last.len() == 4 {
        [date(last, second, first), date(last, first, second)]
    } else {
        // 24-03-25 may begin with its year.
        return None;
    };
    readings.iter().any(Option::is_some).then_some(readings)
}

/// Whether the text looks like a date without a year, such as 27.03.
pub(crate) fn is_day_and_month(text: &str) -> bool {
    text.trim_end_matches('.').split_once('.').is_some_and(|(day, month)| {
        month.len() == 2 && matches!((day.parse(), month.parse()), (Ok(1..=31_u8), Ok(1..=12_u8)))
    })
}

/// Reads `cet`, `z`, `+01:00` or `utc+1`.
pub(super) fn read_offset(label: &str) -> Option<Offset> {
    if let Some(&(_, hours, _)) = ABBREVIATIONS.iter().find(|known| known.0 == label) {
        return Offset::from_hours(hours).ok();
    }
    let signed = label.trim_start_matches("utc").trim_start_matches("gmt").trim();
    let digits = signed.strip_prefix(['+', '-'])?.replace(':', "");
    let number: i32 = digits.parse::<u16>().ok()?.into();
    let minutes = if digits.len() > 2 { number / 100 * 60 + number % 100 } else { number * 60 };
    Offset::from_seconds(if signed.starts_with('-') { -60 * minutes } else { 60 * minutes }).ok()
}

/// The zone that a title such as `MTU (CET/CEST)` or `time_utc` names.
pub(crate) fn zone_in_title(title: &str) -> Option<TimeZone> {
    let paths = title.split(|c: char| !c.is_alphanumeric() && !"/_".contains(c));
    if let Some(zone) = paths.filter(|it| it.contains('/')).find_map(|it| TimeZone::get(it).ok()) {
        return Some(zone);
    }
    let title = title.to_lowercase();
    let has_word =
        |known: &str| title.split(|c: char| !c.is_alphabetic()).any(|word| word == known);
    // "West" is more likely a region.
    let local = ABBREVIATIONS.iter().find(|it| it.2 != "UTC" && it.0 != "west" && has_word(it.0));
    if let Some(&(.., zone)) = local {
        return TimeZone::get(zone).ok();
    }
    let (_, rest) = title.split_once("utc").or_else(|| title.split_once("gmt"))?;
    let signed =
        rest.trim_start().split(|c: char| !c.is_ascii_digit() && !"+-:".contains(c)).next();
    let zone = signed.and_then(read_offset).map_or(TimeZone::UTC, TimeZone::fixed);
    Some(zone).filter(|_| !rest.starts_with(char::is_alphabetic))
}

/// A name of the IANA database, or an offset such as `+01:00`.
pub(crate) fn zone_named(name: &str) -> Option<TimeZone> {
    TimeZone::get(name).ok().or_else(|| read_offset(&name.to_lowercase()).map(TimeZone::fixed))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_of_writing_a_time_gives_the_same() {
        for (text, hours_from_utc) in [
            ("2024-03-25T14:30", None),
            ("2024-03-25 14:30:00.000Z", Some(0)),
            ("2024-03-25T14:30:00-05:00", Some(-5)),
            ("2024/03/25 14:30 +0100", Some(1)),
            ("25.03.2024 14:30 Uhr", None),
            ("Mo, 25.3.24 14:30", None),
            ("25/03/2024 14:30:00 (CEST)", Some(2)),
            ("3/25/24 2:30 PM", None),
            ("Mar 25, 2024 2:30 PM", None),
            ("25-Mar-24 14:30", None),
            ("25. März 2024, 14:30", None),
        ] {
            let time = WrittenTime::parse(text).unwrap();
            assert_eq!(time.local_time(None), Ok(date(2024, 3, 25).at(14, 30, 0, 0)), "{text}");
            assert_eq!(time.offset, hours_from_utc.map(Offset::constant), "{text}");
        }
        let serial = WrittenTime::in_cell(&Cell::DateTime("45376.604166666".into())).unwrap();
        assert_eq!(serial.local_time(None), Ok(date(2024, 3, 25).at(14, 30, 0, 0)));
    }

    #[test]
    fn other_text_is_no_time() {
        let bad = ["", "48", "1.5", "30.02.2024", "24-03-25", "14:30", "2024-03-25 25:00", "ä:ö"];
        for text in bad.into_iter().chain(["2024-03-25 14:30 PST", "13/13/2024", "1.000.000"]) {
            assert!(WrittenTime::parse(text).is_none(), "{text}");
        }
    }

    #[test]
    fn titles_name_their_zones() {
        let summer = date(2024, 7, 1).in_tz("UTC").unwrap().timestamp();
        for (title, hours) in [
            ("MTU (CET/CEST)", Some(2)),
            ("CET (UTC+1)", Some(2)),
            ("Date (GMT+1)", Some(1)),
            ("time [America/New_York]", Some(-4)),
            ("HourUTC", Some(0)),
            ("time-utc", Some(0)),
            ("Outcome for West", None),
        ] {
            assert_eq!(
                zone_in_title(title).map(|it| it.to_offset(summer)),
                hours.map(Offset::constant),
                "{title}"
            );
        }
    }

    #[test]
    fn the_rest_of_the_file_decides_between_two_readings() {
        let read = |other| {
            let order = DateOrder::infer(WrittenTime::parse(other).into_iter());
            WrittenTime::parse("03/04/2024").unwrap().local_time(order).map(|it| it.month())
        };
        assert_eq!((read("13/04/2024"), read("03/14/2024")), (Ok(4), Ok(3)));
        assert!(read("2024-04-13").unwrap_err().contains("2024-04-03 or as 2024-03-04"));
    }
}
