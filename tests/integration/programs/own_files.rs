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

#[test]
fn parallel_runs_that_share_a_file_fail_unless_each_has_its_copy() {
    let script = format!(
        "here=$(dirname \"$0\"); tr -dc 0-9 > \"$here/deck/out.txt\"\n{MEET}\ncp \"$here/deck/out.txt\" ."
    );
    let new = || {
        let folder = with_files(&script, "output = 'out.txt'\nstochastic = true\nreplications = 2");
        folder.write("deck/data", "");
        folder
    };
    let refusal = new().refusal("evaluate m --workers 2 -- sh run.sh deck/data");
    assert_mentions(&refusal, &["deck/out.txt, which parallel runs share"]);

    let folder = new();
    let parallel = quality(&folder, "--workers 2 --option copy=run.sh,deck -- sh run.sh deck/data");
    assert!(!folder.path("deck/out.txt").exists());
    assert_eq!(quality(&folder, "--workers 1"), parallel);
}

#[test]
fn results_that_pass_through_a_shared_file_of_another_name_are_noticed() {
    let script = format!("cat > /dev/null; sleep 0.05; echo 7 > $1; {MEET}; cat $1");
    let run = |place: &str, flags: &str| {
        let folder = with_files(&script, "stochastic = true\nreplications = 2");
        folder.write("data/rates", "");
        let path = folder.path(place);
        folder.run(&format!("evaluate m --workers 2 {flags} -- sh run.sh {}", path.display()))
    };
    assert_mentions(&run("scratch", "").2, &["parallel runs write their results to", "scratch"]);
    let (status, _, log) = run("data/scratch", "--option files=data");
    assert_eq!(status, 1);
    assert_mentions(&log, &["data has changed", "`copy`"]);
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
