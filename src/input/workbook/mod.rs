//! Excel and OpenDocument workbooks.

mod errors;
#[cfg(test)]
mod tests;
mod unpacking;

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};
use errors::{MAX_TEXT_BYTES, too_much_text, unreadable};

use super::InputError;
use super::sheet::{Cell, MAX_CELLS, Origin, Row, Sheet, too_many_cells};

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
const MAX_UNPACKED_BYTES: u64 = 256 << 20;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_MAGIC) || bytes.starts_with(COMPOUND_FILE_MAGIC)
}

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<Sheet>, InputError> {
    unpacking::check(bytes, MAX_UNPACKED_BYTES)?;
    // calamine indexes unchecked in places, so a damaged file can make it panic.
    std::panic::catch_unwind(|| parse_sheets(bytes))
        .unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn parse_sheets(bytes: &[u8]) -> Result<Vec<Sheet>, InputError> {
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let mut grid = Grid::default();
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet || sheet.visible != SheetVisible::Visible {
            continue;
        }
        if let Sheets::Xlsx(xlsx) = &mut workbook {
            // Read cell by cell: a dense range would allocate all the way to a stray far cell.
            let mut cells = xlsx.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                let (row, column) = cell.get_position();
                grid.put(row as usize, column as usize, &cell.get_value().clone().into())?;
            }
        } else {
            let range = workbook.worksheet_range(&sheet.name).map_err(unreadable)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                grid.put(top as usize + row, left as usize + column, data)?;
            }
        }
        sheets
            .push(Sheet { origin: Origin::Workbook { name: sheet.name }, rows: grid.take_rows() });
    }
    Ok(sheets)
}

#[derive(Default)]
struct Grid {
    rows: BTreeMap<usize, Vec<Cell>>,
    /// Both counts run over all sheets.
    cell_count: usize,
    text_bytes: usize,
}

impl Grid {
    fn put(&mut self, row: usize, column: usize, data: &Data) -> Result<(), InputError> {
        if let Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) = data {
            self.text_bytes += text.len();
            if self.text_bytes > MAX_TEXT_BYTES {
                return Err(too_much_text());
            }
        }
        let cell = match data {
            Data::Empty => return Ok(()),
            Data::Int(number) => Cell::Number(*number as f64),
            Data::Float(number) => Cell::Number(*number),
            Data::DateTime(serial) => Cell::DateTime(serial.as_f64().to_string()),
            Data::DateTimeIso(text) | Data::DurationIso(text) => Cell::DateTime(text.clone()),
            other => Cell::text(&other.to_string()),
        };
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

    fn take_rows(&mut self) -> Vec<Row> {
        let rows = std::mem::take(&mut self.rows);
        rows.into_iter().filter_map(|(row, cells)| Row::new(row + 1, cells)).collect()
    }
}
