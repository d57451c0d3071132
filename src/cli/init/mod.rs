mod bakery;
mod formulation;
mod plant;
mod projects;
mod tables;

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use tables::Form;

use super::{CliError, Context};

const SIMULATOR: [(&str, &str); 3] = [
    ("simeval.toml", include_str!("simeval.toml")),
    ("model.py", include_str!("model.py")),
    // A copy of the Python package's decorator, so that nothing has to be installed.
    ("simeval_simulator.py", include_str!("../../../clients/python/src/simeval/_simulator.py")),
];
const SIMULATOR_ADVICE: &str = "They need Python 3. In that folder, try:\n\n  \
    simeval evaluate stock --set reorder_point=30\n  \
    simeval optimize stock --evaluations 300\n  \
    simeval serve\n\n\
    Then put your own function in model.py, and its variables in simeval.toml.\n";

/// Names and contents.
type Files = Vec<(String, Vec<u8>)>;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Template {
    /// A simulator of your own, in Python
    Simulator,
    /// A batch plant as a workbook, with a shift's events
    Plant,
    /// The same as CSV files
    PlantCsv,
    /// A formulation plant as a workbook
    Formulation,
    /// The same as CSV files
    FormulationCsv,
    /// Projects that share resources, as a workbook
    Projects,
    /// The same as a CSV file
    ProjectsCsv,
    /// A bakery, with its orders as a workbook
    Bakery,
    /// The same with a CSV file
    BakeryCsv,
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Where to write; it is created if need be
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// What to write
    #[arg(long, value_name = "NAME", default_value = "simulator")]
    template: Template,
}

pub(super) fn run(context: &Context, arguments: &Arguments) -> Result<(), CliError> {
    let (files, model, advice): (Files, _, _) = match arguments.template {
        Template::Simulator => {
            let files = SIMULATOR.map(|(name, text)| (name.into(), text.into()));
            (files.into(), "stock", SIMULATOR_ADVICE)
        }
        Template::Plant => (plant::files(Form::Workbook)?, plant::MODEL, plant::ADVICE),
        Template::PlantCsv => (plant::files(Form::Folder)?, plant::MODEL, plant::ADVICE),
        Template::Formulation => {
            (formulation::files(Form::Workbook)?, formulation::MODEL, formulation::ADVICE)
        }
        Template::FormulationCsv => {
            (formulation::files(Form::Folder)?, formulation::MODEL, formulation::ADVICE)
        }
        Template::Projects => (projects::files(Form::Workbook)?, projects::MODEL, projects::ADVICE),
        Template::ProjectsCsv => {
            (projects::files(Form::Folder)?, projects::MODEL, projects::ADVICE)
        }
        Template::Bakery => (bakery::files(Form::Workbook)?, bakery::MODEL, bakery::ADVICE),
        Template::BakeryCsv => (bakery::files(Form::Folder)?, bakery::MODEL, bakery::ADVICE),
    };
    let folder = &arguments.folder;
    let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(CliError::bad_input(format!(
            "{} exists already, so nothing was written; name another folder, as in `simeval init example`",
            path.display()
        )));
    }
    for (path, (_, content)) in std::iter::zip(&paths, &files) {
        let written = fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| File::create_new(path)?.write_all(content));
        written.map_err(|error| {
            CliError::failed(format!("cannot write {}: {error}", path.display()))
        })?;
    }
    let names: Vec<&str> = files.iter().map(|(name, _)| name.as_str()).collect();
    let text = format!(
        "Wrote {} and {} to {}\n{advice}",
        names[..names.len() - 1].join(", "),
        names[names.len() - 1],
        std::path::absolute(folder).as_ref().unwrap_or(folder).display()
    );
    let paths: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
    context.print(&json!({"files": paths, "model": model}), &text)
}
