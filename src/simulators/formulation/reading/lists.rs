//! The tables with a row per item.

use std::collections::HashMap;

use super::amounts::AmountUnits;
use crate::input::{Column, DecimalMark, InputError, Names, Record, Records, Sheet};
use crate::model::excerpt;
use crate::simulators::formulation::spec::{Arrival, Line, Order, Product, Shift, Tank};

const LINE: Column = Column("line linie");
const STAGE: Column = Column("stage type stufe");
const TEAM: Column = Column("team");
const CREW: Column = Column("crew size operators people besetzung");
pub(super) const CAPACITY: Column = Column("capacity volume max lot size kapazität volumen");
pub(super) const TANK: Column = Column("tank buffer");
pub(super) const PEOPLE: Column = Column("people staff operators headcount personen");
const DAYS: Column = Column("days day working weekdays tage wochentage");
const FROM: Column = Column("from start starts shift begin von beginn");
const TO: Column = Column("to end ends until shift bis ende");
pub(super) const ORDER: Column = Column("order job auftrag auftragsnummer");
pub(super) const PRODUCT: Column = Column("product item produkt artikel");
pub(super) const QUANTITY: Column = Column("quantity qty amount volume menge");
pub(super) const FAMILY: Column = Column("family familie");
const FORMULATION_FAMILY: Column = Column("formulation family");
const FILLING_FAMILY: Column = Column("filling family format");
pub(super) const MATERIAL: Column = Column("material raw ingredient rohstoff");
pub(super) const AMOUNT: Column = Column("amount quantity qty unit menge");
const TIME: Column = Column("time arrival delivery date day hour eta available from zeit");

type Decimal = Option<DecimalMark>;

fn text(record: Record<'_>, column: Column) -> Result<String, InputError> {
    record.required(column, record.text(column))
}

pub(super) fn lines(
    sheet: &Sheet,
    units: &mut AmountUnits,
    decimal: Decimal,
) -> Result<Vec<Line>, InputError> {
    let records =
        Records::with_numbers(sheet, &[LINE, STAGE, TEAM], &[], &[CREW, CAPACITY], decimal)?;
    records.check_not_mistitled(&[CAPACITY])?;
    let line = |record: Record<'_>| {
        Ok(Line {
            name: text(record, LINE)?,
            stage: text(record, STAGE)?,
            team: record.text(TEAM),
            crew: record.number(CREW)?,
            capacity: units.quantity(record, CAPACITY)?,
        })
    };
    records.iter().map(line).collect()
}

pub(super) fn tanks(
    sheet: &Sheet,
    units: &mut AmountUnits,
    decimal: Decimal,
) -> Result<Vec<Tank>, InputError> {
    let records = Records::with_numbers(sheet, &[TANK], &[], &[CAPACITY], decimal)?;
    records.check_not_mistitled(&[CAPACITY])?;
    let tank = |record| {
        Ok(Tank { name: text(record, TANK)?, capacity: units.quantity(record, CAPACITY)? })
    };
    records.iter().map(tank).collect()
}

pub(super) fn shifts(sheet: &Sheet, decimal: Decimal) -> Result<Vec<Shift>, InputError> {
    let records = Records::with_numbers(sheet, &[TEAM, DAYS, FROM, TO], &[], &[PEOPLE], decimal)?;
    if records.iter().len() == 0 {
        let cause = "the calendar has no staff; without this table, lines need none";
        return Err(sheet.sheet_error(cause));
    }
    records.check_not_mistitled(&[DAYS, FROM, TO])?;
    // An empty cell under a filled one may be what a merged cell leaves in CSV.
    let has_days = records.iter().any(|record| record.text(DAYS).is_some());
    let shift = |record: Record<'_>| {
        Ok(Shift {
            team: record.text(TEAM),
            people: record.required(PEOPLE, record.number(PEOPLE)?)?,
            days: has_days.then(|| text(record, DAYS)).transpose()?,
            from: record.time_of_day(FROM),
            to: record.time_of_day(TO),
        })
    };
    records.iter().map(shift).collect()
}

