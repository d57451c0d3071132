//! The bakery, its files, GVNS and their study.

mod by_hand;
mod exports;
mod orders;
mod plants;
mod public_data;
mod scipy;
mod search;
mod study;

use crate::support::bakery::figure;
use crate::support::process::Folder;

/// Draws 1 kW of electricity at 10 °C outside, and nothing else.
const BASE_LOAD: &str = r#"
outside = 10
products.baked = { route = ["table", "shelf"], storage-cost = 0 }
products.frozen = { route = ["table", "shelf"], storage-cost = 0 }
stations.table = { kind = "machine", zone = "sauna", minutes = 0.1 }
stations.shelf = { kind = "storage" }
providers.electricity = { price = 1 }
[zones.sauna]
heat-capacity = 1
walls = { outside = 0.025 }
heating = { to = 50, power = 10, from = "electricity" }
"#;
const ON_BASE_LOAD: &str = "evaluate bakery:base.toml --option";

fn base_load() -> Folder {
    Folder::with("base.toml", BASE_LOAD)
}

/// The sum of the hours' prices per kWh, if nothing but prices is given.
#[track_caller]
fn base_cost(folder: &Folder, options: &str) -> f64 {
    figure(&folder.json(&format!("{ON_BASE_LOAD} {options}")), "energy_cost")
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-7 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}
