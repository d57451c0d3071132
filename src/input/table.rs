//! Finds the table among the titles, notes and empty rows of a sheet.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::sheet::Origin;
use super::titles::{is_summary, mentions_any};
use super::units::Unit;
use super::{Cell, DecimalMark, Decimals, InputError, Row, Sheet};
use crate::model::excerpt;

impl Row {
    fn is_comment(&self) -> bool {
        matches!(&self.cells[0], Cell::Text(text) if text.starts_with("# "))
            && !self.cells.iter().any(Cell::is_number)
    }

    fn has_numbers(&self) -> bool {
        self.filled().skip(1).any(Cell::is_value)
    }

    /// Whether the row could name its columns 1, 2, 3 or 10, 20, 30.
    fn counts_up(&self) -> bool {
        let label = |cell: &Cell| cell.label().parse::<u32>().ok();
        let numbers: Vec<u32> = self.filled().filter_map(label).collect();
        let step = if numbers.first().is_some_and(|&first| first > 1) { 10 } else { 1 };
        numbers.len() + 1 >= self.filled().count()
            && numbers.first().is_some_and(|&first| first <= 1 || first == 10)
            && numbers.windows(2).all(|pair| pair[0].checked_add(step) == Some(pair[1]))
    }
}

/// A header and the rows under it.
#[derive(Debug)]
pub(crate) struct Table<'a> {
    pub sheet: &'a Sheet,
    pub header: &'a Row,
    /// A row under the header that gives the columns' units.
    pub units: Option<&'a Row>,
    pub rows: Vec<&'a Row>,
    /// The notes and totals in or below the table, which are not read.
    pub notes: Vec<&'a Row>,
}

impl Sheet {
    /// Finds the table whose header is the first row with the highest `score`, if that is above
    /// zero. Unlike [`table`](Self::table), this suits a table with few numbers or many gaps.
    pub fn table_under(&self, score: impl Fn(&Row) -> usize) -> Option<Table<'_>> {
        const MAX_TITLE_ROWS: usize = 50;
        let rows = || self.rows.iter().filter(|row| !row.is_comment());
        let scored = rows().take(MAX_TITLE_ROWS).map(|row| (score(row), row));
        let (_, header) =
            scored.filter(|&(score, _)| score > 0).min_by_key(|&(score, _)| Reverse(score))?;
        let mut rows: Vec<&Row> =
            rows().filter(|row| row.line > header.line && row.cells != header.cells).collect();
        let has_one_cell = |row: &Row| row.filled().count() == 1;
        let body =
            rows.iter().rposition(|row| !has_one_cell(row)).map_or(rows.len(), |last| last + 1);
        let gap = (body..rows.len()).find(|&index| rows[index].line > rows[index - 1].line + 1);
        let mut notes = rows.split_off(gap.unwrap_or(rows.len()));
        notes.extend(rows.extract_if(.., |row| row.filled().take(1).any(is_summary)));
        Some(Table::new(self, header, rows, notes))
    }

    /// Finds a table of numbers. `is_name_title` recognizes the title of the column that names the
    /// rows, which settles where the header is.
    pub fn table(&self, is_name_title: fn(&Cell) -> bool) -> Result<Table<'_>, InputError> {
        let rows: Vec<&Row> = self.rows.iter().filter(|row| !row.is_comment()).collect();
        let columns = usual_columns(&rows);
        // A title row may be as wide as the table, but has gaps. A header may lack its first cell.
        let is_full = |row: &Row| {
            row.cells.len() > 1 && columns.iter().skip(1).all(|&column| row.is_filled(column))
        };
        let Some(first_numbers) = rows.iter().position(|row| row.has_numbers() && is_full(row))
        else {
            return Err(self.no_table(
                "found no table: expected a header row, then rows of a name and numbers, \
                 separated by commas, semicolons or tabs",
            ));
        };

        let is_titled = |row: &&Row| is_full(row) && row.filled().take(1).any(is_name_title);
        let is_text = |row: &Row| is_full(row) && !row.has_numbers();
        let touches = |upper: usize| rows[upper].line + 1 == rows[upper + 1].line;
        // Of adjacent rows of text the uppermost wins, so that a row of mistyped numbers is reported
        // instead of being taken for the header.
        let by_text = || {
            let last = rows[..first_numbers].iter().rposition(|row| is_text(row))?;
            (0..last).rev().take_while(|&i| is_text(rows[i]) && touches(i)).last().or(Some(last))
        };
        let by_counting = || {
            let above = first_numbers.checked_sub(1);
            let may_be_data = above.is_some_and(|i| touches(i) && rows[i].filled().count() > 1);
            (rows[first_numbers].counts_up() && !may_be_data).then_some(first_numbers)
        };
        // A job may be called "Part", so a row of numbers has to look like a header as well.
        let is_header_like =
            |&i: &usize| !rows[i].has_numbers() || rows[i].counts_up() || by_text().is_none();
        let by_title = rows[..=first_numbers].iter().position(is_titled).filter(is_header_like);
        // A line such as `Week,12,2026` may stand above a header that is recognized.
        let by_later_title = || {
            (first_numbers..rows.len()).take(3).find(|&i| is_titled(&rows[i]) && is_text(rows[i]))
        };
        let header = by_title
            .or_else(by_text)
            .or_else(by_later_title)
            .or_else(by_counting)
            .ok_or_else(|| {
                let cause = "expected a header above this row, with a title over each of its cells";
                self.error(rows[first_numbers], 0, cause)
            })?;

        let (header, mut rows) = (rows[header], rows[header + 1..].to_vec());
        rows.retain(|row| row.cells != header.cells);
        let notes = split_off_notes(&mut rows);
        Ok(Table::new(self, header, rows, notes))
    }
}

