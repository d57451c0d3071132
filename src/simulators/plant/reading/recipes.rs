//! The tables that say how products are made: stages, processing times and changeovers.

use crate::input::titles::consists_of;
use crate::input::{Cell, DecimalMark, Decimals, InputError, Matrix, Row, Sheet, Table};
use crate::model::excerpt;
use crate::simulators::plant::instance::{Plant, Product, Stage, check_size};
use crate::simulators::plant::time::{NEVER, Ticks, checked_ticks};

/// Each stage with the names of its units.
pub(super) type Layout = Vec<(String, Vec<String>)>;

/// Whether a cell of the stages' table says yes or no, if it says either.
fn mark(cell: &Cell) -> Option<bool> {
    match (&*cell.label().to_lowercase(), cell.number(Decimals::with_mark(DecimalMark::Point))) {
        (_, Ok(1.0)) | ("x" | "true" | "yes", _) => Some(true),
        (_, Ok(0.0)) | ("false" | "no", _) => Some(false),
        _ => cell.is_blank().then_some(false),
    }
}

/// Reads a row per unit. It has a mark in its stage's column, or its stage's name under "Stage".
pub(super) fn read_layout(sheet: &Sheet) -> Result<Layout, InputError> {
    let is_stage_title = |title: &Cell| consists_of(title, &["stage stufe"], "name");
    // A matrix may have that title in its corner.
    let is_list =
        |row: &Row| row.filled().skip(usize::from(row.filled().count() != 2)).any(is_stage_title);
    let score = |row: &Row| match &row.cells[..] {
        _ if is_list(row) => usize::MAX,
        [] | [_] => 0,
        [_, titles @ ..] => 1 + titles.iter().filter(|cell| mark(cell).is_none()).count(),
    };
    let is_data = |table: &Table<'_>, column: usize| match is_list(table.header) {
        true => is_stage_title(table.header.cell(column)),
        false => table.rows.iter().all(|row| mark(row.cell(column)).is_some()),
    };
    let cause = "expected a column for each stage, and a row for each unit with 1 under its stage";
    let table = sheet.table_under(score).ok_or_else(|| sheet.no_table(cause))?;
    let mut matrix = Matrix::new(table, is_data)?;
    let header = matrix.table.header;
    let listed =
        matrix.columns.iter().map(|&(_, at)| at).find(|&at| is_stage_title(header.cell(at)));
    if let Some(column) = listed {
        matrix.table.check_cells(&[column])?;
        return layout_from_list(&matrix, column);
    }
    let rows = &matrix.table.rows;
    let is_remark = |cell: &Cell| cell.is_empty() || !(cell.is_value() || mark(cell).is_some());
    matrix.columns.retain(|&column| {
        let mut cells = rows.iter().map(|row| row.cell(column));
        cells.clone().all(Cell::is_empty) || !cells.all(is_remark)
    });
    layout_from_marks(&matrix)
}

fn layout_from_list(matrix: &Matrix<'_>, column: usize) -> Result<Layout, InputError> {
    let mut layout = indexmap::IndexMap::new();
    for (unit, row) in matrix.rows.iter() {
        let stage = row.cell(column).label();
        if stage.is_empty() {
            return Err(matrix.error(row, column, format!("{} has no stage", excerpt(unit))));
        }
        layout.entry(stage.to_lowercase()).or_insert((stage, Vec::new())).1.push(unit.clone());
    }
    if layout.keys().all(|stage| stage.parse::<u32>().is_ok()) {
        layout.sort_by_key(|stage, _| stage.parse::<u32>().ok());
    }
    let stages: Vec<&str> = layout.values().map(|(stage, _)| stage.as_str()).collect();
    tracing::info!("the stages are taken in this order: {}", stages.join(", "));
    Ok(layout.into_values().collect())
}

