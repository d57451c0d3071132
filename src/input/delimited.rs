//! Text whose cells are separated by commas, semicolons or tabs.

use std::collections::HashMap;

use super::sheet::{MAX_CELLS, Origin, Row, Sheet, too_many_cells};
use super::{Cell, InputError};

/// Splits text at commas, semicolons or tabs: whichever a `sep=` line names, or else fits best.
pub(crate) fn parse_delimited(text: &str) -> Result<Sheet, InputError> {
    let (delimiter, body, skipped_lines) = match declared_delimiter(text) {
        Some((delimiter, body)) => (delimiter, body, 1),
        None => (guess_delimiter(text), text, 0),
    };
    let mut rows = Vec::new();
    let mut cell_count = 0;
    let (mut line, mut counted_to) = (1 + skipped_lines, 0);
    for record in records(body, delimiter) {
        let record = record.map_err(|error| InputError::on_line(line, error.to_string()))?;
        // The reader's position is where it began to look, before any empty lines.
        let from = record.position().map_or(0, |position| position.byte() as usize);
        let start = body.len() - body[from..].trim_start_matches('\n').len();
        line += body[counted_to..start].matches('\n').count();
        counted_to = start;

        cell_count += record.len();
        if cell_count > MAX_CELLS {
            return Err(too_many_cells());
        }
        rows.extend(Row::new(line, record.iter().map(Cell::text).collect()));
    }
    Ok(Sheet::new(Origin::Text { delimiter }, rows))
}

fn records(text: &str, delimiter: u8) -> csv::StringRecordsIntoIter<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter);
    builder.from_reader(text.as_bytes()).into_records()
}

/// The delimiter that a first line such as `sep=;` names, and the text after that line.
fn declared_delimiter(text: &str) -> Option<(u8, &str)> {
    let (first_line, body) = text.split_once('\n')?;
    let (key, value) = first_line.trim_start_matches('"').split_once('=')?;
    let delimiter = value.bytes().next().filter(u8::is_ascii)?;
    key.trim().eq_ignore_ascii_case("sep").then_some((delimiter, body))
}

/// The delimiter that gives the most lines the same number of cells. The comma loses ties, since
/// it also occurs in numbers and names.
fn guess_delimiter(text: &str) -> u8 {
    let fit = |&delimiter: &u8| {
        let mut lines_by_width = HashMap::new();
        for record in records(text, delimiter).take(200).flatten().filter(|record| record.len() > 1)
        {
            *lines_by_width.entry(record.len()).or_insert(0) += 1;
        }
        lines_by_width.into_values().max()
    };
    let best = [b',', b';', b'\t'].into_iter().max_by_key(fit);
    best.filter(|best| fit(best).is_some()).unwrap_or(b',')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines_and_cells(text: &str) -> Vec<(usize, String)> {
        let joined = |row: &Row| row.cells.iter().map(Cell::label).collect::<Vec<_>>().join("|");
        parse_delimited(text).unwrap().rows.iter().map(|row| (row.line, joined(row))).collect()
    }

    #[test]
    fn decimal_commas_do_not_pass_for_delimiters() {
        let rows = lines_and_cells("job;saw, large\nA;1,5\nB;2,5\n");
        assert_eq!(rows[1], (2, "A|1,5".into()));
    }

    #[test]
    fn line_numbers_count_every_line_of_the_file() {
        let rows = lines_and_cells("sep=|\n\njob|\"two\nlines\"\n|\n\nA|1\n");
        assert_eq!(rows, [(3, "job|two lines".into()), (7, "A|1".into())]);
    }
}
