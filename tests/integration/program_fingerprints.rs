//! Which changes to a program cost it its results, and which do not.

use crate::support::child::{Lab, PROGRAM};
use crate::support::probe::over_tcp;
use crate::support::process::Folder;
use crate::support::{assert_mentions, child};

const CONFIGURATION: &str = "[models.m]
kind = 'command'
command = ['sh', 'run.sh', '--rates=rates.txt', 'fast']
files = ['data']
variables.x = { type = 'integer', min = 0, max = 9 }
";

fn project() -> Folder {
    let folder = Folder::with("simeval.toml", CONFIGURATION);
    folder.write("run.sh", r#"echo $(( $(cat "${1#--rates=}") + $(cat data/demand.txt) ))"#);
    folder.write("rates.txt", "10");
    folder.write("data/demand.txt", "1");
    folder
}

fn fingerprint(folder: &Folder, flags: &str) -> String {
    folder.json(&format!("describe m {flags}"))["fingerprint"].as_str().unwrap().into()
}

#[test]
fn content_counts_and_paths_do_not() {
    let original = fingerprint(&project(), "");
    let configured = |old, new| ("simeval.toml", CONFIGURATION.replace(old, new));
    for ((name, content), is_same) in [
        (("run.sh", "echo 3".into()), false),
        (("rates.txt", "20".into()), false),
        (("data/demand.txt", "2".into()), false),
        (("data/more.txt", String::new()), false),
        (configured("fast", "slow"), false),
        (configured("variables.x", "variables.y"), false),
        (configured("files", "stochastic = true\nfiles"), false),
        (configured("files", "output = 'r.txt'\nfiles"), false),
        (("data/__pycache__/a.pyc", String::new()), true),
        (("unrelated.txt", String::new()), true),
        (configured("max = 9", "max = 99"), true),
        (configured("files", "timeout = '1h'\nretries = 4\nfiles"), true),
        (configured("=rates.txt", "=copy/of.txt"), true),
    ] {
        let folder = project();
        folder.write("copy/of.txt", "10");
        folder.write(name, &content);
        assert_eq!(fingerprint(&folder, "") == original, is_same, "{name}: {content}");
    }
}

#[test]
fn an_edited_script_never_gets_its_old_results_and_an_unchanged_one_keeps_them() {
    let (folder, elsewhere) = (project(), Folder::new());
    let evaluate = || {
        let result = elsewhere.json(&format!(
            "evaluate m --store r.db --config {}",
            folder.path("simeval.toml").display()
        ));
        [&result["objectives"]["quality"], &result["simulations"]].map(|x| x.as_i64().unwrap())
    };
    assert_eq!([evaluate(), evaluate()], [[11, 1], [11, 0]]);
    folder.write("data/demand.txt", "2");
    assert_eq!(evaluate(), [12, 1]);
    folder.write("data/demand.txt", "1");
    assert_eq!(evaluate(), [11, 0]);
}

#[test]
fn a_version_replaces_the_files_but_not_the_models_name() {
    let folder = project();
    let first = fingerprint(&folder, "--option version=1");
    folder.write("run.sh", "echo 3");
    assert_eq!(fingerprint(&folder, "--option version=1"), first);
    assert_ne!(fingerprint(&folder, "--option version=2"), first);
    assert_ne!(fingerprint(&folder, "--option version=1 --option output=r.txt"), first);
    folder.write("simeval.toml", CONFIGURATION.replace("models.m", "models.other"));
    assert_ne!(folder.json("describe other --option version=1")["fingerprint"], first);
}

#[test]
fn a_folder_among_the_arguments_draws_a_warning_unless_it_is_listed() {
    let folder = project();
    let warns = |flags| {
        folder
            .run(&format!("describe command {flags} -- echo rates.txt:data"))
            .2
            .contains("list that in `files`")
    };
    assert_eq!(
        ["", "--option files=rates.txt", "--option files=rates.txt,data"].map(warns),
        [true, true, false]
    );
}

/// Stores depend on these, so they may never change.
#[test]
fn fingerprints_are_those_of_the_first_release() {
    use std::os::unix::fs::PermissionsExt;
    let folder = project();
    folder.write("simeval.toml", CONFIGURATION.replace("'sh', 'run.sh'", "'./run.sh'"));
    folder.write("run.sh", "#!/bin/sh\n");
    std::fs::set_permissions(folder.path("run.sh"), std::fs::Permissions::from_mode(0o755))
        .unwrap();
    assert_eq!(
        [fingerprint(&folder, ""), fingerprint(&folder, "--option version=1")],
        ["c1e953ee15e0b23a8de1ed6d848bc342", "983176fda684db838860f563951c0597"]
    );
}

#[test]
fn an_edit_while_serving_starts_nothing_new_until_it_is_undone() {
    let folder = project();
    let server = folder.serve("--store r.db");
    assert_eq!(server.client().ask(&over_tcp(1)), 11.0);
    folder.write("rates.txt", "20");
    let mut client = server.client();
    assert_eq!(client.ask(&over_tcp(1)), 11.0);
    client.send(&over_tcp(2));
    assert_eq!(client.message(), None);
    server.process.wait_for_log("rates.txt has changed");
    folder.write("rates.txt", "10");
    assert_eq!(server.client().ask(&over_tcp(2)), 11.0);
}

#[test]
fn a_child_that_was_running_during_an_edit_still_answers_but_nothing_is_kept() {
    let lab = Lab::new("process");
    lab.write("data.csv", "1");
    let mut server = lab.serve(&format!(
        "child --workers 1 --store r.db -- {} process {} data.csv",
        PROGRAM.display(),
        lab.path("").display()
    ));
    let mut client = server.client();
    assert_eq!(client.ask(&over_tcp(1)), 2.0);
    lab.write("data.csv", "2");
    assert_eq!([2, 2].map(|x| client.ask(&over_tcp(x))), [4.0, 4.0]);
    assert_eq!(lab.pids_of(2).len(), 2);
    assert_mentions(
        &server.process.log(),
        &["data.csv has changed", "no further results are cached"],
    );

    // It may have read the edit, so it is replaced once that is undone.
    lab.write("data.csv", "1");
    assert_eq!(client.ask(&over_tcp(3)), 6.0);
    assert_ne!(lab.pids_of(3), lab.pids_of(1));

    lab.write("data.csv", "2");
    client.send(&over_tcp(child::EXITS));
    assert_eq!((client.message(), lab.pids_of(child::EXITS).len()), (None, 1));
    server.process.signal("TERM");
    server.process.exit_status();
    assert_eq!(lab.json("cache stats --store r.db")["results"], 2);
}
