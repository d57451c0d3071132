//! What the titles in a planner's table say about their rows and columns, in English and German.

use crate::input::titles::{consists_of, is_attribute_word, words_of};
use crate::input::{Cell, is_in};

const JOB_WORDS: &str = "# id no nr pos position number nummer index name job jobs order item product \
    part lot batch task auftrag auftragsnummer artikel artikelnummer produkt";
const MACHINE_WORDS: &str = "machine machines maschine maschinen";
/// Words that rarely name a machine, but can.
const DOUBTFUL_WORDS: &str = "start end ende size größe temperature temperatur year jahr month rank score \
    code sku ean rate speed arrival ready available capacity units sequence week delivery unnamed";

/// Matches "Job", "Order no." or "Machine", but not "Job 1" or "Machine A".
pub(super) fn is_name_title(title: &Cell) -> bool {
    consists_of(title, &[JOB_WORDS, MACHINE_WORDS], "")
}

pub(super) fn is_machine_title(title: &Cell) -> bool {
    consists_of(title, &[MACHINE_WORDS], JOB_WORDS) && !title.label().contains(['/', '\\'])
}

/// Matches a further number that identifies a job, such as "Article no.".
pub(super) fn is_identifier(title: &Cell) -> bool {
    consists_of(title, &[JOB_WORDS], "article material")
        && !title.label().contains(char::is_numeric)
}

#[derive(PartialEq, Eq)]
pub(super) enum Doubt {
    /// The title mentions a job's property, as "Weight check" does.
    Slight,
    /// The title ends in one, as "Shipping weight" does.
    Strong,
}

/// Whether a column with this title may hold something other than a machine's times.
pub(super) fn doubt(title: &Cell) -> Option<Doubt> {
    let words = words_of(title);
    let is_doubtful = |word: &String| is_in(DOUBTFUL_WORDS, word);
    match &words[..] {
        [only] if is_doubtful(only) => Some(Doubt::Strong),
        [_, last] | [last] if is_attribute_word(last) => Some(Doubt::Strong),
        [first, per, ..]
            if is_attribute_word(first) && ["per", "pro", "in", "je"].contains(&&**per) =>
        {
            Some(Doubt::Strong)
        }
        [first, ..] if ["lead", "total", "unnamed"].contains(&&**first) => Some(Doubt::Slight),
        _ => {
            words.iter().any(|it| is_attribute_word(it) || is_doubtful(it)).then_some(Doubt::Slight)
        }
    }
}

/// Matches "M_a" and "Line (b)", whose last letters are no units.
pub(super) fn ends_in_counting_letter(title: &str) -> bool {
    ["_a", "_b", "_c", "(a)", "(b)", "(c)"].iter().any(|end| title.ends_with(end))
}
