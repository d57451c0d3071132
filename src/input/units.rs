//! Units of measurement, as titles, cells and number formats state them.

use super::words::{is_in, words};

/// Each unit's names and its length in hours. Messages use the first name.
const TIMES: [(&str, f64); 6] = [
    ("h hr hrs hour hours std stunde stunden heures horas", 1.0),
    ("min mins minute minutes minuten minutos", 1.0 / 60.0),
    ("s sec secs second seconds sek sekunden", 1.0 / 3600.0),
    ("ms msec milliseconds", 1.0 / 3_600_000.0),
    ("days d day tag tage tagen", 24.0),
    ("weeks week wk wks woche wochen", 168.0),
];
/// The names that are safe to take for a unit wherever they stand, unlike the D of "Line D".
const CLEAR_TIMES: &str =
    "hrs hours std stunden min mins minutes minuten sec secs seconds sekunden days tage weeks";
/// Periods whose length in hours is not fixed.
const PERIODS: &str = "months monate years jahre shifts schichten workdays arbeitstage";
const AMOUNTS: [&str; 17] = [
    "pcs pc piece pieces parts items ea stk stck stück",
    "kg kilo kilogram kilograms kilogramm",
    "g gram grams gramm",
    "t ton tons tonne tonnes tonnen",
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
        let lower = text.to_lowercase();
        let bare = lower.trim_matches(['(', ')', '[', ']', '.', ' ']);
        let bare = bare.strip_prefix("in ").unwrap_or(bare);
        let ratio = ["/", " per ", " pro ", " je "].iter().find_map(|mark| bare.split_once(mark));
        let kind = match (bare, ratio) {
            ("h:mm" | "hh:mm" | "h:mm:ss" | "hh:mm:ss" | "h:min", _) => UnitKind::Time(1.0),
            ("m:ss" | "mm:ss" | "min:s" | "min:sec", _) => UnitKind::Time(1.0 / 60.0),
            ("pph" | "uph", _) => UnitKind::Rate { amount: Some("pcs"), hours: 1.0 },
            (_, None) => single(bare)?,
            (_, Some((above, below))) => match (single(above), hours_of(below)) {
                (Some(time @ UnitKind::Time(_)), _) => time,
                (_, Some(hours)) => UnitKind::Rate { amount: amount_of(above), hours },
                (kind, None) => kind?,
            },
        };
        Some(Self { text: text.into(), kind })
    }

    /// Reads a text that has to be a unit, even if it is an unknown one.
    pub fn of(text: &str) -> Self {
        Self::known(text).unwrap_or_else(|| Self { text: text.into(), kind: UnitKind::Other })
    }

    /// The time or rate that a line such as "All times in minutes" or "Unit: min" states.
    pub(super) fn in_note(text: &str) -> Option<Self> {
        let lower = text.to_lowercase();
        let bracket = lower.split_once(['(', '[']).map_or("", |(_, bracket)| bracket);
        // "(week 12)" is a date, and "50 EUR per hour" is a remark.
        let in_bracket = || words(bracket).find_map(hours_of).filter(|_| !has_digits(bracket));
        let after_in = || {
            let word = words(&lower).skip_while(|&word| word != "in").nth(1)?;
            hours_of(word).filter(|_| !is_in("week woche wk", word))
        };
        let labelled = || {
            let (label, unit) = lower.split_once([':', '='])?;
            hours_of(unit).filter(|_| label.contains("unit") || label.contains("einheit"))
        };
        let alone = || hours_of(&lower).filter(|_| is_in(CLEAR_TIMES, &lower));
        let time = || in_bracket().or_else(after_in).or_else(labelled).or_else(alone);
        let rate = [&lower, bracket].into_iter().filter(|it| !has_digits(it)).find_map(rate_in);
        Some(Self { text: text.into(), kind: rate.or_else(|| time().map(UnitKind::Time))? })
    }

    /// The unit in the title of a column, such as "Due (days)", "time_s" or "Quantity kg".
    pub(super) fn in_title(title: &str) -> Option<Self> {
        let lower = title.to_lowercase();
        let bracket = || Self::known(&lower[lower.find(['(', '['])?..]).map(|unit| unit.kind);
        let spelt_out = || words(&lower).filter(|word| word.len() > 3).find_map(hours_of);
        let kind = rate_in(&lower)
            .or_else(bracket)
            .or_else(|| Some(Self::known(title).filter(|_| !title.contains('/'))?.kind))
            .or_else(|| Some(Self::in_note(title)?.kind))
            .or_else(|| single(words(&lower).last()?))
            .or_else(|| spelt_out().map(UnitKind::Time))?;
        Some(Self { text: title.into(), kind })
    }

    /// Splits a name of the user's choice, such as "Saw (min)", from its unit. It asks for more
    /// evidence than [`in_title`](Self::in_title), since "Press (D)" and "Mill S" have none.
    pub fn after_name(title: &str) -> Option<(&str, Self)> {
        let bracket = title.rfind(['(', '[']).filter(|_| title.ends_with([')', ']']));
        let (name, unit) = title.split_at(bracket.or_else(|| title.rfind([' ', '_']))?);
        let (word, name) =
            (unit.trim_matches([' ', '_', '(', ')', '[', ']', '.']), name.trim_end());
        let linked = name.strip_suffix(" in").or(name.strip_suffix(['/', ',']));
        let kind = Self::known(word)?.kind;
        let is_unit = match word.chars().count() {
            1 if word.contains(char::is_uppercase) => false,
            _ if bracket.is_some() || linked.is_some() || unit.starts_with('_') => true,
            // In "Proof 24 hours", the unit belongs to the name.
            _ if name.ends_with(|c: char| c.is_ascii_digit()) => false,
            _ => is_in(CLEAR_TIMES, &word.to_lowercase()) || matches!(kind, UnitKind::Rate { .. }),
        };
        let name = linked.unwrap_or(name).trim_end();
        (is_unit && !name.is_empty()).then(|| (name, Self { text: title.into(), kind }))
    }

    /// Like [`after_name`](Self::after_name), for a product or a job, whose name may well end in
    /// "(kg)" or "days". Only a time or a rate in brackets counts.
    pub fn after_row_name(title: &str) -> Option<(&str, Self)> {
        let is_of_time =
            |unit: &Self| matches!(unit.kind, UnitKind::Time(_) | UnitKind::Rate { .. });
        let is_size = title.ends_with("(s)") || title.ends_with("(d)");
        let found = title.ends_with([')', ']']).then(|| Self::after_name(title)).flatten();
        found.filter(|(_, unit)| is_of_time(unit) && !is_size)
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
        self.kind == other.kind
            && (self.kind != UnitKind::Other || self.text.eq_ignore_ascii_case(&other.text))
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

fn has_digits(text: &str) -> bool {
    text.replace("m3", "").replace("1/", "").contains(|c: char| c.is_ascii_digit())
}

fn hours_of(word: &str) -> Option<f64> {
    let word = word.trim_matches([' ', '.']);
    TIMES.into_iter().find(|(names, _)| is_in(names, word)).map(|(_, hours)| hours)
}

fn amount_of(word: &str) -> Option<&'static str> {
    AMOUNTS.into_iter().find(|names| is_in(names, word.trim_matches([' ', '.']))).map(first_word)
}

