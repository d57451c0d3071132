//! Checks the limits against small files that would expand to fill the memory.

use std::io::Write;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::errors::MAX_TEXT_BYTES;
use super::*;

/// Writes an archive as LibreOffice does, with each size after its content.
fn streamed(files: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new_stream(Vec::new());
    for (name, content) in files {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Each row is how often it is repeated, and its cells.
fn open_document(rows: &[(u32, &str)]) -> Result<Vec<Sheet>, InputError> {
    let row = |(repeats, cells): &(u32, &str)| {
        format!(
            r#"<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>"#
        )
    };
    let rows: String = rows.iter().map(row).collect();
    parse(&streamed(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &format!(r#"<table:table table:name="A">{rows}</table:table>"#)),
    ]))
}

fn cells(repeats: u32, text: &str) -> String {
    let kind = if text.is_empty() { "" } else { r#"office:value-type="string""# };
    format!(
        r#"<table:table-cell table:number-columns-repeated="{repeats}" {kind}>{text}</table:table-cell>"#
    )
}

#[track_caller]
fn assert_refused<T>(result: Result<T, InputError>, cause: &str) {
    let message = result.err().map(|error| error.to_string()).unwrap_or_default();
    assert!(message.contains(cause), "{message:?}");
}

#[test]
fn an_archive_that_states_no_sizes_up_front_has_the_limit_too() {
    let archive = streamed(&[("a", &" ".repeat(600)), ("b", &" ".repeat(400))]);
    assert!(unpacking::check(&archive, 1000).is_ok());
    assert_refused(unpacking::check(&archive, 999), "unpacks to over the limit");
}

#[test]
fn empty_cells_that_pad_a_sheet_do_not_count() {
    let row = cells(2, "<text:p>a</text:p>") + &cells(16_382, "");
    let sheets = open_document(&[(3, &row), (1_048_573, &cells(16_384, ""))]).unwrap();
    assert_eq!(Vec::from_iter(sheets[0].rows().iter().map(|row| row.cells.len())), [2; 3]);
}

#[test]
fn repeats_are_refused_before_they_are_built() {
    let (one, wide) = (cells(1, "a"), cells(10_000, "a"));
    assert_refused(open_document(&[(10_000, &wide)]), "span over the limit");
    assert_refused(open_document(&[(1, &wide), (9000, ""), (1, &one)]), "a stray cell");
    let spaces = cells(100, r#"<text:s text:c="30000"/>"#);
    assert_refused(open_document(&[(1000, &spaces)]), "64 MiB of text");
    assert_refused(open_document(&[(1, &cells(1, &one))]), "holds another cell");
}

#[test]
fn a_shared_text_counts_in_every_cell_that_has_it() {
    let (mut grid, text) = (Grid::default(), calamine::Data::String("hello".into()));
    grid.text_bytes = MAX_TEXT_BYTES - 10;
    let mut put = |column| grid.put((0, column), &text, &NumberFormat::Plain);
    assert!(put(0).and(put(1)).is_ok());
    assert_refused(put(1), "64 MiB of text");
}