/// The columns that most rows of numbers fill.
fn usual_columns(rows: &[&Row]) -> Vec<usize> {
    let rows: Vec<_> = rows.iter().filter(|row| row.has_numbers()).collect();
    let mut counts = vec![0; rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)];
    for row in &rows {
        std::iter::zip(&mut counts, &row.cells)
            .for_each(|(count, cell)| *count += usize::from(!cell.is_empty()));
    }
    (0..counts.len()).filter(|&column| 2 * counts[column] > rows.len()).collect()
}

fn split_off_notes<'a>(rows: &mut Vec<&'a Row>) -> Vec<&'a Row> {
    match rows.iter().rposition(|row| row.has_numbers()) {
        Some(last) if rows.get(last + 1).is_some_and(|next| next.line > rows[last].line + 1) => {
            rows.split_off(last + 1)
        }
        _ => Vec::new(),
    }
}

impl<'a> Table<'a> {
    fn new(sheet: &'a Sheet, header: &'a Row, rows: Vec<&'a Row>, notes: Vec<&'a Row>) -> Self {
        let mut table = Self { sheet, header, units: None, rows, notes };
        while table.ends_with_formulas() {
            table.notes.splice(0..0, table.rows.pop());
        }
        if table.starts_with_units() {
            table.units = Some(table.rows.remove(0));
        }
        table
    }

    /// Whether the last row has uncalculated formulas that are likely sums or a count.
    fn ends_with_formulas(&self) -> bool {
        let [first, .., above, last] = self.rows[..] else { return false };
        let values = || last.filled().filter(|cell| cell.is_value());
        let start = |row: &Row| row.cells.iter().position(|cell| !cell.is_empty());
        let is_apart = last.line > above.line + 1 && last.filled().count() < first.filled().count();
        values().next().is_some()
            && values().all(|cell| *cell == Cell::Uncalculated)
            && (is_apart
                || (start(last) > start(first) && values().count() == last.filled().count()))
    }

    /// Whether the first row has units over columns of numbers, and no data.
    fn starts_with_units(&self) -> bool {
        let [row, below @ ..] = &self.rows[..] else { return false };
        let first = self.header.cells.iter().position(|title| !title.is_empty()).unwrap_or(0);
        let is_label = |column: usize| {
            let cell = row.cell(column);
            // A title that is merged over both rows stands in both.
            cell.is_blank()
                || cell == self.header.cell(column)
                || ["[-]", "(-)"].contains(&&*cell.label())
                || (column <= first && mentions_any(cell, "unit units uom einheit"))
        };
        let has_no_name = (0..=first).all(is_label);
        let is_unit = |column: usize| {
            let cells = || below.iter().map(|row| row.cell(column));
            let is_known = Unit::known(&row.cell(column).label()).is_some();
            matches!(row.cell(column), cell @ Cell::Text(_) if !cell.is_value())
                && match cells().any(Cell::is_value) {
                    true => is_known || (has_no_name && !self.header.cell(first).is_empty()),
                    false => is_known && has_no_name && cells().all(Cell::is_blank),
                }
        };
        (0..row.cells.len()).filter(|&column| !is_label(column)).all(is_unit)
            && (row.cells.iter().all(Cell::is_blank) || !(0..row.cells.len()).all(is_label))
    }

