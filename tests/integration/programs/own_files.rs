//! Programs that read and write beside their script, and `copy`.

use super::command;
use crate::support::assert_mentions;
use crate::support::process::Folder;

const X: &str = "variables.x = { type = 'integer', min = 0, max = 9 }";
const BESIDE_SCRIPT: &str = r#"cd "$(dirname "$0")""#;
/// Waits until two runs have come this far.
const MEET: &str =
    r#"touch "$OUT/.met/$$"; while [ "$(ls "$OUT/.met" | wc -l)" -lt 2 ]; do sleep 0.01; done"#;

fn with_files(script: &str, settings: &str) -> Folder {
    let folder = command(script, &format!("command = ['sh', 'run.sh']\n{X}\n{settings}"));
    folder.write(".met/.empty", "");
    folder
}

fn quality(folder: &Folder, flags: &str) -> f64 {
    folder.json(&format!("evaluate m {flags}"))["objectives"]["quality"].as_f64().unwrap()
}

/// Whether reading a file updates its access time where the working folders are.
fn records_reading() -> bool {
    use std::time::{Duration, UNIX_EPOCH};
    let (file, old) =
        (tempfile::NamedTempFile::new().unwrap(), UNIX_EPOCH + Duration::from_secs(9));
    std::fs::write(&file, "x").unwrap();
    file.as_file().set_times(std::fs::FileTimes::new().set_accessed(old)).unwrap();
    std::fs::read(&file).unwrap();
    file.as_file().metadata().unwrap().accessed().unwrap() != old
}

