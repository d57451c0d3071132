//! Excel and OpenDocument workbooks.

mod errors;
mod grid;
mod markup;
mod number_format;
mod ods;
#[cfg(test)]
mod tests;
mod unpacking;
mod xls;
mod xlsx;

use std::io::Cursor;

use calamine::{Dimensions, Reader, SheetType, SheetVisible, Sheets};
use errors::unreadable;
use grid::Grid;
use markup::Markup;
use number_format::NumberFormat;

use super::cell::composed;
use super::sheet::Origin;
use super::{Cell, InputError, Sheet};
use crate::model::excerpt;

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
const MAX_UNPACKED_BYTES: u64 = 256 << 20;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_MAGIC) || bytes.starts_with(COMPOUND_FILE_MAGIC)
}

/// Returns the visible sheets, and then the hidden ones.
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
    let markup;
    (grid.counts_from_1904, markup) = match &workbook {
        Sheets::Xlsx(xlsx) => (xlsx.has_1904_epoch(), Some(Vec::new())),
        Sheets::Xls(xls) => (xls.has_1904_epoch(), xls::markup(bytes)),
        Sheets::Xlsb(xlsb) => (xlsb.has_1904_epoch(), None),
        Sheets::Ods(_) => (false, ods::markup(bytes)),
    };
    let markup = markup.unwrap_or_else(|| {
        tracing::warn!(
            "the workbook's number formats cannot be read, so a unit that only they show is \
             missed; save it as .xlsx"
        );
        Vec::new()
    });
    let (is_uncalculated, plain) = (xlsx::asks_for_calculation(bytes), Markup::default());

    let mut listed: Vec<_> = workbook.sheets_metadata().iter().cloned().enumerate().collect();
    listed.retain(|(_, sheet)| sheet.typ == SheetType::WorkSheet);
    listed.sort_by_key(|(_, sheet)| sheet.visible != SheetVisible::Visible);
    let mut sheets = Vec::new();
    for (index, calamine::Sheet { name, visible, .. }) in listed {
        let merges = match &mut workbook {
            Sheets::Xlsx(xlsx) => xlsx::read_sheet(xlsx, &name, is_uncalculated, &mut grid),
            other => read_range(other, &name, markup.get(index).unwrap_or(&plain), &mut grid),
        };
        let is_hidden = visible != SheetVisible::Visible;
        match merges.and_then(|merges| grid.take_rows(&merges)) {
            Ok(rows) => {
                sheets
                    .push(Sheet::new(Origin::Workbook { name: composed(&name), is_hidden }, rows));
            }
            // Workbooks often hide large tables that no model needs.
            Err(error) if is_hidden => {
                let name = excerpt(&name);
                tracing::warn!("the hidden sheets from {name} on are not read: {error}");
                break;
            }
            Err(error) => return Err(error),
        }
    }
    // LibreOffice keeps XlsxWriter's zeros when it saves, and drops the only sure sign of them.
    if grid.has_only_zero_formulas() {
        tracing::warn!(
            "every formula in the workbook has the stored result 0; if a script wrote them, \
             calculate the workbook (in LibreOffice with Ctrl+Shift+F9) and save it"
        );
    }
    Ok(sheets)
}

/// Fills the grid, and returns the sheet's merges.
fn read_range(
    workbook: &mut Workbook<'_>,
    name: &str,
    markup: &Markup,
    grid: &mut Grid,
) -> Result<Vec<Dimensions>, InputError> {
    let range = workbook.worksheet_range(name).map_err(unreadable)?;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, data) in range.used_cells() {
        let position = (top + row as u32, left + column as u32);
        grid.put(position, data, markup.formats.get(&position).unwrap_or(&NumberFormat::Plain))?;
    }
    for &(row, column) in &markup.uncalculated {
        grid.set(row as usize, column as usize, Cell::Uncalculated)?;
    }
    let formulas = workbook.worksheet_formula(name).unwrap_or_default();
    let (top, left) = formulas.start().unwrap_or_default();
    for (row, column, _) in formulas.used_cells() {
        grid.note_formula(top + row as u32, left + column as u32);
    }
    match workbook {
        Sheets::Xls(xls) => xls.merge_cells_by_sheet_name(name).map_err(unreadable),
        Sheets::Xlsb(xlsb) => xlsb.merge_cells_by_sheet_name(name).map_err(unreadable),
        _ => Ok(markup.merges.clone()),
    }
}
