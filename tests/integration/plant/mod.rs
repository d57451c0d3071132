//! The batch plant, and rescheduling it.

mod files;
mod live;
mod live_properties;
mod public_data;
mod replay;
mod schedules;
mod stored_runs;

use crate::support::flowshop::STORAGES;
use crate::support::process::Folder;

/// With the template's tables in `plant/`, and its events.
fn template() -> Folder {
    let folder = Folder::new();
    folder.json("init --template plant-csv");
    std::fs::remove_file(folder.path("simeval.toml")).unwrap();
    folder
}

fn joined(numbers: &[usize]) -> String {
    numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
}
