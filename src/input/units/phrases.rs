//! Finds a unit among other words. Letters and words such as D, s and "day" often mean something
//! else, so how much evidence it takes depends on where the text stands.

use super::unit::{Unit, UnitKind, amount_of, hours_of, period_of, single};
use crate::input::words::{is_in, words};

/// The names that are seldom anything but a unit.
const CLEAR_TIMES: &str = "hrs hours std stunden min mins minutes minuten sec secs seconds sekunden days tage tagen weeks";
/// Parts of the words that show a note to be about the table's times.
const TIME_SUBJECTS: &str = "time duration value figure unit zeit dauer angabe wert einheit batch";
const RATE_SUBJECTS: &str = "rate rates output throughput quantity units leistung menge durchsatz";
/// After one of these, "days" is a span of time and not a unit.
const COUNTING_WORDS: &str = "next last few two three several coming nächsten letzten";

impl Unit {
    /// The time or rate that a line such as "All times in minutes" or "Unit: min" states.
    pub(in crate::input) fn in_note(text: &str) -> Option<Self> {
        let lower = text.to_lowercase();
        let is_meant = |unit: &Self| {
            let bare = unit.text.trim();
            let is_vague = is_in("week wk woche day tag second", &bare.to_lowercase())
                || (bare.len() == 1 && bare != "h" && bare != "s" && bare != "d");
            !is_vague && matches!(unit.kind, UnitKind::Time(_) | UnitKind::Rate { .. })
        };
        let in_brackets =
            || brackets(text).filter_map(Self::known).find(is_meant).map(|it| it.kind);
        let is_about_times = TIME_SUBJECTS.split(' ').any(|part| lower.contains(part));
        let all: Vec<&str> = words(&lower).collect();
        let in_words = |at: usize| {
            let (before, word) = (at.checked_sub(1).map(|it| all[it]), all[at]);
            let is_introduced = before == Some("in")
                || before.is_some_and(|it| it.contains("unit") || it.contains("einheit"));
            let is_unit = match is_in(CLEAR_TIMES, word) {
                true => is_introduced || is_about_times || all.len() == 1,
                false => is_introduced && is_in("h s d ms", word) && at + 1 == all.len(),
            };
            // "min" also stands for "minimum".
            let is_minimum =
                word == "min" && !is_introduced && at + 1 < all.len() && all[at + 1] != "per";
            hours_of(word).filter(|_| is_unit && !is_minimum && !before.is_some_and(is_count))
        };
        let rate = rate_in(&lower, |counted, _| {
            amount_of(counted).is_some_and(|it| !"€$£".contains(it))
                || is_in(RATE_SUBJECTS, counted)
        });
        let time = || (0..all.len()).find_map(in_words).map(UnitKind::Time);
        Some(Self { text: text.into(), kind: in_brackets().or(rate).or_else(time)? })
    }

    /// The amount that a line such as "Quantities in t" states.
    pub(in crate::input) fn amount_in_note(text: &str) -> Option<Self> {
        let lower = text.to_lowercase();
        let is_about_amounts = ["quantit", "amount", "menge"].iter().any(|it| lower.contains(it));
        let amount = amount_of(words(&lower).last().filter(|_| is_about_amounts)?)?;
        Some(Self { text: text.into(), kind: UnitKind::Amount(amount) })
    }

    /// The unit in the title of a column, such as "Due (days)", "time_s" or "Quantity kg".
    pub(in crate::input) fn in_title(title: &str) -> Option<Self> {
        let lower = title.to_lowercase();
        let in_bracket = |content: &str| {
            let lower = content.to_lowercase();
            let [first, last] = [words(&lower).next()?, words(&lower).last()?];
            let is_offset =
                words(&lower).nth(1).is_some_and(|it| is_in("from after since of ab nach", it));
            // As in "h from day 1" and "working days".
            let word = if is_offset { first } else { last };
            let is_clear = is_offset || (word.len() > 1 && !words(&lower).any(is_count));
            let time = || hours_of(word).filter(|_| is_clear).map(UnitKind::Time);
            Self::known(content).map(|unit| unit.kind).or_else(time)
        };
        let outside = title.split(['(', '[']).next().unwrap_or_default();
        let is_clear = |word: &&str| match word.chars().count() {
            1 => !word.contains(char::is_uppercase) || *word == "H",
            // "Week 12" is a date.
            _ => !outside.contains(char::is_numeric) || is_in(CLEAR_TIMES, &word.to_lowercase()),
        };
        let last = || single(&words(outside).last().filter(is_clear)?.to_lowercase());
        let spelt_out = || {
            let mut long = words(outside).filter(|word| word.len() > 2).filter(is_clear);
            long.find_map(|word| hours_of(&word.to_lowercase()).filter(|_| word != "min"))
        };
        let is_counted = |counted: &str, mark: &str| {
            mark != "/" || amount_of(counted).is_some() || is_in("1 m units batches", counted)
        };
        let kind = (brackets(title).find_map(in_bracket))
            .or_else(|| rate_in(&lower, is_counted))
            .or_else(|| Some(Self::known(title).filter(|_| !title.contains('/'))?.kind))
            .or_else(|| Some(Self::in_note(outside)?.kind))
            .or_else(last)
            .or_else(|| spelt_out().map(UnitKind::Time))?;
        Some(Self { text: title.into(), kind })
    }

