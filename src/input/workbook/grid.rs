//! Collects a sheet's cells within the size limits, and turns them into rows.

use std::collections::{BTreeMap, BTreeSet};

use calamine::{Data, Dimensions, ExcelDateTime};
use jiff::SignedDuration;

use super::errors::{MAX_TEXT_BYTES, too_much_text};
use super::number_format::NumberFormat;
use crate::input::number::clock_parts;
use crate::input::sheet::{MAX_CELLS, too_many_cells};
use crate::input::{Cell, InputError, Row, Unit};

const SECONDS_PER_DAY: f64 = 86_400.0;
/// A count of days from this on is a date, whatever its format shows.
const FIRST_DATE: f64 = 1e4;
const DAYS_FROM_1900_TO_1904: f64 = 1462.0;

#[derive(Default)]
pub(super) struct Grid {
    rows: BTreeMap<usize, Vec<Cell>>,
    /// Both counts run over all sheets.
    cell_count: usize,
    pub text_bytes: usize,
    pub counts_from_1904: bool,
    /// Whether some formula has 0 as its stored result, and whether some has another.
    formula_results: [bool; 2],
}

impl Grid {
    pub fn put(
        &mut self,
        (row, column): (u32, u32),
        data: &Data,
        format: &NumberFormat,
    ) -> Result<(), InputError> {
        let number = |number: f64| match format {
            NumberFormat::WithUnit(unit) => Cell::WithUnit(number, unit.clone()),
            _ => Cell::Number(number),
        };
        let cell = match data {
            Data::Empty => return Ok(()),
            Data::Int(whole) => number(*whole as f64),
            Data::Float(real) => number(*real),
            Data::DateTime(serial) => self.time_cell(serial, format),
            Data::DateTimeIso(text) | Data::DurationIso(text) => iso_cell(text),
            Data::String(text) => {
                self.count_text(text.len())?;
                return self.insert(row as usize, column as usize, Cell::text(text));
            }
            other => Cell::text(&other.to_string()),
        };
        self.set(row as usize, column as usize, cell)
    }

    fn time_cell(&self, serial: &ExcelDateTime, format: &NumberFormat) -> Cell {
        let days = serial.as_f64();
        let seconds = (days * SECONDS_PER_DAY * 1000.0).round() / 1000.0;
        // Under h:mm, 26 hours show as 2:00, so only [h]:mm may hold a day or more.
        let is_shown_whole = (0.0..1.0).contains(&days) || serial.is_duration();
        match format {
            _ if days >= FIRST_DATE && self.counts_from_1904 => {
                Cell::DateTime((days + DAYS_FROM_1900_TO_1904).to_string())
            }
            _ if days >= FIRST_DATE || !is_shown_whole => Cell::DateTime(days.to_string()),
            NumberFormat::Date => Cell::DateTime(days.to_string()),
            NumberFormat::MinutesAndSeconds => Cell::WithUnit(seconds / 60.0, "min".into()),
            _ => Cell::Duration(seconds),
        }
    }

    pub fn set(&mut self, row: usize, column: usize, cell: Cell) -> Result<(), InputError> {
        if let Cell::Text(text) | Cell::DateTime(text) = &cell {
            self.count_text(text.len())?;
        }
        self.insert(row, column, cell)
    }

    fn count_text(&mut self, bytes: usize) -> Result<(), InputError> {
        self.text_bytes += bytes;
        if self.text_bytes > MAX_TEXT_BYTES { Err(too_much_text()) } else { Ok(()) }
    }

    fn insert(&mut self, row: usize, column: usize, cell: Cell) -> Result<(), InputError> {
        let cells = self.rows.entry(row).or_default();
        self.cell_count += (column + 1).saturating_sub(cells.len());
        if self.cell_count > MAX_CELLS {
            return Err(too_many_cells());
        }
        if cells.len() <= column {
            cells.resize(column + 1, Cell::Empty);
        }
        cells[column] = cell;
        Ok(())
    }

    /// Notes that a cell which is filled already holds a formula.
    pub fn note_formula(&mut self, row: u32, column: u32) {
        match *self.get(row as usize, column as usize) {
            Cell::Uncalculated => {}
            Cell::Number(0.0) | Cell::WithUnit(0.0, _) | Cell::Duration(0.0) => {
                self.formula_results[0] = true;
            }
            _ => self.formula_results[1] = true,
        }
    }

    pub fn has_only_zero_formulas(&self) -> bool {
        self.formula_results == [true, false]
    }

    fn get(&self, row: usize, column: usize) -> &Cell {
        self.rows.get(&row).and_then(|cells| cells.get(column)).unwrap_or(&Cell::Empty)
    }

