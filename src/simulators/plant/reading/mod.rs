//! Decides what a source is: a folder of tables, a workbook, or a hybrid flow shop.

mod benchmark;
mod book;
mod lists;
mod matrix;
mod recipes;

use std::path::{Path, PathBuf};

use book::{Book, Role};
pub(crate) use lists::columns;

use super::Plant;
use crate::input::{self, DecimalMark, Document, InputError};

/// The plant, and a name for it.
pub(super) fn read(
    path: &Path,
    decimal: Option<DecimalMark>,
) -> Result<(String, Plant), InputError> {
    let is_table = is_table(path);
    let whole = std::path::absolute(path).unwrap_or(path.into());
    let from_folder = |folder| read_tables(&Book::from_folder(folder)?, decimal);
    let plant = match (!path.is_dir()).then(|| input::read(path)).transpose()? {
        None => from_folder(path),
        Some(Document::Workbook(sheets)) if sheets.len() > 1 || !is_table => {
            Book::from_workbook(path, sheets).and_then(|book| read_tables(&book, decimal))
        }
        Some(Document::Text(text)) if !is_table => benchmark::parse(&text),
        // One of a folder's tables stands for all of them.
        Some(_) => from_folder(whole.parent().unwrap_or(&whole)),
    };
    let name = whole.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    Ok((name.into(), plant.map_err(|error| error.in_file(path))?))
}

fn is_table(path: &Path) -> bool {
    path.file_stem().is_some_and(|stem| Role::of(&stem.to_string_lossy()).is_some())
}

/// The files that may be read with this path, if it is a folder or one of a folder's tables.
pub(crate) fn tables_at(path: &Path) -> Vec<PathBuf> {
    let whole = std::path::absolute(path).unwrap_or(path.into());
    let folder = whole.parent().filter(|_| is_table(path) && !path.is_dir()).unwrap_or(&whole);
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).filter(|file| is_table(file)).collect()
}

fn read_tables(book: &Book, decimal: Option<DecimalMark>) -> Result<Plant, InputError> {
    let layout = book.required(&Role::Stages)?.read(recipes::read_layout)?;
    let times = book.required(&Role::Times)?;
    let mut plant = times.read(|sheet| recipes::read_products(sheet, layout, decimal))?;
    for (stage, page) in book.changeovers(&plant.stages)? {
        plant.stages[stage].changeovers =
            page.read(|sheet| recipes::read_changeovers(sheet, &plant.products, decimal))?;
    }
    if let Some(page) = book.page(&Role::Orders) {
        plant.orders = page.read(|sheet| lists::read_orders(sheet, &plant, decimal))?;
    }
    if let Some(page) = book.page(&Role::Downtime) {
        plant.downtime = page.read(|sheet| lists::read_downtime(sheet, &plant, decimal))?;
    }
    Ok(plant)
}
