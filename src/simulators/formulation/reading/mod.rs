//! Reads a plant's specification from a folder of tables, a workbook or a TOML file.

mod amounts;
mod lists;
mod matrices;

use std::collections::HashMap;
use std::path::Path;

use amounts::AmountUnits;
use lists::{AMOUNT, CAPACITY, FAMILY, MATERIAL, ORDER, PEOPLE, PRODUCT, QUANTITY, TANK};

use super::spec::{FORMAT, Order, PlantSpec, STAGES, stage_named};
use crate::input::table_set::{self, Opened, Signs, TableNames, TableSet, changeover_stage};
use crate::input::{DecimalMark, InputError, Sheet, parse_toml};

#[derive(PartialEq, Eq)]
pub(super) enum Role {
    Lines,
    Rates,
    Orders,
    Tanks,
    Shifts,
    Products,
    Recipes,
    Arrivals,
    /// The changeovers of the stage that the table's name ends in, if it names one.
    Changeovers(Option<usize>),
}

impl table_set::Role for Role {
    const TEMPLATE: &str = "formulation";
    const SIGNS: &[Signs] = &[
        Signs::CHANGEOVERS,
        Signs {
            key: "recipes",
            name_parts: "recipe rezept stückliste",
            headers: &[&[PRODUCT, MATERIAL]],
        },
        Signs {
            key: "arrivals",
            name_parts: "arrival deliver material stock liefer rohstoff bestand",
            headers: &[&[MATERIAL, AMOUNT]],
        },
        Signs {
            key: "orders",
            name_parts: "order auftr bestell demand bedarf",
            headers: &[&[PRODUCT, QUANTITY], &[ORDER, PRODUCT]],
        },
        Signs { key: "tanks", name_parts: "tank buffer puffer", headers: &[&[TANK, CAPACITY]] },
        Signs {
            key: "shifts",
            name_parts: "shift staff schicht personal calendar",
            headers: &[&[PEOPLE]],
        },
        Signs { key: "rates", name_parts: "rates leistung", headers: &[] },
        Signs {
            key: "products",
            name_parts: "products produkte famil",
            headers: &[&[PRODUCT, FAMILY]],
        },
        Signs { key: "lines", name_parts: "lines linien", headers: &[] },
    ];

    fn of(letters: &str) -> Option<Self> {
        match letters.trim_end_matches('s') {
            "line" => Some(Self::Lines),
            "rate" | "runrate" => Some(Self::Rates),
            "order" => Some(Self::Orders),
            "tank" | "buffertank" => Some(Self::Tanks),
            "shift" | "staff" => Some(Self::Shifts),
            "product" | "familie" => Some(Self::Products),
            "recipe" => Some(Self::Recipes),
            "arrival" | "deliverie" | "material" | "rawmaterial" => Some(Self::Arrivals),
            _ => changeover_stage(letters).map(|stage| Self::Changeovers(stage_named(stage))),
        }
    }
}

/// Returns the plant's name and its specification.
pub(super) fn read(
    path: &Path,
    names: TableNames<Role>,
    decimal: Option<DecimalMark>,
) -> Result<(String, PlantSpec), InputError> {
    let (name, opened) = table_set::open(path, names)?;
    let spec = match opened {
        Opened::Tables(tables) => read_tables(&tables, decimal),
        Opened::Text(text) => parse_toml(&text, FORMAT),
    };
    let mut spec: PlantSpec = spec.map_err(|error| error.in_file(path))?;
    number_repeats(&mut spec.orders);
    Ok((name, spec))
}

/// An unnamed order takes its product's name. Further ones get a number, as in `A (2)`.
fn number_repeats(orders: &mut [Order]) {
    let mut counts = HashMap::new();
    for order in orders.iter_mut().filter(|order| order.name.is_none()) {
        let count =
            counts.entry(order.product.to_lowercase()).and_modify(|it| *it += 1).or_insert(1);
        order.name = (*count > 1).then(|| format!("{} ({count})", order.product));
    }
}

fn read_tables(
    tables: &TableSet<Role>,
    decimal: Option<DecimalMark>,
) -> Result<PlantSpec, InputError> {
    let units = &mut AmountUnits::default();
    let lines = tables
        .required(&Role::Lines, "Lines")?
        .read(|sheet| lists::lines(sheet, units, decimal))?;
    let rates = tables.required(&Role::Rates, "Rates")?;
    let mut products = rates.read(|sheet| matrices::rates(sheet, &lines, units, decimal))?;
    let orders = tables.required(&Role::Orders, "Orders")?;
    optional(tables, Role::Products, |sheet| lists::families(sheet, &mut products))?;
    optional(tables, Role::Recipes, |sheet| lists::recipes(sheet, &mut products, units, decimal))?;
    let mut spec = PlantSpec {
        orders: orders.read(|sheet| lists::orders(sheet, units, decimal))?,
        tanks: optional(tables, Role::Tanks, |sheet| lists::tanks(sheet, units, decimal))?,
        shifts: optional(tables, Role::Shifts, |sheet| lists::shifts(sheet, decimal))?,
        arrivals: optional(tables, Role::Arrivals, |sheet| lists::arrivals(sheet, units, decimal))?,
        lines,
        products,
        ..PlantSpec::default()
    };
    units.warn_of_unknown();
    if let Some(table) = tables.page(&Role::Changeovers(None)) {
        let error = table.error("its name must end in formulation or filling".into());
        if !table.is_hidden {
            return Err(error);
        }
        error.with_advice("; since the sheet is hidden, it is skipped").warn();
    }
    for (stage, name) in STAGES.into_iter().enumerate() {
        let families = spec.products.iter().map(|product| product.family(stage));
        if let Some(table) = tables.page(&Role::Changeovers(Some(stage))) {
            let times = table.read(|sheet| matrices::changeovers(sheet, families, decimal))?;
            spec.changeovers.insert(name.into(), times);
        }
    }
    Ok(spec)
}

/// Reads an optional table. An empty one counts as absent, except for the shifts, where that would
/// silently lift every limit on staff.
fn optional<T: Default>(
    tables: &TableSet<Role>,
    role: Role,
    reader: impl FnOnce(&Sheet) -> Result<T, InputError>,
) -> Result<T, InputError> {
    let Some(table) = tables.page(&role) else { return Ok(T::default()) };
    table.read(|sheet| {
        if sheet.rows().is_empty() && role != Role::Shifts {
            sheet.sheet_error("the table is empty").warn();
            return Ok(T::default());
        }
        reader(sheet)
    })
}
