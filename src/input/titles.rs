//! What a title says about its row or column, in English and German.

use super::Cell;

const SUMMARY_WORDS: &str = "total totals subtotal sum average mean summe zwischensumme gesamt \
    gesamtzeit gesamtergebnis mittelwert durchschnitt";
/// Words that do not change what a title stands for.
pub(crate) const FILLERS: &str = "grand time date h hours min minutes s sec days in per";

/// Accepts "Total" or "Average (min)", but not "Total Energies".
pub(crate) fn is_summary(title: &Cell) -> bool {
    consists_of(title, &[SUMMARY_WORDS], FILLERS)
}

/// Whether the title has a word from `lists`, and no others but `fillers`.
pub(crate) fn consists_of(title: &Cell, lists: &[&str], fillers: &str) -> bool {
    let title = before_unit(title);
    let mut words = words(&title).filter(|&word| !is_in(fillers, word)).peekable();
    words.peek().is_some() && words.all(|word| lists.iter().any(|list| is_in(list, word)))
}

/// Works like [`consists_of`], but a word of `own` counts even if it is also a filler.
pub(super) fn names_column(title: &Cell, own: &str, fillers: &[&str]) -> bool {
    let title = before_unit(title);
    let words = || words(&title);
    words().any(|word| is_in(own, word))
        && words().all(|word| is_in(own, word) || fillers.iter().any(|list| is_in(list, word)))
}

/// Returns the title in lower case, up to its first bracket.
fn before_unit(title: &Cell) -> String {
    let mut title = title.label().to_lowercase();
    title.truncate(title.find(['(', '[']).unwrap_or(title.len()));
    title
}

/// Whether one of the title's words is in the list.
pub(crate) fn mentions_any(title: &Cell, list: &str) -> bool {
    words(&title.label().to_lowercase()).any(|word| is_in(list, word))
}

/// Whether the text contains one of the parts, in any letter case.
pub(crate) fn contains_any(text: &str, parts: &[&str]) -> bool {
    let text = text.to_lowercase();
    parts.iter().any(|part| text.contains(part))
}

/// The unit of time that a word names, in hours.
pub(super) fn unit_named(word: &str) -> Option<f64> {
    let units = [
        ("h hr hrs hour hours std stunde stunden", 1.0),
        ("min mins minute minutes minuten", 1.0 / 60.0),
        ("s sec secs second seconds sek sekunden", 1.0 / 3600.0),
        ("d day days tag tage", 24.0),
        ("week weeks woche wochen", 168.0),
    ];
    let word = word.trim().to_lowercase();
    units.into_iter().find(|(names, _)| is_in(names, &word)).map(|(_, hours)| hours)
}

/// The unit that a text gives in brackets or after "in", as in "Due (days)", in hours.
pub(super) fn unit_stated(text: &str) -> Option<f64> {
    let text = text.to_lowercase();
    let bracket = text.split_once(['(', '[']).map_or("", |(_, bracket)| bracket);
    let after_in = words(&text).skip_while(|&word| word != "in").skip(1).take(1);
    // "(week 12)" is a date.
    words(bracket)
        .filter(|_| !bracket.contains(char::is_numeric))
        .find_map(unit_named)
        .or_else(|| after_in.filter(|word| !word.starts_with('w')).find_map(unit_named))
}

/// Extends [`unit_stated`] to column titles such as "time_s" or "Minutes per batch".
pub(super) fn unit_in_title(title: &str) -> Option<f64> {
    let spelt_out = || words(title).filter(|word| word.len() > 3).find_map(unit_named);
    unit_stated(title).or_else(|| unit_named(words(title).last()?)).or_else(spelt_out)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '#').filter(|word| !word.is_empty())
}

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}
