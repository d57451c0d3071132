//! Every reader on its files as people really save them.

mod archives;
mod benchmarks;
mod book;
mod disguises;
mod properties;
mod series;
mod table_names;
mod units;
mod workbooks;

use serde_json::Value;

use crate::support::process::Folder;

/// Two products on two units. By hand, A ends at 3 and B at 7.
const PLANT: [(&str, &str); 2] = [
    ("StageMachineMap", "Unit,Stage\nMixer,1\nDryer,2"),
    ("ProcessTimes", "Product,Mixer,Dryer\nA,1,2\nB,0.5,4"),
];

/// The small plant as the folder `p`, with these tables added or replaced.
fn plant_with(tables: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    for (name, text) in PLANT.iter().chain(tables) {
        folder.write(&format!("p/{name}.csv"), text);
    }
    folder
}

fn warnings(result: &Value) -> String {
    let all = result["warnings"].as_array().into_iter().flatten();
    all.map(|warning| format!("{}\n", warning.as_str().unwrap())).collect()
}
