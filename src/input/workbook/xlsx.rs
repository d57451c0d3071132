//! Reads an `.xlsx` sheet cell by cell, since a dense range would reach all the way to a stray cell.

use std::io::{BufReader, Cursor};

use calamine::{DataRef, Dimensions, Xlsx};
use quick_xml::events::Event;

use super::errors::unreadable;
use super::grid::Grid;
use super::number_format::NumberFormat;
use crate::input::{Cell, InputError};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Fills the grid, and returns the sheet's merges. `is_uncalculated` is what
/// [`asks_for_calculation`] says of the workbook.
pub(super) fn read_sheet(
    workbook: &mut Workbook<'_>,
    name: &str,
    is_uncalculated: bool,
    grid: &mut Grid,
) -> Result<Vec<Dimensions>, InputError> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let format = |style: &calamine::Style| match &style.number_format {
        Some(format) => {
            match format.format_id.filter(|&id| id < 164 && format.format_code == "General") {
                Some(id) => NumberFormat::built_in(id as u16),
                None => NumberFormat::of_code(&format.format_code),
            }
        }
        None => NumberFormat::Plain,
    };
    let formats: Vec<NumberFormat> = cells.styles().iter().map(format).collect();
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
        let format = formats.get(style).unwrap_or(&NumberFormat::Plain);
        grid.put(cell.get_position(), &cell.get_value().clone().into(), format)?;
    }
    drop(cells);

    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
        // XlsxWriter stores 0 in place of the result, and openpyxl stores nothing.
        let is_placeholder = match &cell.value {
            DataRef::Empty => true,
            DataRef::Float(number) => is_uncalculated && *number == 0.0,
            DataRef::DateTime(serial) => is_uncalculated && serial.as_f64() == 0.0,
            DataRef::String(text) => is_uncalculated && ["", "0"].contains(&&**text),
            _ => false,
        };
        match (cell.formula, cell.pos) {
            (None, _) => {}
            (_, (row, column)) if is_placeholder => {
                grid.set(row as usize, column as usize, Cell::Uncalculated)?;
            }
            (_, (row, column)) => grid.note_formula(row, column),
        }
    }
    drop(cells);
    workbook.merge_cells_by_sheet_name(name).map_err(unreadable)
}

/// Whether the workbook asks to be calculated when it is opened. Libraries that cannot calculate
/// set this flag, and spreadsheet programs clear it when they save.
pub(super) fn asks_for_calculation(bytes: &[u8]) -> bool {
    let Ok(mut zip) = zip::ZipArchive::new(Cursor::new(bytes)) else { return false };
    let Ok(file) = zip.by_name("xl/workbook.xml") else { return false };
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(file)), vec![]);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) if tag.name().0.ends_with("calcPr") => {
                let flag = tag.try_get_attribute("fullCalcOnLoad").ok().flatten();
                return flag.is_some_and(|flag| ["1", "true"].contains(&&*flag.value));
            }
            Ok(Event::Eof) | Err(_) => return false,
            _ => {}
        }
    }
}
