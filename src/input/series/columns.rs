//! Chooses the column of a series' values.

use super::layout::Layout;
use super::{Hints, Quantity};
use crate::input::{Cell, InputError, Unit};
use crate::model::excerpt;

/// Returns the column that the user names, or else the only plausible one.
pub(super) fn find_values(
    layout: &Layout<'_>,
    quantity: &Quantity,
    hints: &Hints,
) -> Result<usize, InputError> {
    let (table, name, title) = (&layout.table, quantity.name, |column| layout.title(column));
    let error = |cause: String| table.sheet.sheet_error(cause);
    let listed = |columns: &[usize]| {
        columns.iter().map(|&column| excerpt(&title(column))).collect::<Vec<_>>().join(", ")
    };
    let all = 0..table.header.cells.len();
    let holds_value = |cell: &Cell| {
        let is_unit = |it: &str| {
            Unit::known(it).is_some()
                || (quantity.unit_in)(it).is_some()
                || ["ct", "°", "CHF"].contains(&it)
        };
        cell.is_number() || cell.unit().is_some_and(is_unit) || *cell == Cell::Uncalculated
    };
    let has_numbers = |column: &usize| {
        ![Some(layout.start), layout.end, layout.time_of_day, layout.period]
            .contains(&Some(*column))
            && table.rows.iter().any(|row| holds_value(row.cell(*column)))
    };
    let mut candidates: Vec<_> = all.clone().filter(has_numbers).collect();

    let Some(given) = &hints.column else {
        let is_preferred = |it: &usize| {
            quantity.preferred_title.is_some_and(|usual| title(*it).starts_with(usual))
        };
        let is_plausible = |it: &usize| {
            (quantity.is_named)(&title(*it)) || (quantity.unit_in)(&title(*it)).is_some()
        };
        if candidates.iter().any(is_preferred) {
            candidates.retain(is_preferred);
        } else if candidates.iter().any(is_plausible) {
            candidates.retain(is_plausible);
        }
        return match candidates[..] {
            [only] => Ok(only),
            [] => Err(error(format!("found no column of {name}s"))),
            _ => Err(error(format!(
                "there are several {name} columns; choose one with --option {name}-column=TEXT, \
                 where TEXT is a part of its title: {}",
                listed(&candidates)
            ))),
        };
    };
    let (wanted, given) = (Cell::text(given).label().to_lowercase(), excerpt(given));
    let mut matches: Vec<_> =
        all.filter(|&it| title(it).to_lowercase().contains(&wanted)).collect();
    if let Some(whole) = layout.column_titled(&wanted) {
        matches = vec![whole];
    }
    let (problem, columns) = match matches[..] {
        [only] if candidates.contains(&only) => return Ok(only),
        [_] => (format!("names a column with no {name}s; those with numbers are"), &candidates),
        [] => ("is in no title; the columns with numbers are".into(), &candidates),
        _ => ("is in several titles:".into(), &matches),
    };
    Err(error(format!("`{name}-column` {given} {problem} {}", listed(columns))))
}
