//! Where a table states its units: in titles, in a row or a column of units, or in a note.

use super::dates::zone_in_title;
use super::titles::{consists_of, mentions_any};
use super::units::{Unit, UnitKind, mentions_time_unit};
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
        self.rows_above().last().filter(|row| row.line + 1 == self.header.line)
    }

    fn rows_above(&self) -> &[Row] {
        let rows = self.sheet.rows();
        &rows[..rows.partition_point(|row| row.line < self.header.line)]
    }

    /// The cells that may say something about the whole table: those above it, those beside its
    /// header, and the notes below it that speak of its figures.
    fn remarks(&self) -> impl Iterator<Item = (&Row, usize)> {
        let is_about_figures = |cell: &Cell| {
            mentions_any(cell, "times durations values figures quantities zeiten werte mengen unit")
        };
        let below =
            self.notes.iter().copied().filter(move |row| row.filled().any(is_about_figures));
        let width = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let beside = (width..self.header.cells.len()).map(|column| (self.header, column));
        let beside = beside.filter(move |&(row, column)| is_about_figures(row.cell(column)));
        let rows = self.rows_above().iter().chain(below);
        let cells = rows.flat_map(|row| (0..row.cells.len()).map(move |column| (row, column)));
        cells.chain(beside).filter(|&(row, column)| row.is_filled(column))
    }

    /// The unit that a note gives for the table's amounts.
    pub(super) fn general_amount(&self) -> Option<Unit> {
        self.remarks().find_map(|(row, column)| Unit::amount_in_note(&row.cell(column).label()))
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
        let mut general = None;
        for (row, column) in self.remarks() {
            let text = row.cell(column).label();
            let is_labelled = column > 0 && is_unit_title(row.cell(column - 1));
            let is_alone = || text.starts_with(['(', '[']) && row.filled().count() == 1;
            // A bare unit over a title is only that column's.
            let is_over_title = row.line + 1 == self.header.line
                && column > 0
                && !self.header.cell(column).is_empty()
                && Unit::known(&text).is_some()
                && !is_labelled
                && !is_alone();
            let labelled = || Unit::known(&text).filter(|it| is_labelled && is_of_time(it));
            let unit = Unit::in_note(&text).or_else(labelled).filter(|_| !is_over_title);
            general = agreed(general, unit).map_err(|it| self.sheet.error(row, column, it))?;
        }
        let name = self.sheet.title();
        let ends_name = || Some(Unit::after_name(&name)?.1).filter(|_| mentions_time_unit(&name));
        Ok(general.or_else(|| Unit::in_note(&name.replace('_', " "))).or_else(ends_name))
    }

    /// For times that are taken as hours, warns of a title or a note that may say otherwise.
    pub(super) fn warn_of_unknown_unit(&self, column: usize) {
        let warn = |row: &Row, column: usize, doubt: &str| {
            let text = excerpt(&row.cell(column).label());
            let cause = format!("{text} {doubt}, so the times are taken as hours");
            self.sheet.error(row, column, cause).warn();
        };
        if self.has_unknown_unit(column) {
            warn(self.header, column, "names none of h, min, s and days");
        }
        let is_unclear = |&(row, column): &(&Row, usize)| {
            let text = row.cell(column).label();
            mentions_time_unit(&text) && Unit::known(&text).is_none()
        };
        if let Some((row, column)) = self.remarks().find(is_unclear) {
            warn(row, column, "does not clearly state a unit, as \"Times in minutes\" would");
        }
    }

    /// Whether a title has brackets that may hold a unit which is not known.
    pub fn has_unknown_unit(&self, column: usize) -> bool {
        let title = self.header.cell(column).label();
        Unit::unknown_in_title(&title).is_some()
            && Unit::in_title(&title).is_none_or(|unit| matches!(unit.kind, UnitKind::Amount(_)))
            && zone_in_title(&title).is_none()
    }

    /// Warns of the first product or job whose name seems to end in a unit, which is not read.
    pub fn warn_of_units_in_names(&self, column: usize) {
        if let Some(row) =
            self.rows.iter().find(|row| Unit::seems_to_end(&row.cell(column).label()))
        {
            let cause = format!(
                "{} is read as a name; if it ends in the row's unit, put that in a column titled Unit",
                excerpt(&row.cell(column).label())
            );
            self.sheet.error(row, column, cause).warn();
        }
    }

    pub(super) fn warn_of_bare_time(&self, row: &Row, column: usize, others: &str) {
        let cause = format!(
            "this time states no unit and is taken as hours, although others are in {others}; give \
             every column its unit"
        );
        self.sheet.error(row, column, cause).warn();
    }

    /// Finds a column titled "Unit" that gives each row's unit, among those that `is_free` accepts.
    pub fn unit_column(
        &self,
        is_free: impl Fn(usize) -> bool,
    ) -> Result<Option<UnitColumn>, InputError> {
        let is_titled =
            |&column: &usize| is_unit_title(self.header.cell(column)) && is_free(column);
        for position in (0..self.header.cells.len()).filter(is_titled).take(3) {
            let texts = self.rows.iter().map(|row| row.cell(position).label());
            // The units of a plant may well be called D, H and S.
            let units = texts.filter(|it| it.len() > 1 || !it.contains(char::is_uppercase));
            let kinds: Vec<UnitKind> =
                units.filter_map(|it| Some(Unit::known(&it)?.kind)).collect();
            if !kinds.is_empty()
                || self.rows.iter().any(|it| *it.cell(position) == Cell::Uncalculated)
            {
                self.check_cells(&[position])?;
                let has_times = kinds.iter().any(|kind| !matches!(kind, UnitKind::Amount(_)));
                return Ok(Some(UnitColumn { position, has_times }));
            }
        }
        Ok(None)
    }
}

/// A column that gives each row's unit.
#[derive(Clone, Copy)]
pub(crate) struct UnitColumn {
    pub position: usize,
    /// Whether it has units of time or rates, and not only those of amounts.
    pub has_times: bool,
}

impl UnitColumn {
    pub fn unit(self, row: &Row) -> Option<Unit> {
        is_unit_cell(row, self.position).then(|| Unit::of(&row.cell(self.position).label()))
    }

    pub fn time_unit(self, row: &Row) -> Option<Unit> {
        self.unit(row).filter(|_| self.has_times)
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
