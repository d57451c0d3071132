use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde_json::json;

use super::context::Context;
use crate::model::Error;
use crate::registry::templates::{Example, examples};
use crate::report::cannot_write;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The folder to write to; it is created if it does not exist
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// The example to write
    #[arg(long, value_name = "NAME", default_value = "simulator", value_parser = example_parser())]
    template: Example,
}

fn example_parser() -> impl TypedValueParser<Value = Example> {
    let names = examples().into_iter().map(|it| PossibleValue::new(it.name).help(it.help));
    let find = |name: String| examples().into_iter().find(|it| it.name == name).ok_or("unknown");
    PossibleValuesParser::new(names).try_map(find)
}

pub(super) fn run(context: &Context, arguments: &Arguments) -> Result<(), Error> {
    let (files, template) = (arguments.template.files()?, &arguments.template.template);
    let (model, advice) = (template.model, template.advice);
    let folder = &arguments.folder;
    let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::bad_input(format!(
            "{} exists already, so nothing was written; name another folder, as in `simeval init example`",
            path.display()
        )));
    }
    for (path, (_, content)) in std::iter::zip(&paths, &files) {
        let written = fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| File::create_new(path)?.write_all(content));
        written.map_err(|error| cannot_write(path, error))?;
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
