//! `study two-stage`.

use serde_json::Value;

use super::{RULES, TABLE};
use crate::support::assert_mentions;
use crate::support::process::Folder;

const TINY: &str = "--quick --replications 2 --evaluations 40";

#[test]
fn each_case_has_every_winner_and_the_simple_rules_on_unseen_scenarios() {
    let folder = Folder::with("p.csv", TABLE);
    let study = folder.json(&format!(
        "study two-stage projects:p.csv {TINY} --seed 4 --csv s.csv --report page.html"
    ));
    assert_mentions(
        &folder.read("page.html"),
        &["Copying from a first stage against none", "<h2>Findings</h2>"],
    );
    let cases = study["cases"].as_array().unwrap();
    assert_eq!((cases.len(), folder.read("s.csv").lines().count()), (12, 1 + 12 * 15));
    let case = &cases[8];
    assert_eq!(
        (&case["cv"], &case["objectives"]),
        (&"0.9".into(), &"project_delay,std_project_delay".into())
    );
    for (rule, scores) in RULES.iter().zip(case["simple"].as_array().unwrap()) {
        let result = folder.json(&format!(
            "evaluate projects:p.csv --option cv=0.9 --option objectives=project_delay,std_project_delay \
             --option rule={rule} --seed 4 --first-replication 3000000 --replications 500"
        ));
        let sum: f64 =
            result["objectives"].as_object().unwrap().values().filter_map(Value::as_f64).sum();
        assert_eq!(scores["unseen"], sum / 2.0);
    }
}

#[test]
fn a_folder_gives_the_first_instances_of_the_papers_sizes() {
    let folder = Folder::new();
    for name in ["mp_j30_a10_nr1", "mp_j120_a5_nr3", "mp_j30_a5_nr2"] {
        folder.write(&format!("set/{name}.rcmp"), "2 1 1  1 0 1  2 1 0  1 0 1  4 1 0");
    }
    let (status, text, log) = folder.run(&format!("study two-stage set {TINY} --option cv=0.5"));
    assert_eq!(
        (status, text.matches("mp_j30_a5_nr2").count(), text.matches("mp_j").count()),
        (0, 6, 12),
        "{log}"
    );
    assert_mentions(&text, &["mp_j120_a5_nr3", "about 75%", "0.5%", "about 60%"]);
    for (arguments, cause) in [
        (".", "no .xml or .rcmp"),
        ("set --csv set/mp_j30_a5_nr2.rcmp", "reads it"),
        ("--option cv=0", "above 0"),
        ("--option rule=SPT", "no `rule`"),
        ("--replications 1", "at least 2"),
    ] {
        assert_mentions(&folder.refusal(&format!("study two-stage {arguments}")), &[cause]);
    }
}
