//! What a title says about its row or column, in English and German.

use super::Cell;
use super::units::Unit;
use super::words::{is_in, words};

const SUMMARY_WORDS: &str = "total totals subtotal sum average mean summe zwischensumme gesamt \
    gesamtzeit gesamtergebnis mittelwert durchschnitt";
/// Words that do not change what a title stands for.
pub(crate) const FILLERS: &str = "grand time date h hours min minutes s sec days in per";

const ATTRIBUTE_WORDS: &str = "due deadline release priority prio weight mass quantity qty amount \
    count pieces price cost costs value revenue profit margin penalty volume length width height \
    thickness diameter demand customer pallets fällig priorität anzahl stückzahl wert umsatz kunde volumen länge \
    breite höhe";
/// The units that no machine is named after, unlike M3 or ML.
const AMOUNT_TITLES: &str = "kg tons tonnes € eur euro $ usd pcs pieces stk stück";
/// German joins words, as in "Nettogewicht".
const ATTRIBUTE_ENDINGS: &str = "gewicht preis kosten menge termin nummer datum losgröße";
const ATTRIBUTE_FILLERS: &str =
    "net gross unit total order job sales lot batch no nr number id of netto brutto pro";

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

/// Whether a title names a figure about a row that is not a time, such as "Weight kg" or "Due date".
pub(crate) fn is_attribute(title: &Cell) -> bool {
    let title = before_unit(title);
    let is_extra = |word: &&str| {
        [FILLERS, ATTRIBUTE_FILLERS].iter().any(|list| is_in(list, word))
            || Unit::known(word).is_some()
    };
    let mut words = words(&title).filter(|word| !is_extra(word)).peekable();
    (words.peek().is_some() && words.all(is_attribute_word)) || is_in(AMOUNT_TITLES, title.trim())
}

/// Whether a word in lower case names such a figure.
pub(crate) fn is_attribute_word(word: &str) -> bool {
    [word, word.trim_end_matches('s')].iter().any(|word| is_in(ATTRIBUTE_WORDS, word))
        || ATTRIBUTE_ENDINGS.split(' ').any(|end| word.ends_with(end))
}

/// The words of a title in lower case, without its unit.
pub(crate) fn words_of(title: &Cell) -> Vec<String> {
    let title = before_unit(title);
    words(&title)
        .filter(|word| Unit::known(word).is_none() || is_in("week year month", word))
        .map(String::from)
        .collect()
}
