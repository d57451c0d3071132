//! Learning a rule, and keeping it.

use serde_json::{Value, json};

use super::{RULES, TABLE, mean_delay};
use crate::support::assert_mentions;
use crate::support::process::Folder;

const MODEL: &str = "projects:p.csv --option cv=0.2";
const SEARCH: &str = "--algorithm two-stage --evaluations 200 --replications 10";

fn with_example() -> Folder {
    Folder::with("p.csv", include_str!("../../../examples/projects.csv"))
}

#[test]
fn a_saved_rule_repeats_its_score_and_beats_the_simple_ones_on_unseen_scenarios() {
    let folder = with_example();
    let found = folder.json(&format!("optimize {MODEL} --algorithm two-stage --evaluations 1500 --replications 10 --save-rule r.toml"));
    let (first, count) = (&found["rescoring"]["first_replication"], &found["best"]["replications"]);
    let score = |rule: &str, scenarios: &str| {
        folder.json(&format!("evaluate {MODEL} --option rule={rule} {scenarios}"))
    };
    let as_reported = format!("--first-replication {first} --replications {count}");
    let again = score("r.toml", &as_reported);
    for key in ["variables", "objectives", "rule"] {
        assert_eq!(again[key], found["best"][key]);
    }
    let learned = mean_delay(&score("r.toml", "--seed 99 --replications 300"));
    for rule in RULES {
        assert_eq!(score(rule, &as_reported)["objectives"], found["simple_rules"][rule]);
        assert!(learned < mean_delay(&score(rule, "--seed 99 --replications 300")), "{rule}");
    }
}

#[test]
fn a_rule_follows_the_projects_names_into_changed_data() {
    let folder = Folder::with("p.csv", TABLE);
    let weights = [[0.5; 10], [-0.25; 10]];
    folder.json(&format!(
        "evaluate projects:p.csv --set weights={} --save-rule r.toml",
        json!(weights.concat())
    ));
    folder.write(
        "q.csv",
        "project,activity,duration,predecessors\nShed,Saw,1\nFENCE,Dig,2\n,Paint,3,Dig\n",
    );
    let (_, output, log) = folder.run("evaluate projects:q.csv --option rule=r.toml --json");
    let result: Value = serde_json::from_str(&output).unwrap();
    assert_eq!(result["variables"]["weights"], json!([[0.125; 10], weights[1]].concat()));
    assert_mentions(&log, &["`others`", "\"Shed\""]);
}

/// Every later version has to read this file.
#[test]
fn a_rule_of_format_1_is_read_from_beside_the_configuration_and_printed() {
    let folder = Folder::with("plans/r.toml", include_str!("../../fixtures/rule-1/rule.toml"));
    folder.write("plans/p.csv", TABLE);
    folder.write(
        "plans/c.toml",
        "[models.m]\nkind = 'projects'\npath = 'p.csv'\noptions.rule = 'r.toml'",
    );
    let result = folder.json("evaluate m --config plans/c.toml");
    let weights = [
        [0.5, -0.25, 0.125, -1.0, 0.75, 0.375, -0.5, 0.25, -0.125, 1.0],
        [-1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    ];
    assert_eq!(result["variables"]["weights"], json!(weights.concat()));
    let found = folder.json("optimize m --config plans/c.toml --evaluations 10");
    assert_eq!(found["simple_rules"]["start"], result["objectives"]);
    let (_, text, _) = folder.run("evaluate m --config plans/c.toml --option rule=plans/r.toml");
    assert_mentions(
        &text,
        &[
            "1 Gate   +0.50     -0.25",
            "little slack, project far from done, high critical ratio",
            "2 Fence  short\n",
        ],
    );
}

#[test]
fn bad_rules_are_refused_and_no_other_file_is_overwritten() {
    let folder = Folder::with("p.csv", TABLE);
    for (text, mentions) in [
        ("format = 2", &["format 2"][..]),
        ("[projects.Gate]\nslack = -1", &["no weights for project \"Fence\""]),
        ("[others]\nslak = -1", &["\"slak\"", "slack"]),
        ("[projects.Gate]\nslack = nan", &["\"Gate\"", "from -1 to 1"]),
        ("[projects.Gate]\n[projects.gate]", &["also at"]),
        ("[project.Gate]", &["line 1", "unknown field"]),
    ] {
        folder.write("r.toml", text);
        assert_mentions(
            &folder.refusal("evaluate projects:p.csv --option rule=r.toml"),
            &[&["r.toml"], mentions].concat(),
        );
    }
    folder.write("other.toml", "workers = 1");
    for (arguments, cause) in [
        ("projects --option rule=SJF", "FIFO, LIFO, SPT, LPT, EDD, MSLK, CR, MWRK"),
        ("projects:p.csv --save-rule p.csv", "reads it"),
        ("projects --option rule=r.toml --schedule r.toml", "reads it"),
        ("projects --option rule=r.toml --save-rule r.toml", "reads it"),
        ("projects --save-rule other.toml", "is not a rule"),
        ("flowshop --save-rule new.toml", "kind projects"),
    ] {
        assert_mentions(&folder.refusal(&format!("evaluate {arguments}")), &[cause]);
    }
}

#[test]
fn a_search_is_the_same_over_grpc_and_works_over_tcp_and_http() {
    let (folder, model) =
        (with_example(), format!("{MODEL} --option objectives=project_delay,std_project_delay"));
    let server = folder.serve(&model);
    let here = folder.json(&format!("optimize {model} {SEARCH}"));
    let remote = format!("--remote grpc://{}", server.grpc());
    let there = folder.json(&format!("optimize {model} {SEARCH} {remote}"));
    assert_eq!((&there["best"], &there["front"]), (&here["best"], &here["front"]));
    // For a model that only the server has, the deviations come from its description.
    let unknown = Folder::with(
        "simeval.toml",
        format!("models.projects.remote = 'grpc://{}'", server.grpc()),
    );
    assert_eq!(
        unknown.json(&format!("optimize projects {SEARCH}"))["best"]["objectives"],
        here["best"]["objectives"]
    );

    for url in [format!("tcp://{}", server.tcp(0)), format!("http://{}", server.http())] {
        let before = server.metric("evaluations_total");
        let found = folder.json(&format!(
            "optimize {model} --algorithm two-stage --evaluations 20 --remote {url}"
        ));
        assert_eq!(
            (server.metric("evaluations_total") - before, found["rescoring"].is_object()),
            (10, true)
        );
    }
}