    /// The unknown unit in a title such as "Quantity (pallets)".
    pub(in crate::input) fn unknown_in_title(title: &str) -> Option<Self> {
        brackets(title).next().map(Self::of)
    }

    /// Splits a name of the user's choice, such as "Saw (min)", from its unit. It asks for more
    /// evidence than [`in_title`](Self::in_title), since "Press (D)" and "Oven (day)" have none.
    pub fn after_name(title: &str) -> Option<(&str, Self)> {
        let bracket = title.rfind(['(', '[']).filter(|_| title.ends_with([')', ']']));
        let (name, unit) = title.split_at(bracket.or_else(|| title.rfind([' ', '_']))?);
        let is_plural = unit == "(s)" && !name.ends_with(' ');
        let (word, name) =
            (unit.trim_matches([' ', '_', '(', ')', '[', ']', '.']), name.trim_end());
        let linked = name.strip_suffix(" in").or(name.strip_suffix(['/', ',']));
        let (kind, lower) = (Self::known(word)?.kind, word.to_lowercase());
        let is_unit = match word.chars().count() {
            1 if is_plural || is_in("g l t", word) => false,
            // Capitals such as M3 or ML are more likely a machine's code.
            ..=3 if word.contains(char::is_uppercase)
                && !is_in("min hrs sec kg eur usd stk", &lower)
                && !word.contains('/')
                && word != "Std" =>
            {
                false
            }
            _ if is_in("day tag week woche second shift", &lower) => false,
            _ if bracket.is_some() || linked.is_some() || unit.starts_with('_') => true,
            // In "Proof 24 hours", the unit belongs to the name.
            _ if name.ends_with(|c: char| c.is_ascii_digit()) => false,
            _ => is_in(CLEAR_TIMES, &lower) || matches!(kind, UnitKind::Rate { .. }),
        };
        let name = linked.unwrap_or(name).trim_end();
        (is_unit && !name.is_empty()).then(|| (name, Self { text: title.into(), kind }))
    }

    /// Whether a product's or a job's name seems to end in a unit of time, as "Malt (min)" does.
    pub fn seems_to_end(name: &str) -> bool {
        let is_time = |it: &str| it != "hours" && is_in(CLEAR_TIMES, &it.to_lowercase());
        name.ends_with([')', ']']) && brackets(name).last().is_some_and(is_time)
    }
}

/// Whether a note has a word such as "minutes" that may be meant as a unit other than hours.
pub(in crate::input) fn mentions_time_unit(text: &str) -> bool {
    let lower = text.to_lowercase();
    let before = [""].into_iter().chain(words(&lower));
    words(&lower).zip(before).any(|(word, before)| {
        is_in(CLEAR_TIMES, word) && hours_of(word) != Some(1.0) && !is_count(before)
    })
}

fn is_count(word: &str) -> bool {
    // A year is no count.
    word.parse::<u32>().is_ok_and(|number| number < 1900) || is_in(COUNTING_WORDS, word)
}

/// The contents of a text's brackets. The s of "Order(s)" is a plural, unlike that of "Time(s)".
fn brackets(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices(['(', '[']).filter_map(|(at, _)| {
        let content = text[at + 1..].split([')', ']']).next()?.trim();
        let before = text[..at].to_lowercase();
        let is_time = ["time", "duration", "zeit", "dauer", "due", "start", "end", "release"]
            .iter()
            .any(|word| before.ends_with(word));
        let is_plural = content == "s" && before.ends_with(char::is_alphabetic) && !is_time;
        (!is_plural && !content.is_empty()).then_some(content)
    })
}

