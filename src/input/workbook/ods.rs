//! Finds the merges, units and uncalculated formulas of an OpenDocument workbook.

use std::io::{BufReader, Cursor};

use calamine::Dimensions;
use quick_xml::events::{BytesStart, Event};

use super::markup::Markup;
use super::number_format::NumberFormat;
use crate::input::sheet::MAX_CELLS;

/// A cell's element, which may stand for a block of equal cells.
struct OpenCell {
    columns: u32,
    is_number: bool,
    /// Whether it is a formula for which nothing has given a result so far.
    is_uncalculated: bool,
    /// The text that the cell shows, which includes the unit of its number format.
    shown: String,
}

/// Returns each sheet's markup, in the workbook's order.
pub(super) fn markup(bytes: &[u8]) -> Option<Vec<Markup>> {
    let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    let mut reader =
        quick_xml::Reader::from_reader(BufReader::new(zip.by_name("content.xml").ok()?));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let is_cell = |name: &str| matches!(name, "table:table-cell" | "table:covered-table-cell");
    let (mut sheets, mut buffer) = (Vec::<Markup>::new(), Vec::new());
    let (mut row, mut rows, mut column, mut budget) = (0_u32, 0, 0_u32, MAX_CELLS);
    let (mut cell, mut is_in_comment) = (None::<OpenCell>, false);
    loop {
        buffer.clear();
        match (reader.read_event_into(&mut buffer).ok()?, &mut cell) {
            (Event::Eof, _) => return Some(sheets),
            (Event::Start(tag), None) if tag.name().0 == "table:table" => {
                sheets.push(Markup::default());
                (row, rows) = (0, 0);
            }
            (Event::Start(tag), None) if tag.name().0 == "table:table-row" => {
                (row, column) = (row.saturating_add(rows), 0);
                rows = count(&tag, "table:number-rows-repeated");
            }
            (Event::Start(tag), None) if is_cell(tag.name().0) => {
                let has = |name: &str| tag.try_get_attribute(name).is_ok_and(|it| it.is_some());
                let [height, width] = ["table:number-rows-spanned", "table:number-columns-spanned"]
                    .map(|name| count(&tag, name).saturating_sub(1));
                if height > 0 || width > 0 {
                    // A repeated row repeats its merges, which can then only be horizontal.
                    for row in (row..row.saturating_add(rows)).take(budget) {
                        let end = (row.saturating_add(height), column.saturating_add(width));
                        sheets.last_mut()?.merges.push(Dimensions { start: (row, column), end });
                        budget -= 1;
                    }
                }
                cell = Some(OpenCell {
                    columns: count(&tag, "table:number-columns-repeated"),
                    is_number: has("office:value"),
                    is_uncalculated: has("table:formula") && !has("office:value-type"),
                    shown: String::new(),
                });
            }
            (Event::Start(tag), Some(cell)) => {
                is_in_comment |= tag.name().0 == "office:annotation";
                cell.is_uncalculated &= is_in_comment || tag.name().0 != "text:p";
            }
            (Event::Text(text), Some(cell)) if cell.is_number && !is_in_comment => {
                cell.shown.push_str(&text.xml10_content());
            }
            (Event::End(tag), Some(open)) if is_cell(tag.name().0) => {
                let (sheet, format) = (sheets.last_mut()?, NumberFormat::showing(&open.shown));
                let columns = column..column.saturating_add(open.columns);
                column = columns.end;
                if (open.is_uncalculated || format != NumberFormat::Plain) && !columns.is_empty() {
                    let block = (row..row.saturating_add(rows))
                        .flat_map(|row| columns.clone().map(move |column| (row, column)));
                    for position in block.take(budget) {
                        budget -= 1;
                        match open.is_uncalculated {
                            true => sheet.uncalculated.push(position),
                            false => _ = sheet.formats.insert(position, format.clone()),
                        }
                    }
                }
                cell = None;
            }
            (Event::End(tag), _) if tag.name().0 == "office:annotation" => is_in_comment = false,
            _ => {}
        }
    }
}

fn count(tag: &BytesStart<'_>, name: &str) -> u32 {
    let attribute = tag.try_get_attribute(name).ok().flatten();
    attribute.and_then(|attribute| attribute.value.parse().ok()).unwrap_or(1)
}
