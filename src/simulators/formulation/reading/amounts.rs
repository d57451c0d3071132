//! Checks that the tables count the same things in the same unit.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::input::{Column, InputError, Record, Unit, UnitKind};
use crate::model::excerpt;

#[derive(Default)]
pub(super) struct AmountUnits {
    /// The first known unit that was stated for products, and for each material, with its text.
    known: HashMap<Option<String>, (&'static str, String)>,
    /// The first text for each that may be a unit, but is not known.
    unknown: IndexMap<Option<String>, String>,
}

impl AmountUnits {
    /// Notes a unit of this material's amounts, or of the products' quantities.
    pub fn note(&mut self, material: Option<&str>, unit: Option<Unit>) -> Result<(), String> {
        let (Some(unit), key) = (unit, material.map(str::to_lowercase)) else { return Ok(()) };
        let Some(amount) = unit.amount() else {
            if unit.kind == UnitKind::Other {
                self.unknown.entry(key).or_insert(unit.text);
            }
            return Ok(());
        };
        let first = self.known.entry(key);
        match first.or_insert_with(|| (amount, unit.text.clone())) {
            (first, _) if *first == amount => Ok(()),
            (first, source) => Err(format!(
                "this is in {amount}, but {} is in {first}; give {} in one unit",
                excerpt(source),
                material.map_or("all quantities, rates and capacities".into(), |name| {
                    format!("all amounts of {}", excerpt(name))
                })
            )),
        }
    }

    /// Warns of an unknown unit where another place states a known one.
    pub fn warn_of_unknown(&self) {
        if let Some((text, (known, _))) =
            self.unknown.iter().find_map(|(key, text)| Some((text, self.known.get(key)?)))
        {
            tracing::warn!(
                "{} is no known unit, so its amounts are taken as {known}, like the others",
                excerpt(text)
            );
        }
    }

    /// Reads a quantity of product.
    pub fn quantity(
        &mut self,
        record: Record<'_>,
        column: Column,
    ) -> Result<Option<f64>, InputError> {
        let number = record.number(column)?;
        let unit = record.unit(column).filter(|_| number.is_some());
        self.note(None, unit).map_err(|cause| record.error(column, cause))?;
        Ok(number)
    }

    /// Reads an amount of a material. In a recipe, it may be a percentage.
    pub fn amount(
        &mut self,
        record: Record<'_>,
        column: Column,
        material: &str,
    ) -> Result<f64, InputError> {
        let number = record.required(column, record.fraction(column)?)?;
        let unit = record.unit(column).filter(|unit| unit.name() != "%");
        let error = |cause| record.error(column, cause);
        // A recipe in kg/t is per tonne of product.
        match unit.as_ref().and_then(Unit::per) {
            Some(per) if per.text.contains(char::is_numeric) && per.amount().is_none() => {
                return Err(error(format!(
                    "it is per {}, but must be per quantity of 1",
                    excerpt(&per.text)
                )));
            }
            per => self.note(None, per).map_err(error)?,
        }
        self.note(Some(material), unit).map_err(error)?;
        Ok(number)
    }
}
