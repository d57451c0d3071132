//! Points out the sheets and files that are not read, but look like one of the model's tables.

use std::collections::HashSet;

use super::names::TableNames;
use super::role::{Role, Signs, is_other_list};
use super::source::Source;
use super::table::NamedTable;
use crate::input::names::normalized_name;
use crate::input::{Cell, InputError, Row, Sheet};
use crate::model::excerpt;

/// How many of them are looked into.
const MAX_PREVIEWS: usize = 20;

pub(super) fn report<R: Role>(unknown: Vec<Source>, read: &[NamedTable<R>], names: &TableNames<R>) {
    let mut others = Vec::new();
    for (count, source) in unknown.into_iter().filter(|it| !it.is_empty()).enumerate() {
        let (label, letters) = (source.label(), normalized_name(&source.name));
        let (file, is_in_use) = (source.file.clone(), source.is_readable() && !source.is_hidden());
        let sheet = (count < MAX_PREVIEWS).then(|| source.preview()).flatten();
        let is_table = |sheet: &Sheet| sheet.rows().len() > 1;
        let by_name = || R::SIGNS.iter().find(|signs| signs.fit_name(&letters));
        let by_content =
            || R::SIGNS.iter().find(|it| sheet.iter().any(|sheet| it.fit_content(sheet)));
        let signs = by_name().filter(|_| sheet.as_ref().is_none_or(is_table)).or_else(by_content);
        let (value, name) = (shell_word(&label), excerpt(&label));
        let cause = match signs {
            Some(Signs { key, .. }) => {
                let role = R::of(&normalized_name(key));
                let effect = match read.iter().find(|table| Some(&table.role) == role.as_ref()) {
                    _ if role.as_ref().is_some_and(|role| names.has(role)) => continue,
                    // A hidden sheet or a backup file beside the real table is an old copy.
                    Some(_) if !is_in_use => continue,
                    Some(table) => format!("{} is read instead", excerpt(&table.name)),
                    None => "it is not read".into(),
                };
                format!(
                    "{name} looks like the table of {}, but {effect}; to read it, add --option table.{key}={value}",
                    key.trim_end_matches("-STAGE"),
                )
            }
            None if is_in_use && sheet.is_some_and(|it| lists_known_names(&it, read)) => format!(
                "{name} has figures for the plant's products or units, but is not read; if it is one \
                 of the plant's tables, say which, as in --option table.orders={value}"
            ),
            None => {
                others.extend(is_in_use.then_some(name));
                continue;
            }
        };
        InputError::new(cause).in_file(&file).warn();
    }
    if !others.is_empty() {
        tracing::info!("skipped tables with unknown names: {}", others.join(", "));
    }
}

/// Whether most of the sheet's rows with a number have a name from the tables that are read. This
/// needs no knowledge of the user's language.
fn lists_known_names<R>(sheet: &Sheet, read: &[NamedTable<R>]) -> bool {
    let is_data =
        |row: &&Row| row.filled().any(|it| it.is_value() || matches!(it, Cell::DateTime(_)));
    let is_name =
        |cell: &&Cell| matches!(cell, Cell::Text(_)) && !cell.is_blank() && !cell.is_value();
    let rows = read.iter().flat_map(|table| table.sheet.rows().iter().skip(1).take(1000));
    let known: HashSet<String> =
        rows.filter_map(|row| Some(row.filled().find(is_name)?.label().to_lowercase())).collect();
    let has_name =
        |row: &&Row| row.filled().any(|cell| known.contains(&cell.label().to_lowercase()));
    let data = || sheet.rows().iter().filter(is_data).take(100);
    2 * data().filter(has_name).count() > data().count()
        && !sheet.rows().iter().take(20).any(is_other_list)
}

fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "._-".contains(c));
    if is_plain { text.into() } else { shlex::try_quote(text).unwrap_or_default().into() }
}
