//! The tables of orders and of downtime.

use std::collections::HashMap;

use columns::{DUE, DURATION, END, ORDER, PRODUCT, RELEASE, START, UNIT};

use crate::input::{Column, DecimalMark, InputError, Names, Record, Records, Sheet, find_name};
use crate::simulators::plant::instance::{Downtime, MAX_OUTAGES, Order, Plant, check_size};
use crate::simulators::plant::time::{Ticks, checked_ticks, signed_ticks};

/// The column titles, which files of events use too.
pub(crate) mod columns {
    use crate::input::Column;

    pub const ORDER: Column = Column("order job batch auftrag auftragsnummer");
    pub const PRODUCT: Column = Column("product item produkt artikel");
    pub const UNIT: Column = Column("unit machine resource maschine");
    pub const RELEASE: Column = Column("release released freigabe");
    pub const DUE: Column = Column("due deadline termin");
    pub const START: Column = Column("start from begin von beginn");
    pub const END: Column = Column("end to until bis ende");
    pub const DURATION: Column = Column("duration delay dauer");
}

fn time(record: Record<'_>, column: Column) -> Result<Option<Ticks>, InputError> {
    let convert = if column == DUE { signed_ticks } else { checked_ticks };
    record.hours(column)?.map(convert).transpose().map_err(|cause| record.error(column, cause))
}

pub(super) fn read_orders(
    sheet: &Sheet,
    plant: &Plant,
    decimal: Option<DecimalMark>,
) -> Result<Vec<Order>, InputError> {
    let records = Records::find(sheet, &[ORDER, PRODUCT], &[RELEASE, DUE], decimal)?;
    records.warn_of_assumed_hours(&[RELEASE, DUE], &[]);
    match records.iter().len() {
        0 => Err("there are no orders; without this table, each product is made once".into()),
        count => check_size(count, plant.stages.len(), plant.units.len()),
    }
    .map_err(|cause| sheet.sheet_error(cause))?;
    // Either column may stand for both.
    let name_column = if records.has(ORDER) { ORDER } else { PRODUCT };
    let product_column = if records.has(PRODUCT) { PRODUCT } else { ORDER };
    let products = plant.products.iter().map(|product| &product.name);
    let positions: HashMap<&String, usize> = products.clone().zip(0..).collect();

    let (mut names, mut orders) = (Names::in_any_case(), Vec::new());
    for record in records.iter() {
        let name = record.required(name_column, record.text(name_column))?;
        names.add(name.clone(), record, |record| record.place(name_column))?;
        let product = record.required(product_column, record.text(product_column))?;
        let product = match positions.get(&product) {
            Some(&position) => position,
            None => find_name("product", products.clone(), &product)
                .map_err(|cause| record.error(product_column, cause))?,
        };
        let (release, due) = (time(record, RELEASE)?.unwrap_or(0), time(record, DUE)?);
        orders.push(Order { name, product, release, due });
    }
    Ok(orders)
}

pub(super) fn read_downtime(
    sheet: &Sheet,
    plant: &Plant,
    decimal: Option<DecimalMark>,
) -> Result<Vec<Downtime>, InputError> {
    if sheet.rows().is_empty() {
        sheet.sheet_error("the table is empty, so no unit is ever down").warn();
        return Ok(Vec::new());
    }
    let records = Records::find(sheet, &[UNIT], &[START, END, DURATION], decimal)?;
    if records.iter().len() > MAX_OUTAGES {
        return Err(sheet.sheet_error(format!("it is over the limit of {MAX_OUTAGES} rows")));
    }
    records.warn_of_assumed_hours(&[START, END], &[DURATION]);
    let downtime = |record: Record<'_>| {
        let unit = record.required(UNIT, record.text(UNIT))?;
        let unit = find_name("unit", plant.units.iter(), &unit)
            .map_err(|cause| record.error(UNIT, cause))?;
        let start = record.required(START, time(record, START)?)?;
        let (given, implied) = (time(record, END)?, time(record, DURATION)?.map(|d| start + d));
        match record.required(END, given.or(implied))? {
            end if implied.is_some_and(|implied| (implied - end).abs() > 1) => {
                Err(record.error(END, "the end is not the start plus the duration"))
            }
            end if end <= start => Err(record.error(END, "the end must be after the start")),
            end => Ok(Downtime { unit, start, end }),
        }
    };
    records.iter().map(downtime).collect()
}
