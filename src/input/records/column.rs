use crate::input::titles::{FILLERS, names_column};
use crate::input::{Cell, Unit};

const MORE_FILLERS: &str = "id no nr number name of at hrs mins secs seconds d weeks";

/// The words that a column's title may consist of. Messages use the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Column(pub &'static str);

impl Column {
    pub(super) fn name(self) -> &'static str {
        self.0.split(' ').next().unwrap_or_default()
    }

    pub(in crate::input) fn is_titled(self, title: &Cell) -> bool {
        let without_unit = || Some(Cell::Text(Unit::after_name(&title.label())?.0.into()));
        let is_named = |title: &Cell| names_column(title, self.0, &[FILLERS, MORE_FILLERS]);
        is_named(title) || without_unit().is_some_and(|title| is_named(&title))
    }
}
