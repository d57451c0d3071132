//! The formulation plant, and Benders decomposition.

mod benders;
mod checker;
mod files;
#[path = "../../../src/optimizers/benders/tests/random_plant.rs"]
mod random_plant;
mod schedules;

use serde_json::Value;

use crate::support::process::Folder;

const EXAMPLE: &str = include_str!("../../../examples/formulation.toml");

/// With the built-in plant's tables in `formulation/`.
fn template() -> Folder {
    let folder = Folder::new();
    folder.json("init --template formulation-csv");
    folder
}

fn makespan(score: &Value) -> f64 {
    score["objectives"]["makespan"].as_f64().unwrap()
}
