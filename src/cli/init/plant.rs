//! A small plant to fill in, as a workbook or as CSV files.

use super::tables::{self, Form};
use super::{CliError, Files};

macro_rules! tables {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../examples/plant/", $name, ".csv")))),*]
    };
}

const TABLES: [(&str, &str); 7] = tables!(
    "Orders",
    "ProcessTimes",
    "StageMachineMap",
    "ChangeoverTimes_Mixing",
    "ChangeoverTimes_Drying",
    "ChangeoverTimes_Packing",
    "Downtime"
);
pub(super) const MODEL: &str = "powders";
pub(super) const ADVICE: &str = "In that folder, try:\n\n  \
    simeval optimize powders --schedule schedule.csv --report plan.html\n  \
    simeval reschedule powders --events events.csv\n  \
    simeval serve\n\n\
    Then put your own products, units and orders in the tables. A time of 0 means that a unit cannot\n\
    make a product. Orders, Downtime and any stage's ChangeoverTimes may be left out.\n";

pub(super) fn files(form: Form) -> Result<Files, CliError> {
    let tables = TABLES.map(|(name, text)| (name.into(), text.into())).into();
    let mut files = tables::files("plant", tables, form, include_str!("plant.toml"))?;
    let events = include_str!("../../../examples/plant-events.csv");
    files.insert(files.len() - 1, ("events.csv".into(), events.into()));
    Ok(files)
}
