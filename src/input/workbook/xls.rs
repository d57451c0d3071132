//! Finds the number formats of an `.xls` workbook's cells. The record types are those of [MS-XLS].

use std::collections::HashMap;
use std::io::{Cursor, Read};

use super::markup::Markup;
use super::number_format::NumberFormat;

const FORMULA: u16 = 0x0006;
const WRITE_ACCESS: u16 = 0x005c;
const BOUND_SHEET: u16 = 0x0085;
const MUL_RK: u16 = 0x00bd;
const XF: u16 = 0x00e0;
const NUMBER: u16 = 0x0203;
const RK: u16 = 0x027e;
const FORMAT: u16 = 0x041e;
/// The stored result of a formula that gave an empty text.
const EMPTY_RESULT: [u8; 8] = [3, 0, 0, 0, 0, 0, 0xff, 0xff];

/// Returns each sheet's markup, in the workbook's order.
pub(super) fn markup(bytes: &[u8]) -> Option<Vec<Markup>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    // Excel 95 has the older name, and no Unicode.
    let has_unicode = file.is_stream("Workbook");
    let stream = file.open_stream(if has_unicode { "Workbook" } else { "Book" }).ok()?;
    let mut records = Vec::new();
    stream.take(bytes.len() as u64).read_to_end(&mut records).ok()?;

    let (mut codes, mut styles) = (HashMap::new(), Vec::new());
    let (mut sheets, mut starts, mut sheet) = (Vec::new(), HashMap::new(), None);
    let (mut offset, mut is_from_script) = (0, false);
    while let (Some(kind), Some(length)) = (u16_at(&records, offset), u16_at(&records, offset + 2))
    {
        let Some(data) = records.get(offset + 4..offset + 4 + usize::from(length)) else { break };
        sheet = starts.get(&offset).copied().or(sheet);
        offset += 4 + data.len();
        match (kind, sheet) {
            (FORMAT, None) => _ = codes.insert(u16_at(data, 0)?, format_in(data, has_unicode)?),
            (XF, None) => {
                let id = u16_at(data, 2)?;
                styles.push(codes.get(&id).cloned().unwrap_or(NumberFormat::built_in(id)));
            }
            (BOUND_SHEET, None) => {
                starts.insert(u32::from_le_bytes(*data.first_chunk()?) as usize, sheets.len());
                sheets.push(Markup::default());
            }
            // Python's xlwt signs its files like this, and gives every formula an empty result.
            (WRITE_ACCESS, None) => is_from_script = data.starts_with(b"None "),
            (NUMBER | RK | MUL_RK | FORMULA, Some(sheet)) => {
                let (row, first) = (u32::from(u16_at(data, 0)?), u32::from(u16_at(data, 2)?));
                let count = if kind == MUL_RK { data.len().saturating_sub(6) / 6 } else { 1 };
                for index in 0..count {
                    let format = styles.get(usize::from(u16_at(data, 4 + 6 * index)?));
                    if let Some(format) = format.filter(|&it| *it != NumberFormat::Plain) {
                        sheets[sheet].formats.insert((row, first + index as u32), format.clone());
                    }
                }
                if kind == FORMULA && is_from_script && data.get(6..14) == Some(&EMPTY_RESULT) {
                    sheets[sheet].uncalculated.push((row, first));
                }
            }
            _ => {}
        }
    }
    Some(sheets)
}

fn u16_at(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

fn format_in(record: &[u8], has_unicode: bool) -> Option<NumberFormat> {
    let is_utf16 = has_unicode && record.get(4)? & 1 == 1;
    let encoding = if is_utf16 { encoding_rs::UTF_16LE } else { encoding_rs::WINDOWS_1252 };
    let code = record.get(if has_unicode { 5 } else { 3 }..)?;
    Some(NumberFormat::of_code(&encoding.decode_without_bom_handling(code).0))
}
