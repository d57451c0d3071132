//! What calamine does not report of an `.xls` or `.ods` sheet.

use std::collections::HashMap;

use calamine::Dimensions;

use super::number_format::NumberFormat;

/// Positions are a row and a column, counted from 0.
#[derive(Default)]
pub(super) struct Markup {
    /// The formats that are not plain.
    pub formats: HashMap<(u32, u32), NumberFormat>,
    pub merges: Vec<Dimensions>,
    /// The formulas that have no value.
    pub uncalculated: Vec<(u32, u32)>,
}