    /// Ends a sheet. Each merge gives its value to all of its cells, except where it only serves
    /// the layout: a row or a column that has no values of its own stays empty, and a title that is
    /// alone in its row stays one cell.
    pub fn take_rows(&mut self, merges: &[Dimensions]) -> Result<Vec<Row>, InputError> {
        let merges: Vec<Merge> = merges.iter().filter_map(Merge::new).collect();
        self.clear_covered_cells(&merges)?;
        self.rows.retain(|_, cells| cells.iter().any(|cell| !cell.is_empty()));
        let mut copies = BTreeMap::<usize, Copies>::new();
        for merge in merges.iter().filter(|merge| merge.bottom > merge.top) {
            let value = self.get(merge.top, merge.left).clone();
            for row in self.filled_rows(merge.top + 1, merge.bottom) {
                self.set(row, merge.left, value.clone())?;
                copies
                    .entry(row)
                    .or_default()
                    .from_above
                    .extend((!value.is_empty()).then_some(merge.left));
            }
        }
        self.fill_across(&merges, &mut copies)?;
        let row = |(index, cells): (usize, Vec<Cell>)| {
            let Copies { continued, from_above } = copies.remove(&index).unwrap_or_default();
            let [continued, from_above] = [continued, from_above].map(Vec::from_iter);
            Some(Row { continued, from_above, ..Row::new(index + 1, cells)? })
        };
        Ok(std::mem::take(&mut self.rows).into_iter().filter_map(row).collect())
    }

    fn filled_rows(&self, first: usize, last: usize) -> Vec<usize> {
        self.rows.range(first..=last).map(|(&row, _)| row).collect()
    }

    /// LibreOffice can keep old values under a merge, where nobody sees them.
    fn clear_covered_cells(&mut self, merges: &[Merge]) -> Result<(), InputError> {
        let mut visited = 0;
        for merge in merges {
            for (&row, cells) in self.rows.range_mut(merge.top..=merge.bottom) {
                let first = merge.left + usize::from(row == merge.top);
                let covered = cells.iter_mut().take(merge.right + 1).skip(first);
                visited += 1 + covered.map(|cell| *cell = Cell::Empty).count();
            }
            // Only merges that overlap, which no program writes, get this far.
            if visited > 4 * MAX_CELLS {
                return Err(too_many_cells());
            }
        }
        Ok(())
    }

    fn fill_across(
        &mut self,
        merges: &[Merge],
        copies: &mut BTreeMap<usize, Copies>,
    ) -> Result<(), InputError> {
        // Each row's number of cells, and for each column the greatest such number among its rows.
        let (mut counts, mut fullest) = (BTreeMap::new(), BTreeMap::<usize, usize>::new());
        for (&row, cells) in self.rows.iter().filter(|_| !merges.is_empty()) {
            let filled = (0..cells.len()).filter(|&column| !cells[column].is_empty());
            let count = *counts.entry(row).or_insert(filled.clone().count());
            for column in filled {
                let most = fullest.entry(column).or_default();
                *most = count.max(*most);
            }
        }
        let mut visited = 0;
        for merge in merges.iter().filter(|merge| merge.right > merge.left) {
            let value = self.get(merge.top, merge.left).clone();
            let (is_value, is_unit) = (value.is_value(), Unit::known(&value.label()).is_some());
            for (&row, &count) in counts.range(merge.top..=merge.bottom) {
                let is_title = value.is_empty() || (count == 1 && !is_unit);
                for (&column, &most) in
                    fullest.range(merge.left + 1..=merge.right).take_while(|_| !is_title)
                {
                    visited += 1;
                    // A column that only a short line above the table fills is none of the table's.
                    if most + usize::from(is_value) > count {
                        self.set(row, column, value.clone())?;
                        let own = copies.entry(row).or_default();
                        own.continued.extend((!is_value).then_some(column));
                        own.from_above.extend((row > merge.top).then_some(column));
                    }
                }
                if visited > 4 * MAX_CELLS {
                    return Err(too_many_cells());
                }
            }
        }
        Ok(())
    }
}

/// The columns of one row that merges have filled. [`Row`] explains the fields.
#[derive(Default)]
struct Copies {
    continued: BTreeSet<usize>,
    from_above: BTreeSet<usize>,
}

struct Merge {
    top: usize,
    left: usize,
    bottom: usize,
    right: usize,
}

impl Merge {
    fn new(area: &Dimensions) -> Option<Self> {
        let [top, left, bottom, right] =
            [area.start.0, area.start.1, area.end.0, area.end.1].map(|it| it as usize);
        (top <= bottom && left <= right).then_some(Self { top, left, bottom, right })
    }
}

/// Reads a date, a time of day such as `06:30:00`, or a duration such as `PT06H30M00S`.
fn iso_cell(text: &str) -> Cell {
    let time_of_day = clock_parts(text).map(|(h, m, s)| h * 3600.0 + m * 60.0 + s.unwrap_or(0.0));
    let duration = || Some(text.parse::<SignedDuration>().ok()?.as_secs_f64());
    match time_of_day.or_else(duration) {
        Some(seconds) if seconds < FIRST_DATE * SECONDS_PER_DAY => {
            Cell::Duration((seconds * 1000.0).round() / 1000.0)
        }
        Some(seconds) => Cell::DateTime((seconds / SECONDS_PER_DAY).to_string()),
        None => Cell::DateTime(text.into()),
    }
}
