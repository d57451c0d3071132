//! `simeval.toml`.

use serde_json::json;

use crate::support::process::{Folder, Serving};
use crate::support::wire::Client;
use crate::support::{TINY_SHOP, assert_mentions, certificates};

const TWO_MODELS: &str = r#"
format = 1
workers = 3
store = "results.db"
cache-size = "1MiB"

[server]
reply = "legacy"
drain-timeout = "10s"

[models.shop]
kind = "flowshop"
path = "shop.csv"
penalty = 99

[models.blocking]
kind = "flowshop"
options = { storage = "none", instance = 1 }
"#;

#[test]
fn paths_start_from_the_file_and_flags_win() {
    let folder = Folder::with("plant/shop.csv", TINY_SHOP);
    folder.write("plant/line.toml", TWO_MODELS);
    assert_eq!(folder.makespan("shop --config plant/line.toml"), 11.0);
    assert!(folder.path("plant/results.db").exists());
    assert_eq!(folder.makespan("blocking --config plant/line.toml"), 1721.0);
    assert_eq!(
        folder.makespan("blocking --config plant/line.toml --option storage=unlimited"),
        1448.0
    );
}

#[test]
fn serve_offers_every_configured_model_in_order() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    folder.write("simeval.toml", format!("\u{feff}{}", TWO_MODELS.replace('\n', "\r\n")));
    let server = folder.serve("");
    assert_eq!([0, 1].map(|index| &server.banner["models"][index]["name"]), ["shop", "blocking"]);
    assert_eq!((server.metric("workers"), server.client().score(&[0, 0, 0])), (3, 99.0));
    assert_eq!(Client::connect(server.tcp(1)).score(&(0..20).collect::<Vec<_>>()), 1721.0);

    let server = folder.serve("shop --workers 1 --penalty 50");
    assert_eq!((server.metric("workers"), server.client().score(&[0, 0, 0])), (1, 50.0));
}

#[test]
fn mistakes_are_reported_with_their_line() {
    for (content, parts) in [
        ("workers = 2\nwokers = 3\n", ["simeval.toml, line 2", "wokers"]),
        ("\n[server]\ntcp = 99999\n", ["line 3", "65535"]),
        ("[models.a]\nkind = flowshop\n", ["line 2", "kind = flowshop"]),
        ("[models.a]\nkind = 'jobshop'\n", ["model \"a\"", "the kinds are flowshop"]),
        ("format = 2\nnovelty = true\n", ["format 2", "reads format 1"]),
    ] {
        assert_mentions(&Folder::with("simeval.toml", content).refusal("describe a"), &parts);
    }
    assert_mentions(&Folder::new().refusal("describe flowshop --config gone.toml"), &["gone.toml"]);
}

#[test]
fn the_example_configuration_works() {
    let folder = Folder::with("simeval.toml", include_str!("../../examples/simeval.toml"));
    folder.write("joinery.csv", include_str!("../../examples/joinery.csv"));
    let summaries = ["joinery", "benchmark"]
        .map(|name| folder.json(&format!("describe {name}"))["summary"].to_string());
    assert_mentions(&summaries.concat(), &["8 jobs, 5 machines, storage none", "ta051"]);
}

const FORMAT_1: &str = include_str!("../fixtures/config-1/simeval.toml");

/// With the files that `FORMAT_1` names.
fn folder_of_format_1(configuration: &str) -> Folder {
    let folder = Folder::with("simeval.toml", configuration);
    folder.write("shop.csv", TINY_SHOP);
    folder.write("token", "sesame");
    let template = "{speeds} {overtime} {rule} {sequence} {seed}\n\
                    Total is 1,250\noutput = {machines}\nwait = 3\n";
    folder.write("line.template", template);
    certificates::issue(&folder, "server", "localhost");
    folder
}

#[test]
fn every_model_of_format_1_opens() {
    let folder = folder_of_format_1(FORMAT_1);
    let shop = folder.json("evaluate shop");
    assert_eq!(shop["objectives"], json!({"makespan": 11, "total_flow_time": 25}));
    assert!(folder.path("results.db").exists());

    let line = folder.json("evaluate line");
    let defaults = json!({
        "machines": 4, "speeds": [1.0, 1.5], "overtime": true, "rule": "edd", "sequence": [2, 0, 1]
    });
    assert_eq!(line["variables"], defaults);
    assert_eq!(line["objectives"], json!({"cost": 1.25, "output": 4}));
    assert_eq!((&line["indicators"], &line["replications"]), (&json!({"wait": 3}), &json!(2)));
    assert_eq!(folder.json("evaluate line --expected-values")["replications"], 1);

    for (model, expected) in [
        ("line", &["cost minimize", "output maximize"][..]),
        ("service", &["a minimize", "b minimize", "c maximize", "d maximize"]),
        ("sea", &["drag minimize"]),
        ("far", &["quality minimize"]),
    ] {
        let description = folder.json(&format!("describe {model}"));
        let objectives = description["objectives"].as_array().unwrap().iter();
        let words = |it: &serde_json::Value| format!("{} {}", it["name"], it["direction"]);
        let objectives: Vec<_> = objectives.map(|it| words(it).replace('"', "")).collect();
        assert_eq!(objectives, expected);
    }
}

#[test]
fn the_server_of_format_1_starts() {
    // With a broker's URL, it would simulate nothing itself.
    let folder = folder_of_format_1(&FORMAT_1.replace("\nurl = ", "\n# url = "));
    let server = Serving::start(folder.command("serve shop service --json"));
    assert_eq!(server.banner["tls"], true);
    assert_eq!(server.banner["models"][1]["name"], "service");
}

#[test]
fn no_output_replaces_the_configuration() {
    let folder = Folder::with("simeval.toml", "workers = 1\n");
    let refusal = folder.refusal("evaluate flowshop --schedule simeval.toml");
    assert_mentions(&refusal, &["this command reads it"]);
}
