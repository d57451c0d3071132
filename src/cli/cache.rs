use std::fs::File;
use std::path::PathBuf;

use serde_json::json;

use super::context::{Context, ignore_closed_pipe};
use crate::evaluation::store::{StoreInspector, StoredModel};
use crate::model::{Error, excerpt};
use crate::report::{ExportError, cannot_write, check_output, store, write_export};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
    /// The SQLite file that stores the results
    #[arg(long, global = true, value_name = "FILE")]
    store: Option<PathBuf>,
    /// Select the model that has this name, or whose fingerprint starts with this text
    #[arg(long, global = true, value_name = "NAME")]
    model: Option<String>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Count each model's results, and check the whole file
    #[command(after_help = "Example:\n  simeval cache stats --store results.db")]
    Stats,
    /// Write the results as CSV, with a column per variable and objective
    #[command(
        after_help = "Example:\n  simeval cache export --store results.db --output results.csv"
    )]
    Export {
        /// The file to write [default: standard output]
        #[arg(long, short, visible_alias = "csv", value_name = "OUT.csv")]
        output: Option<PathBuf>,
    },
    /// Delete the stored results
    #[command(after_help = "Example:\n  simeval cache clear --store results.db --model flowshop")]
    Clear,
}

pub(super) fn run(context: &Context, arguments: Arguments) -> Result<(), Error> {
    let path = arguments.store.or(context.config.store.clone());
    let path = path
        .ok_or_else(|| Error::bad_input("name the store with --store FILE, or in simeval.toml"))?;
    let store_file = StoreInspector::open(&path)?;
    let models = select(store_file.models()?, arguments.model.as_deref())?;
    match arguments.action {
        Action::Stats => {
            // Reading a result verifies its checksum.
            store_file.for_each_result(&models, |_, _| Ok::<_, Error>(()))?;
            let (json, text) = store::statistics(&path, &models);
            context.print(&json, &text)
        }
        Action::Export { output: Some(output) } => {
            check_output(&output, [&path])?;
            let file = File::create(&output).map_err(ExportError::from);
            match file.and_then(|file| write_export(&store_file, &models, file)) {
                Ok(rows) => {
                    context.print(&json!({"exported": rows}), &format!("exported {rows} results\n"))
                }
                Err(ExportError::Write(error)) => Err(cannot_write(&output, error)),
                Err(ExportError::Store(error)) => Err(error.into()),
            }
        }
        Action::Export { output: None } if context.json => {
            Err(Error::bad_input("the export is CSV; with --json, give it a file with --output"))
        }
        Action::Export { output: None } => {
            match write_export(&store_file, &models, std::io::stdout().lock()) {
                Ok(_) => Ok(()),
                Err(ExportError::Write(error)) => ignore_closed_pipe(Err(error)),
                Err(ExportError::Store(error)) => Err(error.into()),
            }
        }
        Action::Clear => {
            let deleted = store_file.clear(&models)?;
            context.print(&json!({"deleted": deleted}), &format!("deleted {deleted} results\n"))
        }
    }
}

fn select(mut models: Vec<StoredModel>, wanted: Option<&str>) -> Result<Vec<StoredModel>, Error> {
    /// A short name must not match a fingerprint by chance.
    const MIN_PREFIX: usize = 8;
    let Some(wanted) = wanted else { return Ok(models) };
    models.retain(|model| {
        model.info.name == wanted
            || (wanted.len() >= MIN_PREFIX && model.info.fingerprint.starts_with(wanted))
    });
    if models.is_empty() {
        return Err(Error::bad_input(format!(
            "the store has no model {}; `cache stats` lists them",
            excerpt(wanted)
        )));
    }
    Ok(models)
}
