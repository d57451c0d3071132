//! Decides what a source is: a folder of tables, a workbook, or a hybrid flow shop.

mod benchmark;
mod lists;
mod recipes;
mod roles;

use std::path::Path;

pub(super) use benchmark::Layout;
pub(crate) use lists::columns;
pub(super) use roles::Role;

use super::instance::Plant;
use crate::input::table_set::{self, Opened, TableNames, TableSet};
use crate::input::{DecimalMark, InputError};

/// Returns the plant's name and the plant.
pub(super) fn read(
    path: &Path,
    names: TableNames<Role>,
    layout: Option<Layout>,
    decimal: Option<DecimalMark>,
) -> Result<(String, Plant), InputError> {
    let (name, opened) = table_set::open(path, names)?;
    let plant = match opened {
        Opened::Tables(_) if layout.is_some() => {
            Err(InputError::new("`layout` is only for the text file of a hybrid flow shop"))
        }
        Opened::Tables(tables) => read_tables(&tables, decimal),
        Opened::Text(text) => benchmark::parse(&text, layout),
    };
    Ok((name, plant.map_err(|error| error.in_file(path))?))
}

fn read_tables(tables: &TableSet<Role>, decimal: Option<DecimalMark>) -> Result<Plant, InputError> {
    let layout = tables.required(&Role::Stages, "StageMachineMap")?.read(recipes::read_layout)?;
    let times = tables.required(&Role::Times, "ProcessTimes")?;
    let mut plant = times.read(|sheet| recipes::read_products(sheet, layout, decimal))?;
    for (stage, table) in roles::changeovers(tables, &plant.stages)? {
        plant.stages[stage].changeovers =
            table.read(|sheet| recipes::read_changeovers(sheet, &plant.products, decimal))?;
    }
    if let Some(table) = tables.page(&Role::Orders) {
        plant.orders = table.read(|sheet| lists::read_orders(sheet, &plant, decimal))?;
    }
    if let Some(table) = tables.page(&Role::Downtime) {
        plant.downtime = table.read(|sheet| lists::read_downtime(sheet, &plant, decimal))?;
    }
    Ok(plant)
}
