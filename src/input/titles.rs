//! What a title says about its row or column, in English and German.

use super::Cell;

const SUMMARY_WORDS: &str = "total totals subtotal sum average mean summe zwischensumme gesamt \
    gesamtzeit gesamtergebnis mittelwert durchschnitt";
/// Words that do not change what a title stands for.
pub(crate) const FILLERS: &str = "grand time date h hours min minutes s sec days in per";

/// "Total" or "Average (min)", but not "Total Energies".
pub(crate) fn is_summary(title: &Cell) -> bool {
    consists_of(title, &[SUMMARY_WORDS], FILLERS)
}

/// Whether the title has a word from `lists`, and no others but `fillers`.
pub(crate) fn consists_of(title: &Cell, lists: &[&str], fillers: &str) -> bool {
    let title = title.label().to_lowercase();
    let before_unit = title.split(['(', '[']).next().unwrap_or_default();
    let mut words = words(before_unit).filter(|&word| !is_in(fillers, word)).peekable();
    words.peek().is_some() && words.all(|word| lists.iter().any(|list| is_in(list, word)))
}

/// The unit of time that a title such as "Due (days)" or "time_s" names, in hours.
pub(crate) fn hours_per_unit(title: &Cell) -> Option<f64> {
    let units = [
        ("h hr hrs hour hours std stunden", 1.0),
        ("min mins minute minutes minuten", 1.0 / 60.0),
        ("s sec secs second seconds sekunden", 1.0 / 3600.0),
        ("d day days tage", 24.0),
        ("week weeks wochen", 168.0),
    ];
    let title = title.label().to_lowercase();
    let last = words(&title).last()?;
    units.into_iter().find(|(names, _)| is_in(names, last)).map(|(_, hours)| hours)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '#').filter(|word| !word.is_empty())
}

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}
