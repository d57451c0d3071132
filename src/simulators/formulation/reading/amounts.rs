//! Checks that the tables count the same things in the same unit.

use std::collections::HashMap;

use crate::input::{Column, InputError, Record, Unit};
use crate::model::excerpt;

/// The first unit that was stated for products, and for each material.
#[derive(Default)]
pub(super) struct AmountUnits(HashMap<Option<String>, (&'static str, String)>);

impl AmountUnits {
    /// Notes a unit of this material's amounts, or of the products' quantities.
    pub fn note(&mut self, material: Option<&str>, unit: Option<Unit>) -> Result<(), String> {
        let Some((unit, amount)) = unit.as_ref().zip(unit.as_ref().and_then(Unit::amount)) else {
            return Ok(());
        };
        let first = self.0.entry(material.map(str::to_lowercase));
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
        self.note(Some(material), unit).map_err(|cause| record.error(column, cause))?;
        Ok(number)
    }
}