pub(super) fn orders(
    sheet: &Sheet,
    units: &mut AmountUnits,
    decimal: Decimal,
) -> Result<Vec<Order>, InputError> {
    let records = Records::with_numbers(sheet, &[ORDER, PRODUCT], &[], &[QUANTITY], decimal)?;
    let order = |record: Record<'_>| {
        let (product, quantity) = (text(record, PRODUCT)?, units.quantity(record, QUANTITY)?);
        let quantity = record.required(QUANTITY, quantity)?;
        Ok(Order { name: record.text(ORDER), product, quantity })
    };
    records.iter().map(order).collect()
}

pub(super) fn arrivals(
    sheet: &Sheet,
    units: &mut AmountUnits,
    decimal: Decimal,
) -> Result<Vec<Arrival>, InputError> {
    let records = Records::with_numbers(sheet, &[MATERIAL], &[TIME], &[AMOUNT], decimal)?;
    records.check_not_mistitled(&[TIME])?;
    if let Some(title) = records.title(TIME).filter(|title| title.to_lowercase().contains("date")) {
        let cause =
            format!("times are hours from the start, and {} looks like dates", excerpt(&title));
        return Err(sheet.sheet_error(cause));
    }
    records.warn_of_assumed_hours(&[TIME], &[]);
    let arrival = |record: Record<'_>| {
        let material = text(record, MATERIAL)?;
        let amount = units.amount(record, AMOUNT, &material)?;
        Ok(Arrival { material, time: record.hours(TIME)?.unwrap_or(0.0), amount })
    };
    records.iter().map(arrival).collect()
}

/// Calls `read` for each row, with the product that the row names.
fn for_products<'r>(
    records: &'r Records<'_>,
    products: &mut [Product],
    mut read: impl FnMut(Record<'r>, &mut Product) -> Result<(), InputError>,
) -> Result<(), InputError> {
    let mut by_name: HashMap<String, &mut Product> =
        products.iter_mut().map(|product| (product.name.to_lowercase(), product)).collect();
    records.iter().try_for_each(|record| {
        let name = text(record, PRODUCT)?;
        let cause =
            || format!("the product {} has no eligible line: it has no rates", excerpt(&name));
        let product = by_name.get_mut(&name.to_lowercase());
        read(record, product.ok_or_else(|| record.error(PRODUCT, cause()))?)
    })
}

/// A column "Family" holds for both stages.
pub(super) fn families(sheet: &Sheet, products: &mut [Product]) -> Result<(), InputError> {
    let records =
        Records::find(sheet, &[PRODUCT, FAMILY, FORMULATION_FAMILY, FILLING_FAMILY], &[], None)?;
    let mut seen = Names::in_any_case();
    for_products(&records, products, |record, product| {
        product.formulation_family = record.text(FORMULATION_FAMILY).or(record.text(FAMILY));
        product.filling_family = record.text(FILLING_FAMILY).or(record.text(FAMILY));
        seen.add(product.name.clone(), record, |record| record.place(PRODUCT))
    })
}

pub(super) fn recipes(
    sheet: &Sheet,
    products: &mut [Product],
    units: &mut AmountUnits,
    decimal: Decimal,
) -> Result<(), InputError> {
    let records = Records::with_numbers(sheet, &[PRODUCT, MATERIAL], &[], &[AMOUNT], decimal)?;
    for_products(&records, products, |record, product| {
        let material = text(record, MATERIAL)?;
        let amount = units.amount(record, AMOUNT, &material)?;
        let known = product.recipe.insert(material, amount);
        let cause = "the product's recipe has this material already";
        if known.is_some() { Err(record.error(MATERIAL, cause)) } else { Ok(()) }
    })
}
