//! Saving a search, and going on from there.

mod contents;
mod edits;

use serde_json::Value as Json;

use crate::support::assert_mentions;
use crate::support::process::Folder;

/// A resumed run has lost its cache.
fn result(folder: &Folder, line: &str) -> Json {
    let mut result = folder.json(line);
    result["seconds"].take();
    result["simulations"].take();
    result
}

#[cfg(unix)]
#[test]
fn a_search_that_ctrl_c_stopped_prints_its_best_and_resumes_to_the_same_end() {
    let folder = Folder::new();
    let search = "optimize mrp-kanban --option days=5 --evaluations 600 --replications 2";
    let unbroken = result(&folder, search);

    let server = folder.serve("mrp-kanban --option days=5");
    let line = format!("{search} --checkpoint run.ckpt");
    let remote = format!("{line} --remote grpc://{} --json", server.grpc());
    let mut first = crate::support::process::Process::start(folder.command(&remote));
    crate::support::wait_until(|| server.metric("simulations_total") > 100);
    // With its server frozen, the search cannot end before the signal.
    server.process.signal("STOP");
    first.signal("INT");
    let interrupted: Json = serde_json::from_str(&first.first_line()).unwrap();
    assert_eq!((&interrupted["end"], first.exit_status()), (&"interrupted".into(), Some(0)));
    assert!(interrupted["best"]["objectives"]["cost"].is_number());
    assert_mentions(&first.log(), &["could not be scored on fresh seeds"]);

    assert_eq!(result(&folder, &line), unbroken);
    assert_eq!(result(&folder, &line), unbroken, "a finished search gives its result again");
}

#[test]
fn a_finished_search_can_be_extended() {
    for algorithm in ["ga", "es", "random"] {
        let (folder, line) = (Folder::new(), format!("optimize flowshop --algorithm {algorithm}"));
        folder.json(&format!("{line} --evaluations 333 --checkpoint c"));
        let extended = result(&folder, &format!("{line} --evaluations 1000 --checkpoint c"));
        assert_eq!(extended, result(&folder, &format!("{line} --evaluations 1000")));
    }
    let folder = Folder::new();
    folder.json("optimize flowshop --evaluations 333 --checkpoint c");
    assert_mentions(
        &folder.run("optimize flowshop --evaluations 500 --checkpoint c").2,
        &["would differ"],
    );
}

#[test]
fn a_checkpoint_of_another_search_is_refused_and_kept() {
    let folder = Folder::new();
    folder.json("optimize flowshop:ta002 --algorithm ga --param population=8 --evaluations 100 --checkpoint c");
    let saved = std::fs::read(folder.path("c")).unwrap();
    for (arguments, cause) in [
        (
            "flowshop:ta003 --algorithm ga --param population=8",
            "another model, instance or options (ta002",
        ),
        ("mrp-kanban", "another model"),
        ("flowshop:ta002 --algorithm ga", "--algorithm ga --param population=8"),
        ("flowshop:ta002 --algorithm ga --param population=8 --seed 1", "--seed 0"),
        ("flowshop:ta002 --algorithm ga --param population=8 --evaluations 99", "has had 100"),
        ("flowshop:ta002 --schedule c", "this command reads it"),
    ] {
        assert_mentions(&folder.refusal(&format!("optimize {arguments} --checkpoint c")), &[cause]);
        assert_eq!(std::fs::read(folder.path("c")).unwrap(), saved);
    }

    let mut flipped = saved.clone();
    flipped[saved.len() / 2] ^= 1;
    for (content, cause) in [
        (&saved[..saved.len() - 1], "damaged"),
        (&flipped, "damaged"),
        (b"simeval checkpoint 3\nnews", "it has format 3"),
        (b"job,saw\nA,1\n", "not a simeval checkpoint"),
    ] {
        folder.write("c", content);
        assert_mentions(&folder.refusal("optimize flowshop --checkpoint c"), &[cause]);
        assert_eq!(std::fs::read(folder.path("c")).unwrap(), content);
    }
}

/// Each file holds a search of 100 evaluations. Every later version has to go on from them.
#[test]
fn checkpoints_of_every_format_resume() {
    for (algorithm, model) in [
        ("ga", "flowshop"),
        ("es", "mrp-kanban --option days=5"),
        ("nsga2", "flowshop --option objectives=makespan,total_flow_time"),
        ("annealing", "flowshop"),
        ("portfolio", "mrp-kanban --option days=5"),
        ("random", "flowshop"),
        ("two-stage", "projects --option cv=0.3 --option activities=4"),
        ("gvns", "bakery --option hours=24"),
    ] {
        let line = format!(
            "optimize {model} --algorithm {algorithm} --evaluations 150 --checkpoint c --json"
        );
        for format in [1, 2] {
            let fixtures =
                format!("{}/tests/fixtures/checkpoint-{format}", env!("CARGO_MANIFEST_DIR"));
            let folder =
                Folder::with("c", std::fs::read(format!("{fixtures}/{algorithm}.ckpt")).unwrap());
            let (status, output, log) = folder.run(&line);
            assert_eq!(status, 0, "{log}");
            assert_mentions(&log, &["resuming after 100 evaluations"]);
            assert_mentions(&output, &[r#""evaluations":150"#]);
            assert!(
                std::fs::read(folder.path("c")).unwrap().starts_with(b"simeval checkpoint 2\n")
            );
        }
    }
}

#[cfg(unix)]
#[test]
fn format_2_holds_every_type_of_variable() {
    let folder = Folder::with("c", include_bytes!("../fixtures/checkpoint-2/every-type.ckpt"));
    folder.write("simeval.toml", include_str!("../fixtures/checkpoint-2/every-type.toml"));
    let (status, _, log) = folder.run("optimize every-type --evaluations 25 --checkpoint c");
    assert_eq!(status, 0, "{log}");
    assert_mentions(&log, &["resuming after 20 evaluations"]);
}

#[cfg(unix)]
#[test]
fn a_second_search_is_refused_until_the_first_has_ended_in_any_way() {
    let (folder, line) = (Folder::new(), "optimize flowshop --algorithm ga --checkpoint");
    folder.json(&format!("{line} c --evaluations 10"));
    std::os::unix::fs::symlink("c", folder.path("link")).unwrap();
    for signal in ["KILL", "INT"] {
        let mut first = crate::support::process::Process::start(
            folder.command(&format!("{line} c --time-limit 1h")),
        );
        // By now, it has replaced the file once.
        first.wait_for_log("searching with");
        first.signal("STOP");
        let saved = std::fs::read(folder.path("c")).unwrap();
        for path in ["c", "./c", "link"] {
            let cause = folder.refusal(&format!("{line} {path} --time-limit 1ms"));
            assert_mentions(&cause, &["another search is using it"]);
        }
        assert!(std::fs::read(folder.path("c")).unwrap() == saved);
        folder.json(&format!("{line} other --evaluations 10"));

        first.signal("CONT");
        first.signal(signal);
        first.exit_status();
        folder.json(&format!("{line} link --time-limit 1ms"));
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3, "no lock file is left");
}
