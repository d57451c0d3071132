//! What the titles in a planner's table say about their rows and columns, in English and German.

use crate::input::Cell;
use crate::input::titles::{FILLERS, consists_of};

const JOB_WORDS: &str = "# id no nr pos position number nummer index name job jobs order item product \
    part lot batch task auftrag auftragsnummer artikel artikelnummer produkt";
const MACHINE_WORDS: &str = "machine machines maschine maschinen";
const ATTRIBUTE_WORDS: &str =
    "due deadline release priority weight quantity qty termin priorität menge";

/// Matches "Job", "Order no." or "Machine", but not "Job 1" or "Machine A".
pub(super) fn is_name_title(title: &Cell) -> bool {
    consists_of(title, &[JOB_WORDS, MACHINE_WORDS], "")
}

pub(super) fn is_machine_title(title: &Cell) -> bool {
    consists_of(title, &[MACHINE_WORDS], JOB_WORDS) && !title.label().contains(['/', '\\'])
}

/// Matches a numeric property of a job, which would otherwise be read as a machine.
pub(super) fn is_attribute(title: &Cell) -> bool {
    consists_of(title, &[ATTRIBUTE_WORDS], FILLERS)
}
