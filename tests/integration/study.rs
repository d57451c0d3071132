//! The study of the MRP/kanban shop, on a few days.

use serde_json::Value as Json;

use crate::support::assert_mentions;
use crate::support::process::Folder;

const SHORT: &str = "days = 15\nwarm-up-days = 0";

fn short_shop() -> String {
    include_str!("../../examples/bicycles.toml").replace("days = 240", SHORT)
}

#[test]
fn each_run_is_the_search_that_its_parameters_give() {
    let folder = Folder::with("shop.toml", short_shop());
    let budget = "--evaluations 450 --replications 1 --seed 3";
    let study = folder
        .json(&format!("study mrp-kanban:shop.toml {budget} --csv runs.csv --report page.html"));
    assert_mentions(
        &folder.read("page.html"),
        &["The searches' progress, segmented", "<h2>Findings</h2>"],
    );
    let runs = study["runs"].as_array().unwrap();
    assert_eq!(runs.len(), 14);
    for of_allocation in runs.chunks(7) {
        let first_generation = &of_allocation[0]["history"][0];
        assert_eq!(first_generation["evaluations"], 100);
        assert!(of_allocation[..6].iter().all(|run| run["history"][0] == *first_generation));
    }

    let run = &runs[9];
    let parameters = run["parameters"].as_object().unwrap().iter();
    let parameters: String =
        parameters.map(|(k, v)| format!(" --param {k}={}", v.as_str().unwrap())).collect();
    let alone = folder.json(&format!(
        "optimize mrp-kanban:shop.toml --option allocation=segmented --algorithm ga {budget}{parameters}"
    ));
    assert_eq!(alone["best"], run["best"]);
    // With an empty cache, all else was simulated once, and then the finalists.
    let number = |json: &Json| json.as_u64().unwrap();
    let rescoring =
        2 * number(&alone["rescoring"]["finalists"]) + number(&alone["best"]["replications"]);
    assert_eq!(number(&run["cache_hits"]), 450 + rescoring - number(&alone["simulations"]));
    assert!(number(&run["cache_hits"]) > 0);

    let csv = folder.read("runs.csv");
    let row: Vec<&str> = csv.lines().nth(10).unwrap().split(',').collect();
    assert_eq!(
        row[..3],
        ["segmented", "ga average", &run["best"]["objectives"]["cost"].to_string()]
    );
    let last = run["history"].as_array().unwrap().last().unwrap();
    assert_eq!((csv.lines().count(), row[16].parse().ok()), (15, last["cost"].as_f64()));

    let cheapest = |runs: &[Json]| {
        runs.iter().flat_map(|run| run["best"]["objectives"]["cost"].as_f64()).fold(1e99, f64::min)
    };
    let ratio = format!("{:.2} (", cheapest(&runs[7..13]) / cheapest(&runs[..6]));
    assert!(study["findings"][0]["ours"].as_str().unwrap().starts_with(&ratio));
}

#[test]
fn a_shop_that_cannot_be_segmented_is_studied_mixed() {
    let shop = short_shop().replace("machines = 3, kanban-machines = 1", "machines = 1");
    let folder = Folder::with("shop.toml", shop);
    folder.write("simeval.toml", "models.ours = { kind = 'mrp-kanban', path = 'shop.toml' }");
    let (status, output, log) = folder.run("study mrp-kanban ours --evaluations 20");
    assert_eq!(status, 0, "{log}");
    assert_mentions(&log, &["assembly", "goes on without that allocation", "run 7 of 7"]);
    assert_mentions(&output, &["es dominant", "containers_wheel", "ES / GA, mixed"]);
    assert!(!output.contains("segmented / mixed"));
}

#[test]
fn a_shop_without_kanban_has_nothing_to_segment() {
    let folder = Folder::with("shop.toml", short_shop().replace("\"kanban\"", "\"mrp\""));
    let (status, _, log) = folder.run("study mrp-kanban:shop.toml --evaluations 5");
    assert_eq!(status, 0, "{log}");
    assert_mentions(&log, &["nothing to segment", "run 7 of 7"]);
}

#[test]
fn the_users_smallest_container_wins_in_any_spelling() {
    let line = "study mrp-kanban --evaluations 1 --option days=1 --option smallest_container=90";
    let study = Folder::new().json(line);
    assert_eq!(study["options"], serde_json::json!({"days": "1", "smallest_container": "90"}));
}