#[test]
fn a_stale_input_is_noticed_and_copy_cures_it() {
    let folder = with_files(&format!("{BESIDE_SCRIPT}; tr -dc 0-9 < in.json"), "input = 'in.json'");
    folder.write("in.json", r#"{"x": 7}"#);
    let (status, _, log) = folder.run("evaluate m --set x=2");
    assert_eq!(status, if records_reading() { 2 } else { 0 });
    assert_mentions(&log, &["/in.json", "working folder"]);
    for copy in ["run.sh", ".", "./"] {
        assert_eq!(quality(&folder, &format!("--set x=2 --option copy={copy}")), 2.0);
    }
    assert_eq!(folder.read("in.json"), r#"{"x": 7}"#);
}

#[test]
fn an_input_that_is_read_or_not_needed_raises_no_alarm() {
    for (script, arguments) in [
        ("tr -dc 0-9 < in.json", ""),
        ("mv in.json deck; tr -dc 0-9 < deck", ""),
        ("ln in.json deck; tr -dc 0-9 < deck", ""),
        ("echo $1", "-- sh run.sh {x}"),
    ] {
        let folder = with_files(script, "input = 'in.json'");
        folder.write("in.json", "left from a run by hand");
        assert_eq!(quality(&folder, &format!("--set x=2 {arguments}")), 2.0, "{script}");
    }
}

#[test]
fn an_unread_standard_input_is_a_warning_and_with_a_template_a_failure() {
    let folder = with_files("echo 7", "");
    let (status, _, log) = folder.run("evaluate m");
    assert_eq!(status, 0);
    assert_mentions(&log, &["never read its standard input"]);
    folder.write("deck", "{x}");
    assert_mentions(&folder.refusal("evaluate m --option template=deck"), &["never read"]);
    folder.write("run.sh", "head -c 1 > /dev/null; echo 7");
    assert!(!folder.run("evaluate m").2.contains("never read"));
}

#[test]
fn an_output_beside_the_script_is_named_and_an_old_one_is_never_read() {
    let script = format!("{BESIDE_SCRIPT}; tr -dc 0-9 > out.txt");
    let folder = with_files(&script, "output = 'out.txt'");
    assert_mentions(
        &folder.refusal("evaluate m --set x=7"),
        &["/out.txt, which all runs", "`copy`"],
    );
    assert_eq!(quality(&folder, "--set x=2 --option copy=."), 2.0);

    folder.write("run.sh", "cat > /dev/null; cp deck/out.txt . || true");
    folder.write("deck/out.txt", "7");
    folder.write("out7.txt", "7");
    for output in ["out.txt", "out{x}.txt"] {
        let (status, _, log) =
            folder.run(&format!("evaluate m --set x=7 --option copy=. --option output={output}"));
        assert_eq!(status, 1);
        assert_mentions(&log, &["did not write"]);
    }
}

/// The warnings in a result's JSON, as one text.
fn warnings(result: &serde_json::Value) -> String {
    result.get("warnings").map(ToString::to_string).unwrap_or_default()
}

/// The result of four replications on two workers, and the mean of their seeds.
fn mean_of_seeds(script: &str, settings: &str) -> (serde_json::Value, f64) {
    let model = "command = ['sh', 'run.sh', '{seed}']\nstochastic = true\nreplications = 4";
    let folder =
        command(&format!("here=$(dirname \"$0\")\n{script}"), &format!("{model}\n{settings}"));
    folder.write(".met/.empty", "");
    folder.write("deep/down/old", "from a run by hand");
    let result = folder.json("evaluate m --workers 2");
    (result, quality(&command("echo $1", model), ""))
}

#[test]
fn runs_that_share_a_file_take_turns_and_give_the_right_result() {
    for (script, settings) in [
        ("(echo solver; echo quality = $1) > $here/deck.lis; #; grep quality $here/deck.lis", ""),
        ("echo $1 > $here/deep/down/old; #; cat $here/deep/down/old", ""),
        ("echo $1 > $here/deep/out.txt; #; cp $here/deep/out.txt .", "output = 'out.txt'"),
        ("echo $1 > $here/scratch; #; sleep 0.5; cat $here/scratch; rm $here/scratch", ""),
    ] {
        let (result, mean) =
            mean_of_seeds(&script.replace('#', &format!("{MEET}; sleep 0.05")), settings);
        assert_eq!(result["objectives"]["quality"], mean, "{script}");
        assert_mentions(&warnings(&result), &["one at a time", "`copy`"]);
    }
    let script = format!("echo $1 > $here/deck; {MEET}; cat $here/deck");
    let (result, mean) = mean_of_seeds(&script, "copy = ['run.sh']");
    assert_eq!((result["objectives"]["quality"].as_f64(), &*warnings(&result)), (Some(mean), ""));
}

#[test]
fn harmless_files_beside_the_script_leave_the_runs_parallel() {
    let archive = format!("echo $1 > out.txt; {MEET}; cp out.txt $here");
    let (result, mean) = mean_of_seeds(&archive, "output = 'out.txt'");
    assert_eq!(result["objectives"]["quality"], mean);
    assert_mentions(&warnings(&result), &["/out.txt"]);
    for script in
        ["echo $1 >> $here/log; #; echo $1", "echo $1 > $here/$1; #; sleep 0.05; cat $here/$1"]
    {
        let (result, mean) = mean_of_seeds(&script.replace('#', MEET), "");
        assert_eq!(result["objectives"]["quality"], mean);
        assert!(!records_reading() || warnings(&result).is_empty(), "{result}");
    }
}

#[test]
fn a_namesake_of_the_output_is_reported_with_one_worker_too() {
    for place in ["$OUT/out.txt", "$OUT/sub/out.txt"] {
        let folder =
            with_files(&format!("tr -dc 0-9 > {place}; cp {place} ."), "output = 'out.txt'");
        folder.write("sub/data", "");
        let result = folder.json("evaluate m --set x=2 --workers 1");
        assert_eq!(result["objectives"]["quality"], 2);
        assert_mentions(&warnings(&result), &["/out.txt", "any other simeval"]);
    }
}

#[test]
fn parallel_runs_fail_if_one_changes_a_listed_file() {
    let script = format!("cat > /dev/null; {MEET}; echo 7 > $OUT/data/scratch; echo 7");
    let folder = with_files(&script, "stochastic = true\nreplications = 2\nfiles = 'data'");
    folder.write("data/rates", "");
    let (status, _, log) = folder.run("evaluate m --workers 2");
    assert_eq!(status, 1);
    assert_mentions(&log, &["data has changed", "`copy`"]);
}

#[test]
fn an_old_input_is_noticed_if_the_new_one_is_only_logged_or_holds_only_the_seed() {
    let folder = with_files("cat in.json >&2; tr -dc 0-9 < $OUT/in.json", "input = 'in.json'");
    folder.write("in.json", "7");
    for _ in 0..2 {
        assert_mentions(&warnings(&folder.json("evaluate m")), &["/in.json in place of"]);
    }
    folder.write("run.sh", "tr -dc 0-9 < in.json");
    assert!(!records_reading() || warnings(&folder.json("evaluate m")).is_empty());

    let folder = with_files("", "input = 'in.txt'\ntemplate = 'deck'\nstochastic = true");
    folder.write("run.sh", r#"cat "$(dirname "$0")/in.txt""#);
    folder.write("deck", "{seed}");
    folder.write("in.txt", "7");
    let (status, _, log) = folder.run("evaluate m -- sh run.sh {x}");
    assert_eq!(status, if records_reading() { 2 } else { 0 });
    assert_mentions(&log, &["/in.txt", "working folder"]);
}

#[test]
fn a_program_may_skip_its_input_for_some_solutions() {
    for template in ["deck", "other"] {
        let folder = command(
            "[ $1 = 0 ] && echo 1000 || cat deck",
            &format!(
                "command = ['sh', 'run.sh', '{{n}}']\ninput = 'deck'\ntemplate = '{template}'\n{X}\n\
                 variables.n = {{ type = 'integer', min = 0, max = 1 }}"
            ),
        );
        folder.write("deck", "left from a run by hand");
        folder.write(template, "{x}");
        assert_eq!(quality(&folder, "--set n=0"), 1000.0);
        assert_eq!(quality(&folder, "--set n=1 --set x=4"), 4.0);
    }
    // Here all variables are in the input, which only the first run reads.
    let script = "mkdir $OUT/.first && cat in.json >&2; echo 7";
    let folder = with_files(script, "input = 'in.json'\nstochastic = true");
    assert_eq!(quality(&folder, "--workers 1"), 7.0);
}

#[test]
fn the_place_beside_a_copied_script_is_suggested() {
    for (script, settings, advice) in [
        ("cat in.json", "input = 'in.json'", r#"input = "f/in.json""#),
        ("tr -dc 0-9 > out.txt", "output = 'out.txt'", r#"output = "f/out.txt""#),
    ] {
        let folder =
            command("", &format!("command = ['sh', 'f/run.sh']\ncopy = ['f']\n{X}\n{settings}"));
        folder.write("f/run.sh", format!("{BESIDE_SCRIPT}; {script}"));
        assert_mentions(&folder.run("evaluate m").2, &[advice]);
    }
}

#[test]
fn a_copy_leaves_out_checkpoints_reports_and_schedules() {
    let folder = with_files("tr -dc 0-9", "copy = ['.']");
    let fingerprint = || folder.json("describe m")["fingerprint"].as_str().unwrap().to_owned();
    let before = fingerprint();
    for _ in 0..2 {
        folder.json("optimize m --evaluations 4 --checkpoint c --report r.html --store s.db");
    }
    folder.json("evaluate flowshop:ta001 --schedule plan.csv");
    folder.write(".c.lock", "");
    folder.write(".tmpAb12Cd", "");
    assert_eq!(fingerprint(), before);
    folder.write("own.html", "<!DOCTYPE html>");
    assert_ne!(fingerprint(), before);
}

#[test]
fn a_copy_holds_up_to_ten_thousand_files_and_folders() {
    let folder = with_files("", "copy = ['many']");
    (1..10_000).for_each(|name| folder.write(&format!("many/{name}"), ""));
    folder.json("describe m");
    folder.write("many/last", "");
    assert_mentions(&folder.refusal("describe m"), &["`copy` lists", "10000 files"]);
}

#[test]
fn the_content_of_a_copy_counts_but_not_what_runs_leave_behind() {
    let folder = with_files(
        "cat > /dev/null; cat deck/rate",
        "copy = ['.']\noutput = 'stdout'\ninput = 'stdin'",
    );
    folder.write("deck/rate", "1");
    let evaluate = || {
        let result = folder.json("evaluate m --store r.db");
        [&result["objectives"]["quality"], &result["simulations"]].map(|x| x.as_i64().unwrap())
    };
    assert_eq!([evaluate(), evaluate()], [[1, 1], [1, 0]]);
    folder.write("simeval.toml", folder.read("simeval.toml").replace("max = 9", "max = 8"));
    folder.write(".git/HEAD", "");
    assert_eq!(evaluate(), [1, 0]);
    folder.write("deck/rate", "2");
    assert_eq!(evaluate(), [2, 1]);
}

#[test]
fn a_copied_program_runs_from_its_copy_beside_linked_files() {
    use std::os::unix::fs::PermissionsExt;
    let folder = command("", "command = ['deck/sim']\ncopy = ['deck']\nfiles = 'deck/big'");
    folder.write(
        "deck/sim",
        format!("#!/bin/sh\n{BESIDE_SCRIPT}; touch new; test -L big && cat big"),
    );
    folder.write("deck/big", "5");
    std::fs::set_permissions(folder.path("deck/sim"), PermissionsExt::from_mode(0o555)).unwrap();
    assert_eq!(quality(&folder, ""), 5.0);
    assert!(!folder.path("deck/new").exists());
}

#[test]
fn mistakes_in_copy_are_named() {
    let folder = with_files("", "input = 'in.json'");
    folder.write("in.json", "");
    std::fs::File::create(folder.path("huge")).unwrap().set_len(257 << 20).unwrap();
    for (copy, cause) in
        [("gone", "gone"), ("in.json", "overlap"), ("huge", "256 MiB"), ("..", "by name")]
    {
        let refusal = folder.refusal(&format!("describe m --option copy={copy}"));
        assert_mentions(&refusal, &["`copy` lists", cause]);
    }
}