/// Finds "pcs/h" or "per hour" in a text in lower case. `is_counted` gets the word before the mark,
/// and the mark. "hours per day" is a time, and "50 kg per hour" is a remark.
fn rate_in(text: &str, is_counted: impl Fn(&str, &str) -> bool) -> Option<UnitKind> {
    let marks = ["/", " per ", "(per ", "_per_", " pro ", " je "];
    marks.iter().flat_map(|mark| text.match_indices(mark)).find_map(|(at, mark)| {
        let mut after = words(&text[at + mark.len()..]);
        let period = match after.next()? {
            count if count.parse::<u32>().is_ok() => {
                period_of(&format!("{count}{}", after.next()?))
            }
            word => period_of(word),
        };
        let mut before = words(&text[..at]).collect::<Vec<_>>().into_iter().rev();
        let counted = before.next().unwrap_or_default();
        let is_rate = is_counted(counted, mark)
            && hours_of(counted).is_none()
            && !is_in("time zeit", counted)
            && !before.next().is_some_and(is_count);
        Some(period.filter(|_| is_rate)?.rate_of(counted))
    })
}

#[cfg(test)]
mod tests {
    use super::UnitKind::{Amount, Other, Rate, Time};
    use super::*;

    const MINUTE: f64 = 1.0 / 60.0;

    #[test]
    fn a_title_tells_a_time_from_a_rate() {
        let per = |amount, hours| Some(Rate { amount, hours });
        for (title, kind) in [
            ("Due (days)", Some(Time(24.0))),
            ("Due (working days)", Some(Time(24.0))),
            ("Due (h from day 1)", Some(Time(1.0))),
            ("Due (hour of day)", Some(Time(1.0))),
            ("Due / h", Some(Time(1.0))),
            ("Time/min", Some(Time(MINUTE))),
            ("Time(s)", Some(Time(1.0 / 3600.0))),
            ("Minutes per batch", Some(Time(MINUTE))),
            ("Product [min/batch]", Some(Time(MINUTE))),
            ("Product (mm:ss)", Some(Time(MINUTE))),
            ("hours per day", Some(Time(1.0))),
            ("Product (pcs/h)", per(Some("pcs"), 1.0)),
            ("Stk./Std.", per(Some("pcs"), 1.0)),
            ("Product (bags/h)", per(None, 1.0)),
            ("Output per hour", per(None, 1.0)),
            ("m³/min", per(Some("m³"), MINUTE)),
            ("Product (t/8h)", per(Some("t"), 8.0)),
            ("Product t/24 h", per(Some("t"), 24.0)),
            ("Product (t/shift)", Some(Other)),
            ("Quantity kg", Some(Amount("kg"))),
        ] {
            assert_eq!(Unit::in_title(title).map(|unit| unit.kind), kind, "{title}");
        }
        for title in
            ["Due (UTC)", "From/To", "Product(s)", "Week 12", "Plant D", "Item (day shift)"]
        {
            assert!(Unit::in_title(title).is_none(), "{title}");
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
        let names = "Line D|Mill s|Press (H)|Mixer (500 kg)|Proof 24 hours|(min)|Oven (day)|Saw(s)|Drill (g)|Line_M3";
        for title in names.split('|') {
            assert!(Unit::after_name(title).is_none(), "{title}");
        }
    }

    #[test]
    fn a_note_states_a_unit_only_if_it_means_to() {
        let minutes = "All times in minutes|Unit: min|Minuten|Plan (min)|Times: minutes|\
            Minutes per batch|Times (minutes) as of 2027|Bearbeitungszeit [min] KW 12|\
            Plant in Ulm: times in minutes|All values are minutes|Zeitangaben: Minuten";
        for note in minutes.split('|') {
            assert_eq!(Unit::in_note(note).map(|unit| unit.kind), Some(Time(MINUTE)), "{note}");
        }
        for note in ["Throughput in kg/h (2027)", "Rates 2027 in t/day", "Output per hour"] {
            assert!(matches!(Unit::in_note(note).unwrap().kind, Rate { .. }), "{note}");
        }
        let others = "Week|Plan (week 12)|Made in week 12|Costs 50 EUR per hour|Order(s)|\
            Orders (next week)|Orders (Plant D)|Orders (Tom's copy)|Orders (day shift)|Jobs per day|\
            Hourly rates with three shifts per day|Times for the next 3 days|Times at min load";
        for note in others.split('|') {
            assert!(Unit::in_note(note).is_none(), "{note}");
        }
    }
}
