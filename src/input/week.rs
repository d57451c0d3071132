//! Days of the week and times of day, as people write them.

use crate::kernel::Ticks;
use crate::model::excerpt;

/// A tick is a second.
pub(crate) const HOUR: Ticks = 3600;
pub(crate) const DAY: Ticks = 24 * HOUR;
pub(crate) const WEEK: Ticks = 7 * DAY;

const DAYS: [[&str; 2]; 7] = [
    ["monday", "montag"],
    ["tuesday", "dienstag"],
    ["wednesday", "mittwoch"],
    ["thursday", "donnerstag"],
    ["friday", "freitag"],
    ["saturday", "samstag"],
    ["sunday", "sonntag"],
];

/// Numbers the days from Monday, which is 0. The first two letters of a name are enough.
fn day(word: &str) -> Option<Ticks> {
    let word = word.trim().trim_end_matches('.');
    let is_match = |names: &[&str; 2]| names.iter().any(|name| name.starts_with(word));
    DAYS.iter().position(is_match).filter(|_| word.len() >= 2).map(|day| day as Ticks)
}

/// Reads `Mon-Fri`, `Sat, Sun` or `daily`.
pub(crate) fn days(text: &str) -> Result<Vec<Ticks>, String> {
    let lower = text.trim().to_lowercase();
    let plain = match &*lower {
        "daily" | "all" | "every day" | "täglich" => "mon-sun".into(),
        "weekdays" => "mon-fri".into(),
        "weekend" | "weekends" => "sat-sun".into(),
        _ => lower.replace(['–', '—'], "-").replace(" to ", "-").replace(" - ", "-"),
    };
    let mut days = Vec::new();
    for part in plain.split([',', ';', '+', '/', '&', ' ']).filter(|part| !part.is_empty()) {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let Some((first, last)) = day(first).zip(day(last)) else {
            days.clear();
            break;
        };
        days.extend((0..=(last + 7 - first) % 7).map(|step| (first + step) % 7));
    }
    days.sort_unstable();
    days.dedup();
    match days.is_empty() {
        true => Err(format!("{} is not days such as Mon-Fri, or Sat, Sun", excerpt(text))),
        false => Ok(days),
    }
}

/// Reads `06:00`, `6` or `10:30 pm`. `6.30` could be read in two ways, and is refused.
pub(crate) fn time_of_day(text: &str) -> Result<Ticks, String> {
    let lower = text.trim().to_lowercase();
    let digits = lower.trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
    let whole = digits.split_once(['.', ',']).filter(|(_, rest)| rest.bytes().all(|b| b == b'0'));
    let parts = whole.map_or(digits, |(whole, _)| whole).split(':');
    let numbers: Option<Vec<u8>> = parts.map(|part| part.parse().ok()).collect();
    let (hour, minutes, seconds) = match numbers.as_deref() {
        Some(&[hour]) => (hour, 0, 0),
        Some(&[hour, minutes]) => (hour, minutes, 0),
        Some(&[hour, minutes, seconds]) => (hour, minutes, seconds),
        _ => (u8::MAX, 0, 0),
    };
    let hour = match (lower[digits.len()..].trim(), hour) {
        ("" | "h" | "uhr", _) => hour,
        ("am", 1..=12) => hour % 12,
        ("pm", 1..=12) => hour % 12 + 12,
        _ => u8::MAX,
    };
    Some(Ticks::from(hour) * HOUR + Ticks::from(minutes) * 60 + Ticks::from(seconds))
        .filter(|&time| time <= DAY && minutes < 60 && seconds < 60)
        .ok_or_else(|| format!("{} is not a time of day such as 06:00 or 22:30", excerpt(text)))
}

/// Reads `Wed` or `Wed 06:00`.
pub(crate) fn time_of_week(text: &str) -> Option<Ticks> {
    let lower = text.to_lowercase();
    let (weekday, time) = lower.split_once([' ', ',']).unwrap_or((&lower, "0"));
    Some((day(weekday)? * DAY + time_of_day(time).ok()?) % WEEK)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_come_in_ranges_and_lists() {
        for (text, expected) in [
            ("Mon-Fri", &[0, 1, 2, 3, 4][..]),
            ("Mo – Mi, Sa.", &[0, 1, 2, 5]),
            ("Saturday to Monday", &[0, 5, 6]),
            ("tue thu tue", &[1, 3]),
        ] {
            assert_eq!(days(text).unwrap(), expected);
        }
        assert!(["", "S", "Mon-", "Mon, 3", "Month"].iter().all(|text| days(text).is_err()));
    }

    #[test]
    fn times_of_day_are_read_or_refused() {
        for (text, hours) in
            [("06:30", 6.5), ("6", 6.0), ("22.0", 22.0), ("24:00", 24.0), ("12:15:00 AM", 0.25)]
        {
            assert_eq!(time_of_day(text), Ok((hours * 3600.0) as Ticks), "{text}");
        }
        let bad = ["6.30", "24:01", "6:60", "-1", "13 pm", "noon", ""];
        assert!(bad.iter().all(|text| time_of_day(text).is_err()));
    }
}
