//! The SimPy models of the MRP/kanban shop and of the formulation plant.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::python;

pub fn example(name: &str) -> String {
    format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// Each replication's figures and seconds.
pub fn replicate(
    shop: &str,
    variables: &Value,
    allocation: &str,
    seeds: std::ops::Range<u64>,
) -> Vec<Value> {
    let mut command = script("simpy_shop.py");
    command.args([shop, &variables.to_string(), allocation]);
    command.args([seeds.start, seeds.end - seeds.start].map(|number| number.to_string()));
    results(command)
}

/// A figure's mean in SimPy, and how many standard errors of the difference ours lies from it.
pub fn difference(ours: &Value, replications: &[Value], figure: &str) -> (f64, f64) {
    let samples = replications.iter().map(|figures| figures[figure].as_f64().unwrap());
    let count = replications.len() as f64;
    let mean = samples.clone().sum::<f64>() / count;
    let variance = samples.map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0);
    let [low, high] = [0, 1].map(|end| ours["intervals"][figure][end].as_f64().unwrap());
    let our_error = (high - low) / 4.0;
    (mean, ((low + high) / 2.0 - mean) / (variance / count + our_error * our_error).sqrt())
}

/// For each set of variables, the makespan and the seconds that it took.
pub fn formulation(tables: &Path, variables: &[&Value]) -> Vec<(f64, f64)> {
    let input = tables.with_extension("json");
    std::fs::write(&input, serde_json::to_vec(variables).unwrap()).unwrap();
    let mut command = script("simpy_formulation.py");
    command.arg(tables).stdin(std::fs::File::open(input).unwrap());
    let figures =
        |month: Value| ["makespan", "seconds"].map(|key| month[key].as_f64().unwrap()).into();
    results(command).into_iter().map(figures).collect()
}

pub fn script(name: &str) -> Command {
    let mut command = python();
    command.arg(format!("{}/benches/{name}", env!("CARGO_MANIFEST_DIR")));
    command
}

pub fn results(mut command: Command) -> Vec<Value> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}
