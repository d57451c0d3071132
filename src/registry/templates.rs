//! The working examples that `simeval init` writes.

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use crate::model::Error;
use crate::simulators::{CATALOG, Template, TemplateFile};

const SIMULATOR: Template = Template {
    subject: "A simulator of your own, in Python",
    model: "stock",
    configuration: "",
    files: || {
        // A copy of the Python package's decorator, so that nothing has to be installed.
        let decorator = include_str!("../../clients/python/src/simeval/_simulator.py");
        vec![
            TemplateFile::Text(
                "simeval.toml",
                include_str!("../../clients/python/template/simeval.toml"),
            ),
            TemplateFile::Text("model.py", include_str!("../../clients/python/template/model.py")),
            TemplateFile::Text("simeval_simulator.py", decorator),
        ]
    },
    advice: "They need Python 3. In that folder, try:\n\n  \
        simeval evaluate stock --set reorder_point=30\n  \
        simeval optimize stock --evaluations 300\n  \
        simeval serve\n\n\
        Then put your own function in model.py, and its variables in simeval.toml.\n",
};

/// A template, with its tables either as a workbook or as CSV files.
#[derive(Clone)]
pub(crate) struct Example {
    pub name: String,
    pub help: String,
    pub template: Template,
    is_csv: bool,
}

pub(crate) fn examples() -> Vec<Example> {
    let example = |name, help, template, is_csv| Example { name, help, template, is_csv };
    let mut all = vec![example("simulator".into(), SIMULATOR.subject.into(), SIMULATOR, false)];
    for (kind, template) in CATALOG.iter().filter_map(|kind| Some((kind.name, kind.template?))) {
        all.push(example(
            kind.into(),
            format!("{}, as a workbook", template.subject),
            template,
            false,
        ));
        all.push(example(format!("{kind}-csv"), "The same as CSV".into(), template, true));
    }
    all
}

impl Example {
    /// Each file's name and content.
    pub fn files(&self) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let (mut files, mut tables_path) = (Vec::new(), None);
        for file in (self.template.files)() {
            match file {
                TemplateFile::Text(name, text) => files.push((name.into(), text.into())),
                TemplateFile::Tables(name, tables) if self.is_csv && tables.len() > 1 => {
                    let file = |(table, text): (String, String)| {
                        (format!("{name}/{table}.csv"), text.into())
                    };
                    files.extend(tables.into_iter().map(file));
                    tables_path = Some(name.to_owned());
                }
                TemplateFile::Tables(name, mut tables) => {
                    let (path, content) = match self.is_csv {
                        true => (format!("{name}.csv"), tables.remove(0).1.into()),
                        false => {
                            (format!("{name}.xlsx"), workbook(&tables).map_err(Error::failed)?)
                        }
                    };
                    files.push((tables_path.insert(path).clone(), content));
                }
            }
        }
        let configuration =
            tables_path.map(|path| self.template.configuration.replace("PATH", &path));
        files.extend(configuration.map(|text| ("simeval.toml".into(), text.into())));
        Ok(files)
    }
}

fn workbook(tables: &[(String, String)]) -> Result<Vec<u8>, XlsxError> {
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
