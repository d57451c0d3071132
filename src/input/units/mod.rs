//! Units of measurement, as titles, notes, cells and number formats state them.

mod phrases;
mod unit;

pub(super) use phrases::mentions_time_unit;
pub(crate) use unit::{Unit, UnitKind};
