//! The demand plan.

use std::collections::HashSet;
use std::path::Path;

use serde::Serialize;

use super::due_times::{DUE, DueTimeReader, TIME_OF_DAY};
use super::period::Period;
use super::plant::Plant;
use super::settings::{ORDERS_SHEET, Settings};
use super::time::{HOUR, Seconds};
use crate::input::titles::{contains_any, mentions_any};
use crate::input::{
    Cell, Column, InputError, Record, Records, Sheet, SheetChoice, check_limits, find_name,
    read_sheet, whole_within,
};
use crate::model::excerpt;

const MAX_ORDERS: usize = 2_000;
const MAX_UNITS: usize = 200_000;

const ORDER: Column = Column("order job auftrag auftragsnummer");
const CUSTOMER: Column = Column("customer client kunde");
const PRODUCT: Column = Column("product type item produkt artikel sorte");
const QUANTITY: Column = Column("quantity qty amount units count menge anzahl stück");
/// A quantity in one of these is not a count of units.
const WEIGHTS: &str = "kg g t tonnes tons lb lbs";

/// Table 2: the product, the quantity, and the due time in scenario 1. In scenario 2 it is 168 h for all.
const PAPER_ORDERS: [(&str, u32, Seconds); 15] = [
    ("baked", 6, 48),
    ("baked", 6, 48),
    ("frozen", 20, 48),
    ("frozen", 20, 48),
    ("baked", 24, 72),
    ("frozen", 50, 72),
    ("baked", 36, 120),
    ("frozen", 50, 120),
    ("baked", 8, 144),
    ("baked", 8, 144),
    ("baked", 8, 144),
    ("frozen", 25, 144),
    ("frozen", 25, 144),
    ("baked", 20, 168),
    ("frozen", 75, 168),
];

/// The production job for one order.
#[derive(Serialize)]
pub(super) struct Job {
    pub name: String,
    pub product: usize,
    pub quantity: u32,
    pub due: Seconds,
}

fn product_named(plant: &Plant, name: &str) -> Result<usize, String> {
    find_name("product", plant.products.iter().map(|product| &product.name), name)
}

pub(super) fn of_scenario(scenario: usize, plant: &Plant) -> Result<Vec<Job>, InputError> {
    let job = |(number, (product, quantity, due)): (u32, (&str, u32, Seconds))| {
        let product = product_named(plant, product).map_err(|cause| {
            InputError::new(format!(
                "{cause}. The built-in orders need it; give yours with --option orders=FILE"
            ))
        })?;
        let due = HOUR * if scenario == 1 { due } else { 168 };
        Ok(Job { name: number.to_string(), product, quantity, due })
    };
    (1..).zip(PAPER_ORDERS).map(job).collect()
}

pub(super) fn read(
    path: &Path,
    plant: &Plant,
    period: &Period,
    settings: &Settings,
) -> Result<Vec<Job>, InputError> {
    let is_likely = |name: &str| contains_any(name, &["order", "demand", "auftr", "bedarf"]);
    let name = settings.orders_sheet.clone();
    let sheet = read_sheet(path, &SheetChoice { option: ORDERS_SHEET, name, is_likely })?;
    from_sheet(&sheet, plant, period, settings).map_err(|error| error.in_file(path))
}

fn from_sheet(
    sheet: &Sheet,
    plant: &Plant,
    period: &Period,
    settings: &Settings,
) -> Result<Vec<Job>, InputError> {
    let texts = [ORDER, CUSTOMER, PRODUCT, TIME_OF_DAY];
    let records = Records::with_numbers(sheet, &texts, &[DUE], &[QUANTITY], settings.decimal)?;
    let sheet_error = |cause: String| sheet.sheet_error(cause);
    check_limits(&[(records.iter().len(), MAX_ORDERS, "orders")]).map_err(sheet_error)?;
    if let Some(title) =
        records.title(QUANTITY).filter(|it| mentions_any(&Cell::Text(it.clone()), WEIGHTS))
    {
        let title = excerpt(&title);
        let cause = format!("{title} is a weight, but a quantity counts the plant's units");
        return Err(sheet_error(cause));
    }
    let due_times = DueTimeReader::of(&records, period, settings.date_order);

    let (mut jobs, mut other_units) = (Vec::<Job>::new(), HashSet::new());
    // A customer's address may take a second row, with the order merged over both.
    let is_continued =
        |record: &Record<'_>| [ORDER, PRODUCT, QUANTITY].iter().all(|&it| record.is_from_above(it));
    for (number, record) in (1..).zip(records.iter().filter(|record| !is_continued(record))) {
        let product = record.required(PRODUCT, record.text(PRODUCT))?;
        let product =
            product_named(plant, &product).map_err(|cause| record.error(PRODUCT, cause))?;
        let quantity = record.required(QUANTITY, record.number(QUANTITY)?)?;
        let unit = record.unit(QUANTITY).filter(|unit| unit.amount() != Some("pcs"));
        if let Some(unit) =
            unit.as_ref().filter(|it| it.amount().is_none() && !it.text.starts_with("unit"))
        {
            let cause =
                format!("quantities in {} are taken as the plant's units", excerpt(&unit.text));
            if other_units.insert(unit.text.clone()) {
                sheet.sheet_error(cause).warn();
            }
        } else if let Some(unit) = unit.filter(|unit| unit.amount().is_some()) {
            let cause =
                format!("it is in {}, but a quantity counts the plant's units", unit.name());
            return Err(record.error(QUANTITY, cause));
        }
        let quantity = whole_within("a quantity", quantity, 0..=MAX_UNITS as i64)
            .map_err(|cause| record.error(QUANTITY, cause))?;
        if quantity == 0 {
            tracing::warn!("{}: an order of no units is skipped", record.place(QUANTITY));
            continue;
        }
        let name = record.text(ORDER).filter(|_| record.date(ORDER).is_none());
        let mut name = name.or(record.text(CUSTOMER)).unwrap_or_else(|| number.to_string());
        // An order may have a row for each product, and a customer several orders.
        while jobs.iter().any(|job| job.name == name) {
            name = format!("{name} ({number})");
        }
        jobs.push(Job { name, product, quantity: quantity as u32, due: due_times.read(record)? });
    }
    check_limits(&[(jobs.iter().map(|it| it.quantity as usize).sum(), MAX_UNITS, "units")])
        .map_err(sheet_error)?;
    match jobs.iter().filter(|job| job.due > period.length).count() {
        _ if jobs.is_empty() => return Err(sheet_error("there are no orders".into())),
        0 => {}
        count => tracing::warn!(
            "{count} of the orders are due after the {} hours planned. They are made within them, and stored until then",
            period.length / HOUR
        ),
    }
    Ok(jobs)
}
