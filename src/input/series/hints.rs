use jiff::tz::TimeZone;

use crate::input::DecimalMark;
use crate::input::dates::DateOrder;

/// The user's options for reading a file.
pub(crate) struct Hints {
    /// Any part of the title of the column to read.
    pub column: Option<String>,
    pub unit: Option<String>,
    /// The name of the workbook's sheet to read.
    pub sheet: Option<String>,
    /// The zone of times that state none.
    pub zone: TimeZone,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
}
