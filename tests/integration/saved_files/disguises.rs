//! Ways of saving the same table differently. Each knows what a reader may make of it.

use unicode_normalization::UnicodeNormalization;

use super::book::{Cell, Table};

/// What a reader has to do. With several disguises, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    Read,
    ReadOrRefuse,
    Refuse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Disguise {
    FormulaWithoutValue,
    DateAsNumber,
    Date,
    Rate,
    MinutesInTitle,
    MinutesInRowOfUnits,
    MinutesInFormat,
    MinutesInText,
    ClockText,
    ClockFormat,
    FormulaWithValue,
    ExtraColumn,
    MergedCells,
    Decomposed,
    MergedTitle,
    Hidden,
}

use Disguise::*;

/// In the order in which they can be combined.
pub const DISGUISES: [Disguise; 16] = [
    FormulaWithoutValue,
    DateAsNumber,
    Date,
    Rate,
    MinutesInTitle,
    MinutesInRowOfUnits,
    MinutesInFormat,
    MinutesInText,
    ClockText,
    ClockFormat,
    FormulaWithValue,
    ExtraColumn,
    MergedCells,
    Decomposed,
    MergedTitle,
    Hidden,
];

/// A table whose first row is its header.
pub struct Target<'a> {
    pub table: &'a mut Table,
    /// The columns that hold hours, and the one among them to disguise.
    pub times: &'a [usize],
    pub column: usize,
    /// Whether the model works in any unit, and so has none to convert to.
    pub has_free_unit: bool,
    /// Whether a numeric column that the reader does not know has to be skipped.
    pub skips_extra_columns: bool,
}

impl Target<'_> {
    /// Replaces the plain numbers of a column, and returns whether any of them was not zero.
    fn replace(&mut self, column: usize, mut with: impl FnMut(f64) -> Cell) -> bool {
        let mut has_changed = false;
        for cell in self.table.rows.iter_mut().filter_map(|row| row.get_mut(column)) {
            if let Cell::Number(number) = *cell {
                has_changed |= number != 0.0;
                *cell = with(number);
            }
        }
        has_changed
    }

    fn replace_first(&mut self, with: Cell) -> Demand {
        let mut with = Some(with);
        self.replace(self.column, |number| with.take().unwrap_or(Cell::Number(number)));
        if with.is_none() { Demand::Refuse } else { Demand::Read }
    }

    fn retitle(&mut self, unit: &str) {
        let Cell::Text(title) = &mut self.table.rows[0][self.column] else { unreachable!() };
        *title = format!("{}{unit}", title.split(" (").next().unwrap());
    }

    fn in_minutes(&mut self, with: fn(f64) -> Cell) -> Demand {
        self.replace(self.column, |hours| with(hours * 60.0));
        if self.has_free_unit { Demand::ReadOrRefuse } else { Demand::Read }
    }

    fn on_the_clock(&mut self, with: fn(f64) -> Cell) -> Demand {
        self.times.iter().for_each(|&column| _ = self.replace(column, with));
        Demand::Read
    }

    pub fn apply(&mut self, disguise: Disguise) -> Demand {
        let (column, width) = (self.column, self.table.rows[0].len());
        let text = |text: &str| Cell::Text(text.into());
        match disguise {
            FormulaWithoutValue => return self.replace_first(Cell::Formula(None)),
            DateAsNumber => return self.replace_first(Cell::Number(46_447.0)),
            Date => return self.replace_first(Cell::Formatted(46_447.0, "yyyy-mm-dd")),
            Rate => {
                self.retitle(" (pcs/h)");
                return Demand::Refuse;
            }
            MinutesInTitle => {
                self.retitle(" (min)");
                return self.in_minutes(Cell::Number);
            }
            MinutesInRowOfUnits => {
                self.retitle("");
                let unit = |at| text(if at == column { "min" } else { "" });
                self.table.rows.insert(1, (0..width).map(unit).collect());
                return self.in_minutes(Cell::Number);
            }
            MinutesInFormat => return self.in_minutes(|it| Cell::Formatted(it, r#"0 "min""#)),
            MinutesInText => return self.in_minutes(|it| Cell::Text(format!("{it} min"))),
            ClockText => {
                return self.on_the_clock(|it| {
                    Cell::Text(format!("{}:{:02}", it.trunc(), it.fract() * 60.0))
                });
            }
            ClockFormat => return self.on_the_clock(|it| Cell::Formatted(it / 24.0, "[h]:mm")),
            FormulaWithValue => {
                self.replace(column, |it| {
                    if it == 0.0 { Cell::Number(it) } else { Cell::Formula(Some(it)) }
                });
            }
            ExtraColumn => {
                for (index, row) in self.table.rows.iter_mut().enumerate() {
                    let is_units = index == 1 && row.contains(&text("min"));
                    row.resize(width, text(""));
                    row.push(match index {
                        0 => text("Weight kg"),
                        _ if is_units => text(""),
                        _ => Cell::Number(index as f64),
                    });
                }
                return if self.skips_extra_columns { Demand::Read } else { Demand::ReadOrRefuse };
            }
            MergedCells => self.merge_equal_cells(),
            Decomposed => {
                for cell in self.table.rows.iter_mut().flatten() {
                    if let Cell::Text(name) = cell {
                        *name = name.nfd().collect();
                    }
                }
            }
            MergedTitle => {
                self.table.rows.insert(0, vec![text("Plan for the coming month")]);
                self.table.merges.iter_mut().flatten().for_each(|cell| cell.0 += 1);
                self.table.merges.push([(0, 0), (0, width - 1)]);
            }
            Hidden => self.table.is_hidden = true,
        }
        Demand::Read
    }

    /// Merges pairs of equal times that lie side by side or one above the other.
    fn merge_equal_cells(&mut self) {
        let mut taken = Vec::new();
        let Table { rows, merges, .. } = &mut *self.table;
        let cell = |(row, column): (usize, usize)| rows.get(row)?.get(column);
        for first in (1..rows.len()).flat_map(|row| self.times.iter().map(move |&it| (row, it))) {
            for last in [(first.0, first.1 + 1), (first.0 + 1, first.1)] {
                let is_free = !taken.contains(&first) && !taken.contains(&last);
                if is_free && self.times.contains(&last.1) && cell(first) == cell(last) {
                    taken.extend([first, last]);
                    merges.push([first, last]);
                }
            }
        }
    }
}
