use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use serde_json::json;

use super::{CliError, Context};

const FILES: [(&str, &str); 3] = [
    ("simeval.toml", include_str!("simeval.toml")),
    ("model.py", include_str!("model.py")),
    // A copy of the Python package's decorator, so that nothing has to be installed.
    ("simeval_simulator.py", include_str!("../../../clients/python/src/simeval/_simulator.py")),
];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Where to write; it is created if need be
    #[arg(default_value = ".")]
    folder: PathBuf,
}

pub(super) fn run(context: &Context, Arguments { folder }: &Arguments) -> Result<(), CliError> {
    let paths = FILES.map(|(name, _)| folder.join(name));
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(CliError::bad_input(format!(
            "{} exists already, so nothing was written; name another folder, as in `simeval init example`",
            path.display()
        )));
    }
    for (path, (_, content)) in std::iter::zip(&paths, FILES) {
        let written = fs::create_dir_all(folder)
            .and_then(|()| File::create_new(path)?.write_all(content.as_bytes()));
        written.map_err(|error| {
            CliError::failed(format!("cannot write {}: {error}", path.display()))
        })?;
    }
    let text = format!(
        "Wrote simeval.toml, model.py and simeval_simulator.py to {}\n\
         They need Python 3. In that folder, try:\n\n  \
         simeval evaluate stock --set reorder_point=30\n  \
         simeval optimize stock --evaluations 300\n  \
         simeval serve\n\n\
         Then put your own function in model.py, and its variables in simeval.toml.\n",
        std::path::absolute(folder).as_ref().unwrap_or(folder).display()
    );
    context.print(
        &json!({"files": paths.map(|path| path.display().to_string()), "model": "stock"}),
        &text,
    )
}
