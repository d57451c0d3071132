//! The SimPy model of the MRP/kanban shop.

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
    let output = python()
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/simpy_shop.py"))
        .args([shop, &variables.to_string(), allocation])
        .args([seeds.start, seeds.end - seeds.start].map(|number| number.to_string()))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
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