fn single(word: &str) -> Option<UnitKind> {
    (hours_of(word).map(UnitKind::Time))
        .or_else(|| amount_of(word).map(UnitKind::Amount))
        .or_else(|| is_in(PERIODS, word).then_some(UnitKind::Other))
}

/// Finds "pcs/h" or "per hour" in a text in lower case. "Due / h" and "hours per day" are times.
fn rate_in(text: &str) -> Option<UnitKind> {
    let marks = ["/", " per ", "(per ", "_per_", " pro ", " je "];
    marks.iter().flat_map(|mark| text.match_indices(mark)).find_map(|(at, mark)| {
        let (before, hours) = (&text[..at], hours_of(words(&text[at + mark.len()..]).next()?)?);
        let counted = words(before).last().unwrap_or_default();
        let is_count = amount_of(counted).is_some() || is_in("1 m units batches", counted);
        let is_rate = (mark != "/" || is_count || before.contains(['(', '[']))
            && hours_of(counted).is_none()
            && !is_in("time zeit", counted);
        is_rate.then(|| UnitKind::Rate { amount: amount_of(counted), hours })
    })
}

#[cfg(test)]
mod tests {
    use super::UnitKind::{Amount, Rate, Time};
    use super::*;

    const MINUTE: f64 = 1.0 / 60.0;

    #[test]
    fn a_title_tells_a_time_from_a_rate() {
        let per_hour = |amount| Some(Rate { amount, hours: 1.0 });
        for (title, kind) in [
            ("Due (days)", Some(Time(24.0))),
            ("Due / h", Some(Time(1.0))),
            ("Time/min", Some(Time(MINUTE))),
            ("Minutes per batch", Some(Time(MINUTE))),
            ("Product [min/batch]", Some(Time(MINUTE))),
            ("Product (mm:ss)", Some(Time(MINUTE))),
            ("hours per day", Some(Time(1.0))),
            ("Product (pcs/h)", per_hour(Some("pcs"))),
            ("Stk./Std.", per_hour(Some("pcs"))),
            ("Product (bags/h)", per_hour(None)),
            ("Output per hour", per_hour(None)),
            ("m³/min", Some(Rate { amount: Some("m³"), hours: MINUTE })),
            ("Quantity kg", Some(Amount("kg"))),
            ("Due (UTC)", None),
            ("From/To", None),
        ] {
            assert_eq!(Unit::in_title(title).map(|unit| unit.kind), kind, "{title}");
        }
    }

    #[test]
    fn a_name_keeps_what_only_looks_like_a_unit() {
        for title in
            ["Saw (min)", "Saw [Min.]", "Saw_min", "Saw in min", "Saw / min", "Saw minutes"]
        {
            let (name, unit) = Unit::after_name(title).unwrap();
            assert_eq!((name, unit.kind), ("Saw", Time(MINUTE)), "{title}");
        }
        for title in ["Line D", "Mill s", "Press (H)", "Mixer (500 kg)", "Proof 24 hours", "(min)"]
        {
            assert!(Unit::after_name(title).is_none(), "{title}");
        }
    }

    #[test]
    fn a_note_states_a_unit_only_if_it_means_to() {
        for note in ["All times in minutes", "Unit: min", "Minuten", "Plan (min)"] {
            assert_eq!(Unit::in_note(note).map(|unit| unit.kind), Some(Time(MINUTE)), "{note}");
        }
        for note in ["Week", "Plan (week 12)", "Made in week 12", "Costs 50 EUR per hour"] {
            assert!(Unit::in_note(note).is_none(), "{note}");
        }
    }
}
