//! The tables of rates and of changeovers.

use indexmap::IndexMap;

use super::amounts::AmountUnits;
use crate::input::{DecimalMark, InputError, Matrix, Row, Sheet, is_same_name};
use crate::model::excerpt;
use crate::simulators::formulation::spec::{Changeovers, Line, Product};

/// A row's numbers by the names of their columns. A blank cell has none.
fn entries<'a>(
    row: &Row,
    columns: impl Iterator<Item = (&'a String, usize)>,
    mut read: impl FnMut(usize) -> Result<f64, InputError>,
) -> Result<IndexMap<String, f64>, InputError> {
    let filled = columns.filter(|&(_, column)| !row.cell(column).is_blank());
    filled.map(|(name, at)| Ok((name.clone(), read(at)?))).collect()
}

/// Reads a matrix with a row per product and a column per line.
pub(super) fn rates(
    sheet: &Sheet,
    lines: &[Line],
    units: &mut AmountUnits,
    decimal: Option<DecimalMark>,
) -> Result<Vec<Product>, InputError> {
    let names = || lines.iter().map(|line| &line.name);
    let matrix = Matrix::headed_by(sheet, "lines", names())?;
    let columns = matrix.columns_of("line", names())?;
    let has_numbers = |column| matrix.table.rows.iter().any(|row| row.cell(column).is_value());
    let mut others =
        matrix.columns.iter().filter(|(name, _)| !names().any(|it| is_same_name(it, name)));
    if let Some((name, column)) = others.find(|&&(_, column)| has_numbers(column)) {
        let cause = format!("{} is not in the table of lines", excerpt(name));
        return Err(matrix.error(matrix.table.header, *column, cause));
    }
    let numbers = matrix.rates(&columns, decimal)?;
    let product = |(name, row): &(String, &Row)| {
        let rates = entries(row, names().zip(columns.iter().copied()), |column| {
            let (rate, unit) = numbers.rate(row, column)?;
            units.note(None, unit).map(|()| rate).map_err(|it| numbers.error(row, column, it))
        })?;
        Ok(Product { name: name.clone(), rates, ..Product::default() })
    };
    matrix.rows.iter().map(product).collect()
}

/// Reads a matrix with a row for the family before, and a column for the family after.
pub(super) fn changeovers<'a>(
    sheet: &Sheet,
    families: impl Iterator<Item = &'a String>,
    decimal: Option<DecimalMark>,
) -> Result<Changeovers, InputError> {
    let matrix = Matrix::headed_by(sheet, "families, or the products that have none", families)?;
    // Any other column holds remarks.
    let named = matrix.columns.iter().filter(|(name, _)| matrix.rows.get(name).is_some());
    let (names, columns): (Vec<&String>, Vec<usize>) = named.map(|(name, at)| (name, *at)).unzip();
    let times = matrix.times(&columns, decimal)?;
    let not_negative = |x: f64| if x < 0.0 { Err(format!("{x} is negative")) } else { Ok(x) };
    let row = |(from, row): &(String, &Row)| {
        let columns = names.iter().copied().zip(columns.iter().copied());
        Ok((from.clone(), entries(row, columns, |column| times.hours(row, column, not_negative))?))
    };
    matrix.rows.iter().map(row).collect()
}
