//! Projects under uncertainty, and the two-stage search.

use serde_json::Value;
use tokio::runtime::Runtime;

use crate::support::process::Folder;
use crate::support::projects::{in_python, scenarios};
use crate::support::shared;
use crate::{compare, quantile, seconds, verdict};

/// A folder with one of MPSPLIB's instances, as `it.rcmp`.
fn with_instance(name: &str) -> Folder {
    Folder::with(
        "it.rcmp",
        std::fs::read(shared(&format!("data/mpsplib/rcmp/{name}.rcmp"))).unwrap(),
    )
}

/// Our side is the paper's whole search on one worker: 100 generations of 100, on 100 scenarios.
pub fn against_python(_: &Runtime) {
    const MODEL: &str = "projects:it.rcmp --option cv=0.9";
    const SEARCH: &str = "--workers 1 --algorithm two-stage --param copy-rate=0 --param scenarios=fixed --evaluations 10000";
    for name in ["mp_j30_a2_nr1", "mp_j30_a2_nr2"] {
        let folder = with_instance(name);
        let scenarios = scenarios(&folder, MODEL, 100);
        // The best of searches of growing length, with their scores on the search's scenarios.
        let found = |evaluations| {
            let line = format!(
                "optimize {MODEL} --algorithm two-stage --param start=random --param copy-rate=0 --param scenarios=fixed --evaluations {evaluations}"
            );
            folder.json(&line)["rescoring"]["search_best"].take()
        };
        let found = [1, 10, 100, 1000, 10_000].map(found);
        let weights: Vec<&Value> = found.iter().map(|it| &it["variables"]["weights"]).collect();
        let mut largest_difference: f64 = 0.0;
        compare(
            &format!("Simulations of {name}, against plain Python; the goal is 300"),
            100.0,
            |_| 1e6 / seconds(|| drop(folder.json(&format!("optimize {MODEL} {SEARCH}")))),
            |_| {
                let results = in_python(&folder, &folder.path("it.rcmp"), &weights, &scenarios);
                for (ours, theirs) in found.iter().zip(&results) {
                    let ours = ours["objectives"]["mean_delay"].as_f64().unwrap();
                    largest_difference = largest_difference.max((ours - theirs.0).abs());
                }
                (results.len() * scenarios.len()) as f64
                    / results.iter().map(|it| it.1).sum::<f64>()
            },
        );
        println!(
            "  the mean delays differ by at most {largest_difference:.0e}; target the same: {}",
            verdict(largest_difference < 1e-9)
        );
    }
}

/// The time of a simulation, and how many activities its instants deal with.
pub fn twenty_projects(_: &Runtime) {
    const GENERATED: &str = "projects --option projects=20 --option activities";
    println!("20 projects with cv 0.5, on one worker");
    let report = |title: &str, folder: Folder, model: &str, replications: u32| {
        let line = format!("evaluate {model} --option cv=0.5 --workers 1");
        let each = |_| {
            let [one, all] = [1, 1 + replications].map(|count| {
                seconds(|| drop(folder.json(&format!("{line} --replications {count}"))))
            });
            (all - one) / f64::from(replications)
        };
        let each = quantile((0..5).map(each).collect(), 0.5);
        let mut traced = folder.command(&format!("{line} --replications 1 --schedule plan.csv"));
        let log =
            String::from_utf8(traced.env("SIMEVAL_LOG", "debug").output().unwrap().stderr).unwrap();
        let effort = log.lines().find_map(|line| line.split_once("each of")).unwrap().1;
        let activities = folder.read("plan.csv").lines().count() - 1;
        println!(
            "  {title}: {:.0} µs, {:.0} ns an activity; each of{effort}",
            each * 1e6,
            each * 1e9 / activities as f64
        );
    };
    for name in ["mp_j120_a20_nr1", "mp_j120_a20_nr5_AgentCopp1"] {
        report(name, with_instance(name), "projects:it.rcmp", 1000);
    }
    report("generated, 120 each", Folder::new(), &format!("{GENERATED}=120"), 1000);
    report("generated, 1,200 each", Folder::new(), &format!("{GENERATED}=1200"), 100);
}

pub fn against_simple_rules(_: &Runtime) {
    let study =
        Folder::new().json(&format!("study two-stage {}", shared("data/mpsplib/rcmp").display()));
    let unseen = |scores: &Value| scores["unseen"].as_f64().unwrap();
    let wins = |case: &&Value| {
        case["simple"]
            .as_array()
            .unwrap()
            .iter()
            .all(|rule| unseen(&case["learned"]) < unseen(rule))
    };
    let cases = study["cases"].as_array().unwrap();
    let won = cases.iter().filter(wins).count();
    println!(
        "The learned rule against the best simple one, on unseen scenarios\n  better in {won} of {} cases; target 90%: {}",
        cases.len(),
        verdict(10 * won >= 9 * cases.len())
    );
}
