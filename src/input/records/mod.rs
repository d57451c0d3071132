//! A list with a row per item, whose columns are known by their titles and may come in any order.

mod column;
mod list;
mod record;
mod times;

pub(crate) use column::Column;
pub(crate) use list::{OtherColumn, Records};
pub(crate) use record::Record;
