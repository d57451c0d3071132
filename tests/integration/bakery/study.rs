//! `study bakery`.

use serde_json::Value;

use crate::support::assert_mentions;
use crate::support::bakery::{figure, settings};
use crate::support::process::Folder;

#[test]
fn both_scenarios_have_every_method_at_equal_evaluations() {
    let folder = Folder::new();
    let study = folder.json("study bakery --quick --evaluations 8 --csv s.csv --report page.html");
    assert_mentions(
        &folder.read("page.html"),
        &["Each method's runs on scenario 2", "<h2>Findings</h2>"],
    );
    let runs = |case: usize| study["cases"][case]["runs"].as_array().unwrap();
    assert_eq!((runs(0).len(), runs(1).len(), folder.read("s.csv").lines().count()), (8, 10, 19));
    assert!(runs(0).iter().chain(runs(1)).all(|run| run["evaluations"] == 8));

    // A plan that was found without energy still pays for it.
    let blind = &runs(1)[4];
    assert_eq!(blind["method"], "gvns without energy");
    let again = folder
        .json(&format!("evaluate bakery --option scenario=2{}", settings(&blind["variables"])));
    assert_eq!(blind["costs"]["cost"], figure(&again, "cost"));

    let cost = |costs: &Value| costs["cost"].as_f64().unwrap();
    let mean = (cost(&runs(0)[0]["costs"]) + cost(&runs(0)[4]["costs"])) / 2.0;
    let saved = 100.0 * (1.0 - mean / cost(&study["cases"][0]["default_plan"]));
    assert_eq!(
        (&study["findings"][0]["paper"], &study["findings"][0]["ours"]),
        (&"34%".into(), &format!("{saved:.1}%").into())
    );
}

#[test]
fn a_users_orders_get_both_experiments() {
    let folder = Folder::with("o.csv", "product,quantity,due\nbaked,3,20\nfrozen,4,24\n");
    let (status, text, log) =
        folder.run("study bakery:o.csv --option hours=24 --runs 1 --evaluations 40");
    assert_eq!(status, 0, "{log}");
    assert_mentions(&text, &["these orders", "almost 50%", "5.9%", "gvns / ga", "gvns / auto"]);
    assert_mentions(
        &folder.refusal("study bakery --option orders=o.csv --csv o.csv"),
        &["reads it"],
    );
}

#[test]
fn the_default_budget_is_within_the_papers() {
    let folder = Folder::with("o.csv", "product,quantity,due\nbaked,1,3\n");
    let study = folder.json("study bakery:o.csv --option hours=4 --runs 1");
    assert!((2600..=3600).contains(&study["evaluations"].as_u64().unwrap()));
}
