//! What the titles in a planner's table say about their rows and columns, in English and German.

use crate::input::Cell;

const JOB_WORDS: &str = "# id no nr pos position number nummer index name job jobs order item product \
    part lot batch task auftrag auftragsnummer artikel artikelnummer produkt";
const MACHINE_WORDS: &str = "machine machines maschine maschinen";
const SUMMARY_WORDS: &str = "total totals subtotal sum average mean summe zwischensumme gesamt \
    gesamtzeit gesamtergebnis mittelwert durchschnitt";
const ATTRIBUTE_WORDS: &str =
    "due deadline release priority weight quantity qty termin priorität menge";
/// Words that do not change what a title stands for.
const FILLERS: &str = "grand time date h hours min minutes s sec days in per";

/// "Job", "Order no." or "Machine", but not "Job 1" or "Machine A".
pub(super) fn heads_names(title: &Cell) -> bool {
    consists_of(title, &[JOB_WORDS, MACHINE_WORDS], "")
}

pub(super) fn heads_machines(title: &Cell) -> bool {
    consists_of(title, &[MACHINE_WORDS], JOB_WORDS) && !title.label().contains(['/', '\\'])
}

/// "Total" or "Average (min)", but not "Total Energies".
pub(super) fn is_summary(title: &Cell) -> bool {
    consists_of(title, &[SUMMARY_WORDS], FILLERS)
}

/// A numeric property of a job, which would otherwise pass for a machine.
pub(super) fn is_attribute(title: &Cell) -> bool {
    consists_of(title, &[ATTRIBUTE_WORDS], FILLERS)
}

/// Whether the title has a word from `lists`, and no others but `fillers`.
fn consists_of(title: &Cell, lists: &[&str], fillers: &str) -> bool {
    let title = title.label().to_lowercase();
    let before_unit = title.split(['(', '[']).next().unwrap_or_default();
    let is_in = |list: &str, word| list.split(' ').any(|known| known == word);
    let words = before_unit.split(|c: char| !c.is_alphanumeric() && c != '#');
    let mut words = words.filter(|&word| !word.is_empty() && !is_in(fillers, word)).peekable();
    words.peek().is_some() && words.all(|word| lists.iter().any(|list| is_in(list, word)))
}
