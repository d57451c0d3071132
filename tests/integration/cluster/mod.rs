//! Workers, servers and optimizers around a real NATS. Many of these wait out a lease of 10 s.

mod access;
mod faults;
mod jobs;
mod messages;
mod models;
mod results;

use serde_json::Value;

use crate::support::nats::Nats;
use crate::support::process::{Folder, Serving};

fn serve(folder: &Folder, nats: &Nats, arguments: &str) -> Serving {
    folder.serve(&format!("--cluster {} {arguments}", nats.url()))
}

fn listing(folder: &Folder, nats: &Nats) -> Value {
    folder.json(&format!("workers --cluster {}", nats.url()))
}

/// What a search has found, and all that led there.
fn outcome(result: &Value) -> [&Value; 4] {
    ["best", "evaluations", "failures", "rescoring"].map(|key| &result[key])
}
