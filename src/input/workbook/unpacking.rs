//! Measures what a zipped workbook would become in memory, before calamine builds it.

use std::io::{self, Cursor, Read};

use quick_xml::events::{BytesStart, Event};

use super::errors::{MAX_TEXT_BYTES, too_much_text, unreadable};
use crate::input::InputError;

/// calamine holds an OpenDocument sheet as a full rectangle, with its empty cells.
const MAX_SPANNED_CELLS: u64 = 10_000_000;

/// Unpacks the whole archive, since it need not state its sizes. calamine reports any damage.
pub(super) fn check(bytes: &[u8], limit: u64) -> Result<(), InputError> {
    let Ok(mut zip) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    let mut bytes_left = limit + 1;
    for index in 0..zip.len() {
        let Ok(file) = zip.by_index(index) else { continue };
        let is_content = file.name_raw().to_ascii_lowercase().ends_with(b"content.xml");
        let mut file = file.take(bytes_left);
        if is_content {
            check_repeats(io::BufReader::new(&mut file))?;
        }
        _ = io::copy(&mut file, &mut io::sink());
        bytes_left = file.limit();
        if bytes_left == 0 {
            let cause = format!("the workbook unpacks to over the limit of {} MiB", limit >> 20);
            return Err(InputError::new(cause));
        }
    }
    Ok(())
}

/// In OpenDocument, a few bytes can repeat a row, a cell or a space a million times.
fn check_repeats(xml: impl io::BufRead) -> Result<(), InputError> {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(xml), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let is_cell = |name: &str| matches!(name, "table:table-cell" | "table:covered-table-cell");
    let (mut extent, mut text_bytes) = (Extent::default(), 0_u64);
    // While a cell is open, how many copies are made of its text.
    let mut copies: Option<u64> = None;
    loop {
        buffer.clear();
        let length = match (reader.read_event_into(&mut buffer), copies) {
            (Ok(Event::Eof) | Err(_), _) => return Ok(()),
            (Ok(Event::Start(tag)), None) if is_cell(tag.name().0) => {
                let length = value_length(&tag);
                let columns = count(&tag, "table:number-columns-repeated");
                copies = Some(extent.add_cells(columns, length.is_some()));
                length.unwrap_or(0)
            }
            (Ok(Event::Start(tag)), None) if tag.name().0 == "table:table-row" => {
                extent.add_rows(count(&tag, "table:number-rows-repeated"));
                0
            }
            (Ok(Event::End(tag)), None) if tag.name().0 == "table:table" => {
                extent = Extent { earlier_sheets: extent.cells(), ..Extent::default() };
                0
            }
            (Ok(Event::Start(tag)), Some(_)) if is_cell(tag.name().0) => {
                return Err(unreadable("a cell holds another cell"));
            }
            (Ok(Event::End(tag)), Some(_)) if is_cell(tag.name().0) => {
                copies = None;
                0
            }
            (Ok(Event::Start(tag)), _) => count(&tag, "text:c"),
            (Ok(Event::Text(text)), _) => text.len() as u64,
            _ => 1,
        };
        text_bytes = text_bytes.saturating_add(length.saturating_mul(copies.unwrap_or(0)));
        if extent.cells() > MAX_SPANNED_CELLS {
            return Err(InputError::new(format!(
                "its sheets span over the limit of {MAX_SPANNED_CELLS} cells, empty ones included; \
                 is there a stray cell far from the others?"
            )));
        } else if text_bytes > MAX_TEXT_BYTES as u64 {
            return Err(too_much_text());
        }
    }
}

/// Reads a repeat count. One that is not a plain number counts as the largest possible.
fn count(tag: &BytesStart<'_>, name: &str) -> u64 {
    let attribute = tag.try_get_attribute(name);
    let count = attribute.ok().and_then(|it| it.map_or(Some(1), |it| it.value.parse().ok()));
    count.unwrap_or(u32::MAX).into()
}

/// Returns the total length of the attributes that give a cell a value, if it has any.
fn value_length(tag: &BytesStart<'_>) -> Option<u64> {
    let mut attributes = tag.attributes();
    let filling = attributes.with_checks(false).flatten().filter(|attribute| {
        ["value", "value-type", "formula"].iter().any(|end| attribute.key.0.ends_with(end))
    });
    filling.map(|attribute| attribute.value.len() as u64).reduce(|a, b| a + b)
}

/// How far the filled cells reach. Programs pad a sheet with empty ones, which cost nothing.
#[derive(Default)]
struct Extent {
    earlier_sheets: u64,
    rows: u64,
    columns: u64,
    /// How many times the current row is repeated.
    repeats: u64,
    height: u64,
    width: u64,
}

impl Extent {
    fn add_rows(&mut self, repeats: u64) {
        // Even a row that is repeated 0 times is built once.
        self.repeats = repeats.max(1);
        (self.rows, self.columns) = (self.rows + self.repeats, 0);
    }

    /// Returns the number of filled cells added, counting the row's repeats.
    fn add_cells(&mut self, columns: u64, is_filled: bool) -> u64 {
        self.columns += columns;
        if !is_filled {
            return 0;
        }
        (self.height, self.width) = (self.rows, self.width.max(self.columns));
        self.repeats * columns
    }

    fn cells(&self) -> u64 {
        self.earlier_sheets.saturating_add(self.height.saturating_mul(self.width))
    }
}
