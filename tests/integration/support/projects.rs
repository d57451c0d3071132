//! Schedules of projects as a user gets them, and the simulation in plain Python.

use std::path::Path;

use serde_json::{Value, json};

use super::process::Folder;
use super::simpy::{results, script};

/// A row of the schedule's CSV.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub project: usize,
    pub activity: usize,
    pub start: f64,
    pub end: f64,
}

/// The result of a command, and the schedule that it writes.
pub fn scheduled(folder: &Folder, line: &str) -> (Value, Vec<Row>) {
    let result = folder.json(&format!("{line} --schedule schedule.csv"));
    let mut csv = csv::Reader::from_path(folder.path("schedule.csv")).unwrap();
    assert!(csv.headers().unwrap().iter().take(5).eq(["job", "step", "resource", "start", "end"]));
    let row = |record: csv::StringRecord| Row {
        project: record[0].parse().unwrap(),
        activity: record[1].parse().unwrap(),
        start: record[3].parse().unwrap(),
        end: record[4].parse().unwrap(),
    };
    (result, csv.records().map(|record| row(record.unwrap())).collect())
}

/// The durations of the first replications.
pub fn scenarios(folder: &Folder, model: &str, count: u32) -> Vec<Vec<f64>> {
    let durations = |replication| {
        let line = format!("evaluate {model} --replications 1 --first-replication {replication}");
        scheduled(folder, &line).1.iter().map(|row| row.end - row.start).collect()
    };
    (0..count).map(durations).collect()
}

/// For each list of weights, the mean delay and the seconds that it took.
pub fn in_python(
    folder: &Folder,
    rcmp: &Path,
    weights: &[&Value],
    scenarios: &[Vec<f64>],
) -> Vec<(f64, f64)> {
    folder.write("task.json", json!({"weights": weights, "scenarios": scenarios}).to_string());
    let mut command = script("plain_projects.py");
    command.arg(rcmp).stdin(std::fs::File::open(folder.path("task.json")).unwrap());
    let figures = |it: Value| ["mean_delay", "seconds"].map(|key| it[key].as_f64().unwrap()).into();
    results(command).into_iter().map(figures).collect()
}
