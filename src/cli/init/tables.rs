//! A model's tables, as a workbook or as a folder of CSV files. No cell has a comma or a quote.

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::{CliError, Files};

/// Each table's name, and its CSV.
pub(super) type Tables = Vec<(String, String)>;

#[derive(Clone, Copy)]
pub(super) enum Form {
    Workbook,
    Folder,
}

/// The tables under this name, and a configuration with their path in place of PATH.
pub(super) fn files(
    name: &str,
    tables: Tables,
    form: Form,
    configuration: &str,
) -> Result<Files, CliError> {
    let (mut files, path): (Files, _) = match form {
        Form::Workbook => {
            let path = format!("{name}.xlsx");
            (vec![(path.clone(), workbook(&tables).map_err(CliError::failed)?)], path)
        }
        Form::Folder => {
            let file =
                |(table, text): (String, String)| (format!("{name}/{table}.csv"), text.into());
            (tables.into_iter().map(file).collect(), name.into())
        }
    };
    files.push(self::configuration(configuration, &path));
    Ok(files)
}

/// The same for one table, whose CSV needs no folder.
pub(super) fn single(
    [name, sheet]: [&str; 2],
    table: &str,
    form: Form,
    configuration: &str,
) -> Result<Files, CliError> {
    let path = format!("{name}.csv");
    match form {
        Form::Workbook => files(name, vec![(sheet.into(), table.into())], form, configuration),
        Form::Folder => {
            Ok(vec![(path.clone(), table.into()), self::configuration(configuration, &path)])
        }
    }
}

fn configuration(text: &str, path: &str) -> (String, Vec<u8>) {
    ("simeval.toml".into(), text.replace("PATH", path).into())
}

fn workbook(tables: &Tables) -> Result<Vec<u8>, XlsxError> {
    let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
    for (name, text) in tables {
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
