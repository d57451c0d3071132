//! What a cell's number format says about its value.

use std::sync::Arc;

use crate::input::Unit;
use crate::input::number::CURRENCIES;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum NumberFormat {
    /// A plain number, or hours and minutes.
    #[default]
    Plain,
    /// A number with a text beside it, as in `0 "min"`.
    WithUnit(Arc<str>),
    /// A date, or a time of day with AM or PM.
    Date,
    MinutesAndSeconds,
}

impl NumberFormat {
    /// The formats that Excel knows by their numbers alone.
    pub fn built_in(id: u16) -> Self {
        match id {
            9 | 10 => Self::WithUnit("%".into()),
            14..=19 | 22 | 27..=31 | 36 | 50..=58 => Self::Date,
            45 | 47 => Self::MinutesAndSeconds,
            _ => Self::Plain,
        }
    }

    /// Reads a format code. Its first section is for positive numbers, unless it has conditions.
    pub fn of_code(code: &str) -> Self {
        let mut rest = code.chars();
        let first = Self::of_section(&mut rest);
        if !["[<", "[>", "[="].iter().any(|condition| code.contains(condition)) {
            return first.unwrap_or_default();
        }
        let others = (0..2).map(|_| Self::of_section(&mut rest));
        let mut sections: Vec<Self> = [first].into_iter().chain(others).flatten().collect();
        sections.retain(|section| *section != Self::Plain);
        // "1 hour" and "2 hours" have one unit.
        sections.dedup_by(|a, b| match (&*a, &*b) {
            (Self::WithUnit(a), Self::WithUnit(b)) => Unit::of(a).is_same(&Unit::of(b)),
            (a, b) => a == b,
        });
        match sections.len() {
            0 | 1 => sections.pop().unwrap_or_default(),
            _ => Self::WithUnit(code.into()),
        }
    }

    /// Reads up to the next semicolon. Returns `None` if that part shows no number.
    fn of_section(rest: &mut std::str::Chars<'_>) -> Option<Self> {
        let (mut shown, mut fields) = (String::new(), String::new());
        while let Some(c) = rest.next().filter(|&c| c != ';') {
            match c {
                '"' => shown.extend(rest.by_ref().take_while(|&c| c != '"')),
                '\\' => shown.extend(rest.next()),
                // These pad the cell with the next character.
                '_' | '*' => _ = rest.next(),
                '[' => {
                    let inner: String = rest.by_ref().take_while(|&c| c != ']').collect();
                    if let Some(currency) = inner.strip_prefix('$') {
                        shown.push_str(currency.split('-').next().unwrap_or_default());
                    } else if inner.chars().all(|c| "hmsHMS".contains(c)) {
                        fields.push_str(&inner.to_lowercase());
                    }
                }
                '0' | '#' | '?' => shown.push('0'),
                c if c.is_ascii_alphabetic() => {
                    fields.push(c.to_ascii_lowercase());
                    shown.extend(fields.ends_with("general").then_some('0'));
                }
                '.' | ',' | '@' => {}
                c => shown.push(c),
            }
        }
        let fields = fields.replace("general", "");
        Some(match (fields.contains('h'), fields.contains('s')) {
            _ if fields.contains(['y', 'd', 'a']) => Self::Date,
            (true, _) => Self::Plain,
            (false, true) => Self::MinutesAndSeconds,
            (false, false) if fields.contains('m') => Self::Date,
            (false, false) if !shown.contains('0') => return None,
            (false, false) => Self::showing(&shown),
        })
    }

    /// Finds the unit in what a cell shows, such as `90 min`. Only a currency may precede the number.
    pub fn showing(text: &str) -> Self {
        let is_numeral =
            |c: char| c.is_ascii_digit() || c.is_whitespace() || ".,'’-−+()/".contains(c);
        let (before, rest) =
            text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(text.len()));
        let (before, after) =
            (before.trim_matches(is_numeral), rest.trim_start_matches(is_numeral));
        match after.trim_end_matches(|c: char| is_numeral(c) && !c.is_ascii_digit()) {
            "" if CURRENCIES.contains(&before) => Self::WithUnit(before.into()),
            unit if unit.is_empty() || unit.starts_with("E+") || unit.starts_with("E-") => {
                Self::Plain
            }
            unit => Self::WithUnit(unit.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::NumberFormat::{self, Date, MinutesAndSeconds, Plain, WithUnit};

    #[test]
    fn a_code_tells_units_dates_and_durations_apart() {
        for (code, expected) in [
            ("General", Plain),
            ("0.00E+00", Plain),
            ("# ?/?", Plain),
            (r#"_(* #,##0_);_(* \(#,##0\);_(* "-"_)"#, Plain),
            ("[Red]0.0", Plain),
            ("[h]:mm", Plain),
            (r#"0 "min""#, WithUnit("min".into())),
            (r#"General" Min.";"none""#, WithUnit("Min".into())),
            (r"0.0\ \h", WithUnit("h".into())),
            (r#"#,##0" pcs/h""#, WithUnit("pcs/h".into())),
            (r"#,##0.00\ [$€-407]", WithUnit("€".into())),
            (r#"[=0]"-";0 "min""#, WithUnit("min".into())),
            (r#""ca. "0.0"#, Plain),
            (r#""~"0.0 "t/8h""#, WithUnit("t/8h".into())),
            (r##""£"#,##0"##, WithUnit("£".into())),
            ("0.0%", WithUnit("%".into())),
            ("[$-409]h:mm AM/PM", Date),
            ("dd.mm.yyyy hh:mm", Date),
            ("mmm", Date),
            ("[mm]:ss", MinutesAndSeconds),
        ] {
            assert_eq!(NumberFormat::of_code(code), expected, "{code}");
        }
    }
}