fn layout_from_marks(matrix: &Matrix<'_>) -> Result<Layout, InputError> {
    let mut layout: Layout =
        matrix.columns.iter().map(|(name, _)| (name.clone(), vec![])).collect();
    for (unit, row) in matrix.rows.iter() {
        let (name, mut is_placed) = (excerpt(unit), false);
        for ((_, units), &(_, column)) in layout.iter_mut().zip(matrix.columns.iter()) {
            let cause = match mark(row.cell(column)) {
                Some(false) => continue,
                Some(true) if is_placed => format!("the unit {name} is in a second stage"),
                Some(true) => {
                    units.push(unit.clone());
                    is_placed = true;
                    continue;
                }
                None => format!("{} is neither 1 nor 0", excerpt(&row.cell(column).label())),
            };
            return Err(matrix.error(row, column, cause));
        }
        if !is_placed {
            let cause = format!("the unit {name} is in no stage");
            return Err(matrix.error(row, matrix.name_column, cause));
        }
    }
    match layout.iter().zip(matrix.columns.iter()).find(|((_, units), _)| units.is_empty()) {
        Some((_, (stage, column))) => {
            let cause = format!("the stage {} has no unit", excerpt(stage));
            Err(matrix.error(matrix.table.header, *column, cause))
        }
        None => Ok(layout),
    }
}

/// Reads a matrix with a row per product and a column per unit.
pub(super) fn read_products(
    sheet: &Sheet,
    layout: Layout,
    decimal: Option<DecimalMark>,
) -> Result<Plant, InputError> {
    let (mut stages, mut units) = (Vec::new(), Vec::new());
    for (name, own) in layout {
        let range = units.len()..units.len() + own.len();
        stages.push(Stage { name, units: range, changeovers: Vec::new() });
        units.extend(own);
    }
    let matrix = Matrix::headed_by(sheet, "units", units.iter())?;
    check_size(matrix.rows.iter().len(), stages.len(), units.len())
        .map_err(|cause| sheet.sheet_error(cause))?;
    let is_unit = |name: &str| units.iter().any(|unit| unit.to_lowercase() == name.to_lowercase());
    for (name, column) in matrix.columns.iter().filter(|(name, _)| !is_unit(name)) {
        if matrix.table.rows.iter().any(|row| row.cell(*column).is_value()) {
            let cause = format!("the unit {} is in no stage", excerpt(name));
            return Err(matrix.error(matrix.table.header, *column, cause));
        }
    }
    let columns = matrix.columns_of("unit", units.iter())?;
    let numbers = matrix.times(&columns, decimal)?;
    let never_if_zero = |time| if time == 0 { NEVER } else { time };
    let product = |(name, row): &(String, &Row)| {
        let time = |&column: &usize| match row.cell(column).is_blank() {
            true => Ok(NEVER),
            false => numbers.hours(row, column, checked_ticks).map(never_if_zero),
        };
        let times: Vec<Ticks> = columns.iter().map(time).collect::<Result<_, _>>()?;
        if times.iter().all(|&time| time == NEVER) {
            let cause =
                format!("the product {} has no route: no unit has a time for it", excerpt(name));
            return Err(matrix.error(row, matrix.name_column, cause));
        }
        Ok(Product { name: name.clone(), times })
    };
    let products = matrix.rows.iter().map(product).collect::<Result<_, _>>()?;
    Ok(Plant::new(stages, units, products))
}

/// Reads a matrix with a row for the product before, and a column for the product after.
pub(super) fn read_changeovers(
    sheet: &Sheet,
    products: &[Product],
    decimal: Option<DecimalMark>,
) -> Result<Vec<Ticks>, InputError> {
    let names = || products.iter().map(|product| &product.name);
    let matrix = Matrix::headed_by(sheet, "products", names())?;
    let columns = matrix.columns_of("product", names())?;
    if matrix.rows.iter().len() > products.len() {
        let cause = "the changeovers of products that have no processing times are skipped";
        sheet.sheet_error(cause).warn();
    }
    let (numbers, mut changeovers) = (matrix.times(&columns, decimal)?, Vec::new());
    for (from, name) in names().enumerate() {
        let row = matrix.rows.get(name).ok_or_else(|| {
            let cause = format!("the product {} has no row", excerpt(name));
            matrix.error(matrix.table.header, matrix.name_column, cause)
        })?;
        for (to, &column) in columns.iter().enumerate() {
            let is_left_out = from == to && row.cell(column).is_blank();
            let time = if is_left_out { 0 } else { numbers.hours(row, column, checked_ticks)? };
            changeovers.push(time);
        }
    }
    Ok(changeovers)
}
