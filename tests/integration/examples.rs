//! `simeval init`, and the examples that need no client library. Those libraries test their own.

use std::path::Path;
use std::process::Command;

use crate::support::child::compile;
use crate::support::process::{Folder, Process};
use crate::support::{assert_mentions, wire};

#[test]
fn init_writes_a_valid_configuration_and_overwrites_nothing() {
    let folder = Folder::with("simeval.toml", "not even TOML");
    assert_mentions(&folder.refusal("init"), &["simeval.toml exists"]);
    assert!(!folder.path("model.py").exists());
    assert_eq!(folder.json("init new")["files"].as_array().unwrap().len(), 3);
    let description = folder.json("describe stock --config new/simeval.toml -- sh");
    assert_eq!(
        (&description["stochastic"], &description["objectives"][0]["name"]),
        (&true.into(), &"cost".into())
    );
}

#[test]
#[ignore = "needs python3"]
fn the_commands_that_init_suggests_work() {
    let folder = Folder::new();
    let (_, advice, _) = folder.run("init");
    let lines: Vec<&str> =
        advice.lines().filter_map(|line| line.strip_prefix("  simeval ")).collect();
    let [evaluate, optimize, "serve"] = lines[..] else { panic!("{advice}") };
    let cost = |result: &serde_json::Value| result["objectives"]["cost"].as_f64().unwrap();
    let first = folder.json(evaluate);
    assert!(cost(&folder.json(optimize)["best"]) < 0.8 * cost(&first));

    let server = folder.serve("");
    let answer =
        server.client().ask(&wire::request(0, &[wire::integers("IntegerVector", &[30, 100, 0])]));
    assert_eq!((answer, server.metric("simulations_total")), (cost(&first), 0));
}

#[test]
fn the_file_in_file_out_example_finds_the_optimum_that_enumeration_gives() {
    let (folder, example) =
        (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/command"));
    for name in ["simeval.toml", "line.template"] {
        std::fs::copy(example.join(name), folder.path(name)).unwrap();
    }
    compile(&example.join("line.c"), &folder.path("line"));
    // The closed form of an M/M/1/K queue, which the program does not use.
    let profit = |rate: f64, places: i32| {
        let load = 10.0 / rate;
        let share =
            |jobs: i32| load.powi(jobs) / (0..=places).map(|jobs| load.powi(jobs)).sum::<f64>();
        let stock: f64 = (0..=places).map(|jobs| f64::from(jobs) * share(jobs)).sum();
        30.0 * 10.0 * (1.0 - share(places)) - 12.0 * rate - 4.0 * stock
    };
    let all = (8..=16).flat_map(|rate| (1..=12).map(move |places| profit(rate.into(), places)));
    let best = folder.json("optimize line --evaluations 150")["best"].take();
    assert!(
        (best["objectives"]["profit"].as_f64().unwrap() - all.fold(0.0, f64::max)).abs() < 1e-3,
        "{best}"
    );
}

#[test]
#[ignore = "needs the example, which `cargo build --examples` builds"]
fn the_embedding_example_serves_its_own_model() {
    let binary = Path::new(crate::support::process::BINARY);
    let mut command = Command::new(binary.with_file_name("examples").join("embedded"));
    command.arg("127.0.0.1:0");
    let mut process = Process::start(command);
    let line = process.first_line();
    let url = line.split_whitespace().last().unwrap();
    let best =
        Folder::new().json(&format!(
            "optimize newsstand --evaluations 100 --replications 400 --remote {url}"
        ))["best"]
            .take();
    // With demand uniform from 0 to 200, the critical ratio of (5 - 2) / 5 gives 120.
    assert!((best["variables"]["copies"].as_f64().unwrap() - 120.0).abs() <= 15.0, "{best}");
    process.signal("INT");
    assert_eq!(process.exit_status(), Some(0));
}
