//! Projects, their rules, and the two-stage study.

mod benchmark_files;
mod checker;
mod data;
mod public_data;
mod rules;
mod schedules;
mod study;
mod tables;

use serde_json::Value;

const RULES: [&str; 8] = ["FIFO", "LIFO", "SPT", "LPT", "EDD", "MSLK", "CR", "MWRK"];

/// By hand: with SPT, Cut takes the crew at 0, Paint at 2 and Weld at 5, so the delays are 3 and 1.
/// With LPT, Weld comes before Paint, and they are 0 and 5.
const TABLE: &str = "project,activity,duration,predecessors,arrival,Crew,Bay\n\
    ,capacity,,,,2,\n\
    Gate,capacity,,,,,1\n\
    Gate,Cut,2,,0,2,1\n\
    Gate,Weld,4,Cut,,1.5,1\n\
    Gate,Cool,1,Cut; Weld,,,\n\
    Fence,Paint,3,,1,1,\n";

fn mean_delay(result: &Value) -> f64 {
    result["objectives"]["mean_delay"].as_f64().unwrap()
}
