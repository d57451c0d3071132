//! `--algorithm benders`, and its study.

use rand::{RngExt, SeedableRng};
use serde_json::Value;

use super::checker::{Checker, rows};
use super::{EXAMPLE, makespan};
use crate::support::flowshop::{STORAGES, optimum, table};
use crate::support::plant::Random;
use crate::support::process::{Folder, Process};
use crate::support::{TINY_SHOP, assert_mentions};

const SEARCH: &str =
    "optimize formulation:plant.toml --algorithm benders --evaluations 400 --param stall=2";

fn outcome(result: &Value) -> [&Value; 4] {
    ["best", "lower_bound", "evaluations", "master"].map(|key| &result[key])
}

#[test]
fn small_flow_shops_are_solved_with_a_proof() {
    let random = &mut Random::seed_from_u64(7);
    for storage in STORAGES {
        let shop: Vec<Vec<u64>> =
            (0..6).map(|_| (0..3).map(|_| random.random_range(1..100)).collect()).collect();
        let folder = Folder::with("shop.csv", table(&shop));
        let result = folder.json(&format!("optimize flowshop:shop.csv --algorithm benders --evaluations 20000 --option storage={storage}"));
        let best = optimum(&shop, storage);
        assert_eq!(
            [&result["lower_bound"], &result["best"]["objectives"]["makespan"]],
            [best, best]
        );
        assert_eq!((&result["end"], &result["gap"]), (&"gap".into(), &0.into()));
    }
}

#[test]
fn a_plant_gets_a_feasible_schedule_and_a_bound_with_its_scope() {
    let folder = Folder::with("plant.toml", EXAMPLE);
    let result = folder.json(&format!("{SEARCH} --schedule out.csv"));
    let (best, lower) = (makespan(&result["best"]), result["lower_bound"].as_f64().unwrap());
    assert_eq!(
        Checker::new(EXAMPLE).check(&rows(&folder.read("out.csv")), &result["best"]),
        Ok(())
    );
    assert!(best / 2.0 < lower && lower < best && best < folder.makespan("formulation:plant.toml"));
    assert_eq!(
        (&result["lot_limit"], result["gap"].as_f64()),
        (&2.into(), Some(1.0 - lower / best))
    );
    let last = result["history"].as_array().unwrap().last().unwrap();
    assert_eq!([&last["lower_bound"], &last["upper_bound"]], [lower, best]);
    assert_mentions(&folder.run(SEARCH).1, &["lower bound", "up to 2 lots", "gap"]);
}

#[test]
fn a_seed_gives_the_same_bounds_on_any_workers_and_over_grpc() {
    let folder = Folder::with("plant.toml", EXAMPLE);
    let local = folder.json(&format!("{SEARCH} --workers 1 --schedule local.csv"));
    assert!(local["master"]["cuts"].as_u64() > Some(0));
    let server = folder.serve("formulation:plant.toml");
    let remote =
        folder.json(&format!("{SEARCH} --remote grpc://{} --schedule remote.csv", server.grpc()));
    assert_eq!(outcome(&remote), outcome(&local));
    assert_eq!(folder.read("remote.csv"), folder.read("local.csv"));
    assert!(server.metric("simulations_total") > 100);
    let over_tcp = folder.refusal(&format!("{SEARCH} --remote tcp://{}", server.tcp(0)));
    assert_mentions(&over_tcp, &["carries no critical path", "grpc://"]);
}

#[test]
fn it_ends_at_a_gap_a_stall_or_its_time() {
    let folder = Folder::with("plant.toml", EXAMPLE);
    let end = |flags: &str| {
        folder.json(&format!("optimize formulation:plant.toml --algorithm benders {flags}"))["end"]
            .take()
    };
    assert_eq!(end("--param gap=0.5"), "gap");
    assert_eq!(end("--param cuts=paper --param stall=2"), "stall");
    assert_eq!(end("--time-limit 1s"), "time-limit");
}

#[cfg(unix)]
#[test]
fn a_stop_does_not_wait_for_the_solver() {
    let folder = Folder::new();
    let mut search =
        Process::start(folder.command("optimize formulation --algorithm benders --json"));
    search.wait_for_log("lower bound");
    search.signal("INT");
    let result: Value = serde_json::from_str(&search.first_line()).unwrap();
    assert_eq!(result["end"], "interrupted");
    assert!((500.0..makespan(&result["best"])).contains(&result["lower_bound"].as_f64().unwrap()));
}

#[test]
fn what_it_cannot_bound_is_refused() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    for (arguments, mentions) in [
        ("plant", &["a flowshop or a formulation"][..]),
        ("mrp-kanban", &["a flowshop or a formulation"]),
        ("flowshop --option objectives=total_flow_time", &["makespan"]),
        ("flowshop --param cuts=weak", &["strong, paper, none"]),
        ("flowshop --param solver=gurobi", &["--features highs"]),
        ("flowshop --checkpoint saved", &["no checkpoint"]),
    ] {
        assert_mentions(
            &folder.refusal(&format!("optimize --algorithm benders {arguments}")),
            mentions,
        );
    }
}

#[test]
fn the_study_gives_each_method_its_bounds_over_time() {
    let folder = Folder::with("plant.toml", EXAMPLE.replace("quantity = 60", "quantity = 40"));
    let study =
        folder.json("study benders formulation:plant.toml --quick --time-limit 1s --csv out.csv --report page.html");
    assert_mentions(&folder.read("page.html"), &["The two bounds in run 1", "<h2>Findings</h2>"]);
    let (runs, csv) = (study["runs"].as_array().unwrap(), folder.read("out.csv"));
    let methods: Vec<&str> = runs.iter().map(|run| run["method"].as_str().unwrap()).collect();
    assert_eq!(methods, ["benders", "the paper's cuts", "auto", "no cuts", "one lot"]);
    let shortest =
        runs.iter().map(|run| run["makespan"].as_f64().unwrap()).fold(f64::MAX, f64::min);
    assert!(runs[..4].iter().all(|run| run["lower_bound"].as_f64() <= Some(shortest)));
    assert_eq!((&runs[2]["lower_bound"], &runs[3]["cuts"]), (&Value::Null, &0.into()));
    let entries: usize = runs.iter().map(|run| run["history"].as_array().unwrap().len()).sum();
    assert_eq!(
        (csv.lines().count(), study["findings"].as_array().unwrap().len()),
        (1 + entries, 5)
    );
    assert_mentions(&folder.refusal("study benders --evaluations 5"), &["--time-limit"]);
    assert_mentions(&folder.refusal("study rescheduling --time-limit 5s"), &["no --time-limit"]);
}
