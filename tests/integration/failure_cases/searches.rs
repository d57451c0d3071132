//! Searches on a noisy child.

use serde_json::Value as Json;

use crate::support::assert_mentions;
use crate::support::child::*;
use crate::support::process::Process;

const SEARCH: &str = "optimize child --evaluations 24 --seed 3";

fn noisy(kind: &str) -> Lab {
    Lab::with(kind, "0, max = 900", "stochastic = true\nreplications = 2")
}

#[test]
fn finalists_are_reported_with_their_scores_on_fresh_seeds() {
    for kind in KINDS {
        let lab = noisy(kind);
        let result = lab.json(SEARCH);
        let (best, rescoring) = (&result["best"], &result["rescoring"]);
        let evaluate = |flags: String| {
            lab.json(&format!("evaluate child --seed 3 --set x={} {flags}", best["variables"]["x"]))
        };
        let fresh = evaluate(format!(
            "--first-replication {} --replications {}",
            rescoring["first_replication"], best["replications"]
        ));
        assert_eq!(best["objectives"], fresh["objectives"]);
        assert_ne!(best["objectives"], evaluate(String::new())["objectives"]);
    }
}

#[test]
fn one_worker_and_sixteen_give_the_same_result() {
    for kind in KINDS {
        let lab = noisy(kind);
        let [one, sixteen] = [1, 16].map(|count| lab.json(&format!("{SEARCH} --workers {count}")));
        assert_eq!((&one["best"], &one["rescoring"]), (&sixteen["best"], &sixteen["rescoring"]));
    }
}

#[test]
fn a_search_that_is_stopped_among_busy_children_resumes_to_the_unbroken_result() {
    for kind in KINDS {
        // Half of the range waits for the release.
        let lab = Lab::with(kind, "0, max = 1999", "");
        let line = format!("{SEARCH} --algorithm es --workers 4 --checkpoint run.ckpt");
        let mut first = Process::start(lab.command(&format!("{line} --json")));
        crate::support::wait_until(|| {
            lab.notes("calls").iter().filter(|call| call.1 >= HELD).count() == 4
        });
        first.signal("INT");
        first.exit_status();
        assert!(lab.path("run.ckpt").exists() && lab.survivors().is_empty());

        lab.release();
        let outcome = |result: Json| {
            [result["best"].clone(), result["evaluations"].clone(), result["failures"].clone()]
        };
        assert_eq!(
            outcome(lab.json(&line)),
            outcome(lab.json(&format!("{SEARCH} --algorithm es")))
        );
    }
}

#[test]
fn a_search_gives_up_on_a_program_that_never_works() {
    let lab = Lab::with("command", "-8, max = -8", "retries = 0");
    let (status, output, log) = lab.run("optimize child");
    assert_eq!((status, &*output), (1, ""));
    assert_mentions(&log, &["the conveyor jammed", "all of the first"]);
}
