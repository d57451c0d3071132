//! Choices among numbers, names that differ only in case, and the documented keys.

use serde_json::json;

use super::command;
use crate::support::child::PROGRAM;
use crate::support::grpc::{self, v1};
use crate::support::process::Folder;
use crate::support::{assert_mentions, wire};

const CHOICES: &str = "
[models.m.variables]
n = { type = 'choice', options = [1, -2, 4], default = 4 }
r = { type = 'choice', options = [0.5, 2], length = 2 }
t = { type = 'choice', options = ['16', '032'] }
";

fn choices() -> Folder {
    command(r#"cat > "$OUT/seen"; echo 7"#, &format!("command = ['sh', 'run.sh']\n{CHOICES}"))
}

#[test]
fn numeric_options_arrive_as_numbers_and_quoted_ones_as_texts() {
    let folder = choices();
    let result = folder.json("evaluate m --store r.db --set n=-2.0 --set r=[2,5e-1] --set t=032");
    assert_eq!(folder.read("seen"), "{\"n\":-2,\"r\":[2.0,0.5],\"t\":\"032\"}\n");
    assert_eq!(result["variables"], json!({"n": -2, "r": [2.0, 0.5], "t": "032"}));
    assert_mentions(&folder.run("cache export --store r.db").1, &[",-2,2.0 0.5,032,7,"]);
    assert_eq!(folder.json("evaluate m")["variables"], json!({"n": 4, "r": [0.5, 0.5], "t": "16"}));
    let described = json!({"name": "n", "type": "choice", "options": [1, -2, 4], "default": 4});
    assert_eq!(folder.json("describe m")["variables"][0], described);
    assert_mentions(&folder.refusal("evaluate m --set n=2"), &["one of 1, -2, 4"]);

    let fingerprint = |options: &str| {
        let settings = format!("variables.x = {{ type = 'choice', options = {options} }}");
        command("", &format!("command = ['cat']\n{settings}")).json("describe m")["fingerprint"]
            .take()
    };
    assert_ne!(fingerprint("[1, 2]"), fingerprint("['1', '2']"));
}

#[test]
fn a_search_passes_numeric_options_to_a_process() {
    let settings = format!(
        "[models.m]\nkind = 'process'\ncommand = [{:?}, 'process', '-']\n\
         variables.x = {{ type = 'choice', options = [64, 16, 32] }}",
        *PROGRAM
    );
    let best = &Folder::with("simeval.toml", settings).json("optimize m --evaluations 30")["best"];
    assert_eq!((&best["variables"]["x"], &best["objectives"]["quality"]), (&json!(16), &json!(32)));
}

#[tokio::test]
async fn every_protocol_carries_numeric_options() {
    let folder = choices();
    let server = folder.serve("");
    let seen = |n: i64| format!("{{\"n\":{n},\"r\":[2.0,0.5],\"t\":\"16\"}}\n");

    let body = r#"{"name": "m", "input": [[1, 2, 0.5, 0]]}"#;
    assert_eq!(wire::http_post(server.http(), "/Evaluate", "", body).0, 200);
    assert_eq!(folder.read("seen"), seen(1));
    server.client().ask(&wire::request(1, &[wire::integers("IntegerVector", &[1, 1, 0, 0])]));
    assert_eq!(folder.read("seen"), seen(-2));
    let remote = format!("evaluate m --remote grpc://{} --set r=2,0.5", server.grpc());
    assert_eq!(Folder::new().json(&remote)["variables"]["n"], 4);
    assert_eq!(folder.read("seen"), seen(4));

    let request = v1::DescribeModelRequest::default();
    let model = grpc::connect(server.grpc()).await.describe_model(request).await.unwrap();
    let options = grpc::solution("", &[1, -2, 4]).variables.remove(0).value;
    let domain = v1::variable::Domain::NumericChoice(v1::variable::NumericChoice { options });
    assert_eq!(model.into_inner().variables[0].domain, Some(domain));
}

#[test]
fn options_that_are_neither_all_texts_nor_all_numbers_are_refused() {
    for (options, cause) in [
        ("[1, 'auto']", "all texts or all finite numbers"),
        ("[true, false]", "all texts or all finite numbers"),
        ("[1.5, nan]", "all texts or all finite numbers"),
        ("[1, 1.0]", "the option 1.0 twice"),
        ("[16, 32], default = 1", "the default of `x` must be one of 16, 32"),
    ] {
        let settings = format!("variables.x = {{ type = 'choice', options = {options} }}");
        assert_mentions(&command("", &settings).refusal("describe m"), &[cause]);
    }
}

#[test]
fn names_may_differ_only_in_case() {
    let settings = "command = ['sh', 'run.sh', '{s}', '{S}', '{lot}']\nindicators = ['T']\n\
                    objectives.t = 'minimize'\n[models.m.variables]\n\
                    s = { type = 'integer', min = 0, max = 50 }\n\
                    S = { type = 'integer', min = 0, max = 99 }\nlot.type = 'boolean'";
    for output in ["t = $1\nT = $2", "T = $2\nt = $1", "T,t\n$2,$1", r#"{\"T\": $2, \"t\": $1}"#] {
        let folder = command(&format!("echo \"{output}\""), settings);
        let result = folder.json("evaluate m --set S=40 --set s=2 --set LOT=true");
        assert_eq!(result["variables"], json!({"s": 2, "S": 40, "lot": true}));
        assert_eq!([&result["objectives"]["t"], &result["indicators"]["T"]], [2, 40], "{output}");
    }
    let folder = command("echo T = 1", settings);
    assert_mentions(&folder.run("evaluate m").2, &["no value for `t`"]);
    assert_mentions(&folder.refusal("evaluate m --set lott=1"), &["the nearest name is `lot`"]);
}

#[test]
fn objectives_that_differ_only_in_case_are_chosen_exactly() {
    let settings = "command = ['sh', 'run.sh', '{seed}']\nstochastic = true\n\
                    objectives = { t = 'minimize', T = 'maximize' }";
    let folder = command("echo t = 1; echo T = 2", settings);
    assert_eq!(folder.json("evaluate m")["objectives"], json!({"t": 1, "T": 2}));
    let result = folder.json("evaluate m --option objectives=T,std_T");
    assert_eq!(result["objectives"], json!({"T": 2, "std_T": 0}));
}

#[test]
fn expected_values_is_a_key_of_the_model() {
    let settings = "command = ['echo', '{seed}']\nstochastic = true\nexpected-values = true";
    let result = command("", settings).json("evaluate m --expected-values");
    assert_eq!(result["objectives"]["quality"], 0);
}

#[test]
fn every_key_in_the_guide_is_known() {
    let guide = include_str!("../../../docs/guides/simulators.md");
    let tables = guide.split("| Key | Default |").skip(1);
    let rows = tables.flat_map(|table| table.lines().skip(2).take_while(|it| it.starts_with('|')));
    let keys: Vec<&str> = rows.map(|row| row.split('`').nth(1).unwrap()).collect();
    assert!(keys.contains(&"timeout") && keys.contains(&"after"), "{keys:?}");
    let known = command("", "no-such-key = 1").refusal("describe m");
    keys.iter().for_each(|key| assert_mentions(&known, &[&format!("`{key}`")]));
}
