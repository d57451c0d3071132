//! Tables that can be changed cell by cell, and saved as a workbook or an archive.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
    Formatted(f64, &'static str),
    /// A formula, with the result that is stored for it.
    Formula(Option<f64>),
}

#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub rows: Vec<Vec<Cell>>,
    /// The first and the last cell of each merge, as a row and a column.
    pub merges: Vec<[(usize, usize); 2]>,
    pub is_hidden: bool,
}

impl Table {
    pub fn new(name: &str, csv: &str) -> Self {
        let cell = |text: &str| text.parse().map_or(Cell::Text(text.into()), Cell::Number);
        let rows = csv.lines().map(|line| line.split(',').map(cell).collect()).collect();
        Self { name: name.into(), rows, merges: Vec::new(), is_hidden: false }
    }

    pub fn with(mut self, (row, column): (usize, usize), cell: Cell) -> Self {
        self.rows[row][column] = cell;
        self
    }

    pub fn merging(mut self, first: (usize, usize), last: (usize, usize)) -> Self {
        self.merges.push([first, last]);
        self
    }

    pub fn hidden(self) -> Self {
        Self { is_hidden: true, ..self }
    }

    fn sheet(&self) -> Worksheet {
        let mut sheet = Worksheet::new();
        sheet.set_name(&self.name).unwrap().set_hidden(self.is_hidden);
        for &[(top, left), (bottom, right)] in &self.merges {
            let (top, left, bottom, right) = (top as u32, left as u16, bottom as u32, right as u16);
            sheet.merge_range(top, left, bottom, right, "", &Format::new()).unwrap();
        }
        let is_covered = |row: usize, column: usize| {
            self.merges.iter().any(|&[first, last]| {
                (first.0..=last.0).contains(&row)
                    && (first.1..=last.1).contains(&column)
                    && (row, column) != first
            })
        };
        for (row, cells) in self.rows.iter().enumerate() {
            for (column, cell) in cells.iter().enumerate().filter(|it| !is_covered(row, it.0)) {
                let (row, column) = (row as u32, column as u16);
                match cell {
                    Cell::Text(text) => sheet.write(row, column, text),
                    Cell::Number(number) => sheet.write(row, column, *number),
                    Cell::Formatted(number, code) => {
                        let format = Format::new().set_num_format(*code);
                        sheet.write_with_format(row, column, *number, &format)
                    }
                    Cell::Formula(None) => sheet.write(row, column, Formula::new("=1+1")),
                    Cell::Formula(Some(it)) => sheet.write(
                        row,
                        column,
                        Formula::new(format!("={it}")).set_result(it.to_string()),
                    ),
                }
                .unwrap();
            }
        }
        sheet
    }
}

pub fn workbook(tables: &[Table]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    tables.iter().for_each(|table| workbook.push_worksheet(table.sheet()));
    // The active sheet cannot be hidden.
    let visible = tables.iter().position(|table| !table.is_hidden).unwrap_or(0);
    workbook.worksheet_from_index(visible).unwrap().set_active(true);
    workbook.save_to_buffer().unwrap()
}

/// Marks a workbook as counting its days from 1904.
pub fn from_1904(workbook: &[u8]) -> Vec<u8> {
    let mut zip = ZipArchive::new(Cursor::new(workbook)).unwrap();
    let file = |index| {
        let (mut file, mut text) = (zip.by_index(index).unwrap(), String::new());
        file.read_to_string(&mut text).unwrap();
        let name = String::from_utf8(file.name_raw().into()).unwrap();
        (name, text.replace("<workbookPr ", r#"<workbookPr date1904="1" "#))
    };
    zipped(&Vec::from_iter((0..ZipArchive::new(Cursor::new(workbook)).unwrap().len()).map(file)))
}

pub fn zipped(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(name.as_ref(), SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