    /// Names a cell for a message, by its row's name and its column's title.
    pub fn names_of_cell(&self, row: &Row, name_column: usize, column: usize) -> String {
        let names = [row.cell(name_column), self.header.cell(column)];
        names.map(|name| excerpt(&name.label())).join(", ")
    }

    pub fn warn_of_notes(&self) {
        for row in &self.notes {
            let cause = "the row is a note or a total, and is skipped";
            self.sheet.error_at(row, 0, cause).warn();
        }
    }

    /// Refuses a cell that has a [`fault`](Cell::fault), in the header or in one of these columns.
    pub fn check_cells(&self, columns: &[usize]) -> Result<(), InputError> {
        let is_read: HashSet<&usize> = columns.iter().collect();
        for &row in [self.header].iter().chain(&self.rows) {
            let is_faulty = |column: &usize| {
                let cell = row.cell(*column);
                let is_title = || {
                    row.line == self.header.line && self.rows.iter().any(|it| it.is_filled(*column))
                };
                cell.fault().is_some() && (is_read.contains(column) || is_title())
            };
            if let Some(column) = (0..row.cells.len()).find(is_faulty) {
                return Err(self.sheet.error(row, column, ""));
            }
        }
        Ok(())
    }

    /// Refuses a row that is longer than the header.
    pub fn check_width(&self) -> Result<(), InputError> {
        self.rows.iter().try_for_each(|row| self.check_width_of(row))
    }

    pub(super) fn check_width_of(&self, row: &Row) -> Result<(), InputError> {
        let cause = "this cell has no header; if it is part of a number with a decimal comma, \
                     separate the columns by semicolons";
        match (self.header.cells.len()..row.cells.len()).rfind(|&column| row.is_filled(column)) {
            Some(column) => Err(self.sheet.error(row, column, cause)),
            None => Ok(()),
        }
    }

    /// Returns the declared decimal mark, or else infers one from these columns.
    pub fn decimals(&self, columns: &[usize], declared: Option<DecimalMark>) -> Decimals {
        let is_wanted: HashSet<&usize> = columns.iter().collect();
        let cells = self.rows.iter().flat_map(|row| row.cells.iter().enumerate());
        let cells = cells.filter(|(column, _)| is_wanted.contains(column)).map(|(_, cell)| cell);
        let texts = cells.filter_map(|cell| match cell {
            Cell::Text(text) => Some(text.as_str()),
            _ => None,
        });
        // Programs that separate cells by commas write decimal points.
        let presumed = matches!(self.sheet.origin, Origin::Text { delimiter: b',' })
            .then_some(DecimalMark::Point)
            .filter(|_| !texts.clone().any(|text| text.contains(',')));
        declared.map_or_else(|| Decimals::infer(texts, presumed), Decimals::with_mark)
    }
}

#[cfg(test)]
mod tests {
    use super::super::parse_delimited;

    fn header_and_row_lines(text: &str) -> Result<(usize, Vec<usize>), String> {
        let sheet = parse_delimited(text).unwrap();
        let table = sheet.table(|_| false).map_err(|error| error.to_string())?;
        Ok((table.header.line, table.rows.iter().map(|row| row.line).collect()))
    }

    #[test]
    fn titles_empty_rows_and_notes_are_passed_over() {
        let text =
            "Plan, week 12, line 3\nWeek,12\n\njob,saw,mill\nA,1,2\n,,\nB,3,4\n\nas of Monday\n";
        assert_eq!(header_and_row_lines(text), Ok((4, vec![5, 7])));
    }

    #[test]
    fn columns_may_be_named_by_counting() {
        assert_eq!(header_and_row_lines("job,1,2\n7,5,6\n"), Ok((1, vec![2])));
        assert_eq!(header_and_row_lines(",0,1\n0,5,6\n"), Ok((1, vec![2])));
    }

    #[test]
    fn a_row_of_data_is_not_taken_for_the_header() {
        assert!(header_and_row_lines("A,5,3\nB,4,4\n").unwrap_err().contains("expected a header"));
        assert_eq!(header_and_row_lines("job,saw,mill\nA,x,y\nB,4,4\n"), Ok((1, vec![2, 3])));
    }
}
