//! How a model's tables are recognized.

use crate::input::{Column, Row, Sheet};

/// The purpose of a table in a model, such as its orders or its changeovers.
pub(crate) trait Role: PartialEq + Sized {
    /// The template of `simeval init` that has these tables.
    const TEMPLATE: &str;
    /// What gives each table away if it has another name. The first match counts.
    const SIGNS: &[Signs];

    /// Recognizes a table by the [`normalized_name`](super::normalized_name) of its file or sheet.
    fn of(letters: &str) -> Option<Self>;
}

pub(crate) struct Signs {
    /// What follows `table.` in the option that names the table.
    pub key: &'static str,
    /// Words, separated by spaces, of which the table's name may contain one.
    pub name_parts: &'static str,
    /// Sets of columns, of which the table's header may have one in full.
    pub headers: &'static [&'static [Column]],
}

impl Signs {
    pub const CHANGEOVERS: Self = Self {
        key: "changeovers-STAGE",
        name_parts: "changeover setup rüst ruest cleaning reinigung wechsel",
        headers: &[],
    };

    pub(super) fn fit_name(&self, letters: &str) -> bool {
        let is_misspelt = self.key.len() > 4 && strsim::damerau_levenshtein(self.key, letters) <= 2;
        is_misspelt || self.name_parts.split(' ').any(|part| letters.contains(part))
    }

    pub(super) fn fit_content(&self, sheet: &Sheet) -> bool {
        let is_header = |row: &Row| {
            let has_all = |columns: &&[Column]| columns.iter().all(|&column| has(row, column));
            self.headers.iter().any(has_all) && !is_other_list(row)
        };
        let is_changeovers = self.key == Self::CHANGEOVERS.key;
        (0..sheet.rows().len().min(20))
            .map(|first| &sheet.rows()[first..])
            .any(|rows| is_header(&rows[0]) || (is_changeovers && has_same_rows_and_columns(rows)))
    }
}

fn has(header: &Row, column: Column) -> bool {
    header.filled().take(100).any(|title| column.is_titled(title))
}

/// Lists of events and schedules have the columns of orders and of downtime too.
pub(super) fn is_other_list(header: &Row) -> bool {
    has(header, Column("event ereignis step"))
}

fn has_same_rows_and_columns(rows: &[Row]) -> bool {
    let titles = rows[0].cells.get(1..).unwrap_or_default();
    titles.len() > 1
        && titles.len() < rows.len()
        && titles
            .iter()
            .zip(&rows[1..])
            .all(|(title, row)| !title.is_empty() && title == row.cell(0))
}

/// What follows "changeovers" in a table's normalized name.
pub(crate) fn changeover_stage(letters: &str) -> Option<&str> {
    let prefixes = ["changeovertimes", "changeovertime", "changeovers", "changeover"];
    prefixes.into_iter().find_map(|prefix| letters.strip_prefix(prefix))
}
