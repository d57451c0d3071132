//! Where a table states its units: in titles, in a row or a column of units, or in a note.

use super::dates::zone_in_title;
use super::titles::{consists_of, mentions_any};
use super::units::{Unit, UnitKind};
use super::{Cell, InputError, Row, Table};
use crate::model::excerpt;

impl Table<'_> {
    /// The unit of one column: `in_title`, or else what the cell below or above its title says.
    pub fn column_unit(
        &self,
        column: usize,
        in_title: Option<Unit>,
    ) -> Result<Option<Unit>, InputError> {
        let cell = |row: &Row| Some(row.cell(column).label()).filter(|_| is_unit_cell(row, column));
        let is_own = |row: &&Row| row.cell(column) != self.header.cell(column);
        let below = self.units.filter(is_own).and_then(cell).filter(|text| is_unit_text(text));
        let below = below.map(|text| Unit::of(&text));
        let above = || {
            let text = cell(self.row_above_header()?)?;
            let bare = Unit::known(&text).filter(|_| !text.starts_with(char::is_uppercase));
            bare.or_else(|| Unit::in_note(&text))
        };
        let place = self.units.unwrap_or(self.header);
        let unit =
            agreed(below, in_title).map_err(|cause| self.sheet.error(place, column, cause))?;
        Ok(unit.or_else(above))
    }

    fn row_above_header(&self) -> Option<&Row> {
        self.sheet.rows().iter().find(|row| row.line + 1 == self.header.line)
    }

    /// The time or rate that a matrix's corner cell, a note or the table's name gives for all cells.
    pub fn general_unit(&self, corner: Option<usize>) -> Result<Option<Unit>, InputError> {
        let is_of_time = |unit: &Unit| !matches!(unit.kind, UnitKind::Amount(_));
        if let Some(column) = corner {
            let in_title = Unit::in_title(&self.header.cell(column).label()).filter(is_of_time);
            if let Some(unit) = self.column_unit(column, in_title)?.filter(is_of_time) {
                return Ok(Some(unit));
            }
        }
        let above = self.sheet.rows().iter().take_while(|row| row.line < self.header.line);
        let is_about_times =
            |cell: &Cell| mentions_any(cell, "times durations values figures zeiten werte unit");
        let below = self.notes.iter().copied().filter(|row| row.filled().any(is_about_times));
        let mut general = None;
        for row in above.chain(below) {
            for (column, cell) in row.cells.iter().enumerate() {
                let text = cell.label();
                // A bare unit over a title is only that column's.
                let is_over_title = row.line + 1 == self.header.line
                    && !self.header.cell(column).is_empty()
                    && row.cells[..column].iter().all(|it| !is_unit_title(it))
                    && column > 0
                    && Unit::known(&text).is_some();
                let is_labelled = column > 0 && is_unit_title(row.cell(column - 1));
                let labelled = || Unit::known(&text).filter(|it| is_labelled && is_of_time(it));
                let unit = Unit::in_note(&text).or_else(labelled).filter(|_| !is_over_title);
                general = agreed(general, unit).map_err(|it| self.sheet.error(row, column, it))?;
            }
        }
        Ok(general.or_else(|| Unit::in_note(&self.sheet.title().replace('_', " "))))
    }

    /// Warns that a title's brackets hold no unit of time, when nothing else gives one.
    pub fn warn_of_unknown_unit(&self, column: usize) {
        let title = self.header.cell(column).label();
        if title.contains(['(', '[']) && zone_in_title(&title).is_none() {
            let title = excerpt(&title);
            let cause = format!(
                "{title} names none of h, min, s and days, so its times are taken as hours"
            );
            self.sheet.error(self.header, column, cause).warn();
        }
    }

    /// Finds a column titled "Unit" that gives each row's unit, among those that `is_free` accepts.
    pub fn unit_column(&self, is_free: impl Fn(usize) -> bool) -> Option<usize> {
        (0..self.header.cells.len()).find(|&column| {
            let title = self.header.cell(column);
            let is_unit = |row: &&Row| Unit::known(&row.cell(column).label()).is_some();
            (is_unit_title(title) || title.is_empty())
                && is_free(column)
                && self.rows.iter().any(is_unit)
                && (!title.is_empty()
                    || self.rows.iter().all(|row| row.cell(column).is_blank() || is_unit(row)))
        })
    }
}

fn is_unit_title(title: &Cell) -> bool {
    consists_of(title, &["unit units uom einheit zeiteinheit mengeneinheit me"], "time of measure")
}

/// A row of units may begin with its own label, and mark a column that has none.
fn is_unit_text(text: &str) -> bool {
    !["[-]", "(-)"].contains(&text) && !is_unit_title(&Cell::Text(text.into()))
}

fn is_unit_cell(row: &Row, column: usize) -> bool {
    matches!(row.cell(column), Cell::Text(_)) && !row.cell(column).is_blank()
}

impl Row {
    /// The unit in the column that [`Table::unit_column`] has found.
    pub fn unit_in(&self, column: Option<usize>) -> Option<Unit> {
        column.filter(|&it| is_unit_cell(self, it)).map(|it| Unit::of(&self.cell(it).label()))
    }
}

/// Returns whichever unit is given, and refuses two that differ.
pub(crate) fn agreed(one: Option<Unit>, other: Option<Unit>) -> Result<Option<Unit>, String> {
    match (one, other) {
        (Some(one), Some(other)) if !one.is_same(&other) => {
            let [one, other] = [one, other].map(|unit| excerpt(&unit.text));
            Err(format!("{one} and {other} give different units for the same cells"))
        }
        (one, other) => Ok(one.or(other)),
    }
}
