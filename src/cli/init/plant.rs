//! A small plant to fill in, as a workbook or as CSV files.

use rust_xlsxwriter::{Format, Workbook, XlsxError};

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
    simeval optimize powders --schedule schedule.csv\n  \
    simeval reschedule powders --events events.csv\n  \
    simeval serve\n\n\
    Then put your own products, units and orders in the tables. A time of 0 means that a unit cannot\n\
    make a product. Orders, Downtime and any stage's ChangeoverTimes may be left out.\n";

pub(super) fn as_workbook() -> Result<Files, CliError> {
    let workbook = workbook().map_err(CliError::failed)?;
    Ok(with_the_rest("plant.xlsx", vec![("plant.xlsx".into(), workbook)]))
}

pub(super) fn as_folder() -> Files {
    let files = TABLES.map(|(name, text)| (format!("plant/{name}.csv"), text.into()));
    with_the_rest("plant", files.into())
}

fn with_the_rest(path: &str, mut files: Files) -> Files {
    let configuration = include_str!("plant.toml").replace("PATH", path);
    files.push(("events.csv".into(), include_str!("../../../examples/plant-events.csv").into()));
    files.push(("simeval.toml".into(), configuration.into()));
    files
}

fn workbook() -> Result<Vec<u8>, XlsxError> {
    let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
    for (name, text) in TABLES {
        let sheet = workbook.add_worksheet().set_name(name)?;
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number)?,
                    Err(_) if row == 0 => sheet.write_with_format(row, column, cell, &bold)?,
                    Err(_) => sheet.write(row, column, cell)?,
                };
            }
        }
        sheet.set_freeze_panes(1, 1)?.autofit();
    }
    workbook.save_to_buffer()
}
