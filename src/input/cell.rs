//! The content of one cell.

use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::Decimals;
use super::number::{clock_parts, is_number, split_unit};
use super::units::Unit;
use crate::model::excerpt;

const SPREADSHEET_ERRORS: [&str; 9] =
    ["#REF!", "#N/A", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#BEZUG!", "#WERT!", "#NV"];

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Text(String),
    /// A cell that a workbook stores as a number.
    Number(f64),
    /// A workbook's number whose format shows a unit, as `0 "min"` does. 30% is 0.3.
    WithUnit(f64, Arc<str>),
    /// A workbook's duration or time of day, in seconds.
    Duration(f64),
    /// A workbook's date, as text or as the number of days since 1899-12-30.
    DateTime(String),
    /// A formula that no spreadsheet program has calculated.
    Uncalculated,
}

/// macOS writes ü as u and two dots. Both forms have to be the same name.
pub(crate) fn composed(text: &str) -> String {
    if text.is_ascii() { text.into() } else { text.nfc().collect() }
}

impl Cell {
    /// Trims the text, and collapses its white space.
    pub(super) fn text(raw: &str) -> Self {
        let words = raw.split(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
        let text = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        if text.is_empty() { Self::Empty } else { Self::Text(composed(&text)) }
    }

    /// The cell as a name.
    pub fn label(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) | Self::DateTime(text) => text.clone(),
            Self::Number(number) | Self::WithUnit(number, _) => number.to_string(),
            Self::Duration(seconds) => clock(*seconds),
            Self::Uncalculated => "=".into(),
        }
    }

    /// Like [`label`](Self::label), with a whole number such as `7.0` in its plain digits.
    pub(super) fn digits(&self) -> String {
        let label = self.label();
        let number = label.replace(',', ".").parse::<f64>().ok().filter(|it| it.fract() == 0.0);
        number.filter(|it| it.abs() < 1e15).map_or(label, |number| number.to_string())
    }

    /// The text, or a workbook's own time of day as `06:30`.
    pub fn time_of_day(&self) -> String {
        let Self::DateTime(text) = self else { return self.label() };
        text.parse().map_or(text.clone(), |days: f64| clock(days * 86_400.0))
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::Empty
    }

    /// Empty, or a dash that stands for nothing.
    pub fn is_blank(&self) -> bool {
        self.is_empty() || matches!(self, Self::Text(text) if ["-", "–", "—"].contains(&&**text))
    }

    pub fn is_number(&self) -> bool {
        match self {
            Self::Text(text) => is_number(text),
            Self::Number(_) | Self::WithUnit(..) => true,
            Self::Empty | Self::Duration(_) | Self::DateTime(_) | Self::Uncalculated => false,
        }
    }

    /// Whether the cell is a number, with or without a unit, a duration, or a formula.
    pub fn is_value(&self) -> bool {
        match self {
            Self::Text(text) if !is_number(text) => {
                clock_parts(text).is_some()
                    || split_unit(text).is_some_and(|(_, unit)| {
                        // "3D" is a name.
                        Unit::known(unit).is_some()
                            && (unit.len() > 1 || !unit.contains(char::is_uppercase))
                    })
            }
            Self::Empty | Self::DateTime(_) => false,
            _ => true,
        }
    }

    /// The unit that the cell's own text or number format gives.
    pub fn unit(&self) -> Option<&str> {
        match self {
            Self::WithUnit(_, unit) => Some(unit),
            Self::Text(text) => Some(split_unit(text)?.1),
            _ => None,
        }
    }

    /// Why the cell has no content, although it is filled.
    pub fn fault(&self) -> Option<String> {
        match self {
            Self::Uncalculated => Some(
                "the cell has a formula that was never calculated, as scripts write them; open the \
                 file in a spreadsheet program and save it (in LibreOffice, press Ctrl+Shift+F9 first)"
                    .into(),
            ),
            Self::Text(text) if SPREADSHEET_ERRORS.contains(&&**text) => {
                Some(format!("{} is a spreadsheet's error, and not a value", excerpt(text)))
            }
            _ => None,
        }
    }

    /// Reads a plain number. The caller has to look at the [`unit`](Self::unit) of a format.
    pub fn number(&self, decimals: Decimals) -> Result<f64, String> {
        match self {
            Self::Number(number) | Self::WithUnit(number, _) => Ok(*number),
            Self::Text(text) => decimals.parse(text),
            Self::Empty | Self::Uncalculated => Err("the cell is empty".into()),
            Self::Duration(_) | Self::DateTime(_) => {
                Err("the cell is formatted as a date or time, not as a number".into())
            }
        }
    }

    /// Also reads the number in a text such as `€80.5` or `90 min`. 30% is 0.3.
    pub fn number_before_unit(&self, decimals: Decimals) -> Result<f64, String> {
        let Self::Text(text) = self else { return self.number(decimals) };
        match split_unit(text) {
            Some((number, "%")) => Ok(decimals.parse(&number)? / 100.0),
            Some((number, _)) => decimals.parse(&number),
            None => decimals.parse(text),
        }
    }
}

/// Rounds to minutes, since a column that was filled down drifts by seconds.
fn clock(seconds: f64) -> String {
    let (sign, minutes) = (if seconds < 0.0 { "-" } else { "" }, (seconds.abs() / 60.0).round());
    format!("{sign}{:02}:{:02}", minutes as u64 / 60, minutes as u64 % 60)
}
