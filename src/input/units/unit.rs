//! The known units.

use crate::input::words::{is_in, words};

/// Each unit's names and its length in hours. Messages use the first name.
const TIMES: [(&str, f64); 6] = [
    ("h hr hrs hour hours std stunde stunden heures horas", 1.0),
    ("min mins minute minutes minuten minutos", 1.0 / 60.0),
    ("s sec secs second seconds sek sekunden", 1.0 / 3600.0),
    ("ms msec milliseconds", 1.0 / 3_600_000.0),
    ("days d day tag tage tagen", 24.0),
    ("weeks week wk wks woche wochen", 168.0),
];
/// Periods whose length in hours is not fixed.
const PERIODS: &str = "months month monate monat years year jahre jahr shifts shift schichten schicht workdays arbeitstage";
const AMOUNTS: [&str; 17] = [
    "pcs pc piece pieces parts items ea stk stck stück",
    "kg kilo kilogram kilograms kilogramm",
    "g gram grams gramm",
    "t mt ton tons tonne tonnes tonnen",
    "lb lbs",
    "l ltr liter liters litre litres",
    "ml",
    "hl",
    "m³ m3 cbm",
    "gal gallons",
    "mm",
    "cm",
    "kwh",
    "€ eur euro euros",
    "$ usd",
    "£ gbp",
    "% percent prozent",
];

#[derive(Clone, Debug)]
pub(crate) struct Unit {
    /// The text that states the unit, for messages.
    pub text: String,
    pub kind: UnitKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum UnitKind {
    /// A time of this many hours.
    Time(f64),
    /// An amount per this many hours, such as pcs/h.
    Rate { amount: Option<&'static str>, hours: f64 },
    /// A count, a weight, a price or the like, by its usual name.
    Amount(&'static str),
    /// Anything else, such as shifts.
    Other,
}

impl Unit {
    pub fn hours() -> Self {
        Self { text: "h".into(), kind: UnitKind::Time(1.0) }
    }

    /// Reads a text that is nothing but a known unit, such as `min`, `[kg/h]` or `in days`.
    pub fn known(text: &str) -> Option<Self> {
        let lower = Some(text).filter(|text| (1..40).contains(&text.len()))?.to_lowercase();
        let bare = lower.trim_matches(['(', ')', '[', ']', '.', ' ']);
        let bare = bare.strip_prefix("in ").unwrap_or(bare);
        let kind = match (bare, split_ratio(bare)) {
            ("h:mm" | "hh:mm" | "h:mm:ss" | "hh:mm:ss" | "h:min", _) => UnitKind::Time(1.0),
            ("m:ss" | "mm:ss" | "min:s" | "min:sec", _) => UnitKind::Time(1.0 / 60.0),
            ("pph" | "uph", _) => UnitKind::Rate { amount: Some("pcs"), hours: 1.0 },
            ("tph", _) => UnitKind::Rate { amount: Some("t"), hours: 1.0 },
            ("tpd", _) => UnitKind::Rate { amount: Some("t"), hours: 24.0 },
            (_, None) => single(bare)?,
            (_, Some((above, below))) => match (single(above), period_of(below)) {
                (Some(time @ UnitKind::Time(_)), _) => time,
                // In "Jobs per day", the first word is no unit.
                (None, _) if !bare.contains('/') => return None,
                (_, Some(period)) => period.rate_of(above),
                (kind, None) => kind?,
            },
        };
        Some(Self { text: text.into(), kind })
    }

    /// Reads a text that has to be a unit, even if it is an unknown one.
    pub fn of(text: &str) -> Self {
        Self::known(text).unwrap_or_else(|| Self { text: text.into(), kind: UnitKind::Other })
    }

    /// The usual name, such as `min` for "Minuten".
    pub fn name(&self) -> &str {
        let time = TIMES.iter().find(|(_, hours)| self.kind == UnitKind::Time(*hours));
        match (self.kind, time) {
            (UnitKind::Amount(name), _) => name,
            (_, Some((names, _))) => first_word(names),
            _ => &self.text,
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let last_word =
            |unit: &Self| Some(words(&unit.text).last()?.trim_end_matches('s').to_lowercase());
        self.kind == other.kind
            && (self.kind != UnitKind::Other || last_word(self) == last_word(other))
    }

    /// What follows the slash of a unit such as `kg/t` or `s/pc`, which is not a rate.
    pub fn per(&self) -> Option<Self> {
        let lower = self.text.to_lowercase();
        let below = split_ratio(&lower)?.1.split([')', ']']).next()?.trim();
        let is_ratio = !matches!(self.kind, UnitKind::Rate { .. }) && hours_of(below).is_none();
        is_ratio.then(|| Self::of(below))
    }

    /// What is counted, if this is an amount or a rate.
    pub fn amount(&self) -> Option<&'static str> {
        match self.kind {
            UnitKind::Amount(amount) => Some(amount),
            UnitKind::Rate { amount, .. } => amount,
            UnitKind::Time(_) | UnitKind::Other => None,
        }
    }
}

fn first_word(names: &str) -> &str {
    names.split(' ').next().unwrap_or_default()
}

pub(super) fn hours_of(word: &str) -> Option<f64> {
    let word = word.trim_matches([' ', '.']);
    TIMES.into_iter().find(|(names, _)| is_in(names, word)).map(|(_, hours)| hours)
}

pub(super) fn amount_of(word: &str) -> Option<&'static str> {
    AMOUNTS.into_iter().find(|names| is_in(names, word.trim_matches([' ', '.']))).map(first_word)
}

pub(super) fn single(word: &str) -> Option<UnitKind> {
    (hours_of(word).map(UnitKind::Time))
        .or_else(|| amount_of(word).map(UnitKind::Amount))
        .or_else(|| is_in(PERIODS, word).then_some(UnitKind::Other))
}

/// What a rate is per: a number of hours, or `None` for a period such as a shift.
pub(super) struct Period(Option<f64>);

impl Period {
    pub fn rate_of(self, counted: &str) -> UnitKind {
        self.0.map_or(UnitKind::Other, |hours| UnitKind::Rate { amount: amount_of(counted), hours })
    }
}

/// Reads `h`, `8h` or `shift`.
pub(super) fn period_of(text: &str) -> Option<Period> {
    let (count, word) = text.trim().split_at(text.trim().find(|c: char| !c.is_ascii_digit())?);
    let count = if count.is_empty() { 1.0 } else { count.parse().ok().filter(|&it| it > 0.0)? };
    let fixed = hours_of(word).map(|hours| Period(Some(count * hours)));
    fixed.or(is_in(PERIODS, word.trim()).then_some(Period(None)))
}

fn split_ratio(text: &str) -> Option<(&str, &str)> {
    ["/", " per ", " pro ", " je "].iter().find_map(|mark| text.split_once(mark))
}
