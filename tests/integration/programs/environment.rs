//! `env`, `SIMEVAL_WORKER` and `keep`, for both kinds of program.

use std::path::PathBuf;

use super::command;
use crate::support::assert_mentions;
use crate::support::child::{self, KINDS, Lab, PROGRAM};
use crate::support::probe::over_tcp;
use crate::support::process::Folder;

/// The child, started by a script that notes its process id and these variables in `starts`.
fn noting(kind: &str, variables: &str, settings: &str) -> Lab {
    let lab = Lab::with(kind, "-20, max = 9999", settings);
    let starts = lab.path("starts");
    lab.write("note.sh", format!("echo $$ {variables} >> {starts:?}; exec \"$@\""));
    let program = format!("[{:?}", *PROGRAM);
    let wrapped = format!("['sh', 'note.sh', {:?}", *PROGRAM);
    lab.write("simeval.toml", lab.read("simeval.toml").replace(&program, &wrapped));
    lab
}

#[test]
fn env_reaches_the_program_and_counts_in_the_fingerprint_and_keep_does_not() {
    for kind in KINDS {
        let settings = "env = { A = 'a, \"b\"', n = 4, GPU = 'cuda:${SIMEVAL_WORKER}' }";
        let lab = noting(kind, "$A $n $GPU", settings);
        lab.json("evaluate child --set x=1 --workers 1");
        assert!(lab.read("starts").ends_with(" a, \"b\" 4 cuda:0\n"), "{}", lab.read("starts"));

        let fingerprint =
            |flags: &str| lab.json(&format!("describe child {flags}"))["fingerprint"].take();
        for version in ["", "--option version=1"] {
            let of = |option: &str| fingerprint(&format!("{version} --option {option}"));
            assert_ne!(of("env=A=1"), of("env=A=2"));
            assert_eq!(of("env=A=1,B=2"), of("env={B=2,A='1'}"));
            assert_eq!(of("keep=all"), fingerprint(version));
        }
    }
}

#[test]
fn env_passes_variables_to_a_command_and_sets_where_it_is_found() {
    let settings = "command = ['printenv', 'X']\n[models.m.env]\nX = '{x:.1f}'";
    let folder = command("", settings);
    assert_eq!(folder.json("evaluate m --set x=2.54")["objectives"]["quality"], 2.5);
    let refusal = folder.refusal("describe m --option env=PATH=nowhere");
    assert_mentions(&refusal, &["no such program"]);
}

#[test]
fn mistakes_in_env_and_keep_are_named() {
    for (settings, cause) in [
        ("env = 'A'", "NAME=VALUE"),
        ("env.A = [1]", "NAME=VALUE"),
        ("env.'A=B' = '1'", "no environment can hold"),
        ("env.SIMEVAL_WORKER = '1'", "simeval sets it"),
        ("env.A = '{x}'", "only a command has placeholders"),
        ("keep = true", "none, failed, all"),
    ] {
        let lab = Lab::with("process", "0, max = 9", settings);
        assert_mentions(&lab.refusal("describe child"), &[cause]);
    }
}

#[test]
fn children_that_run_at_once_have_different_numbers_and_a_replacement_inherits_one() {
    for kind in KINDS {
        let lab = noting(kind, "$SIMEVAL_WORKER", "");
        let server = lab.serve("--workers 3");
        let mut clients = [0, 1, 2].map(|_| server.client());
        clients[0].send(&over_tcp(child::HELD));
        clients[1].send(&over_tcp(child::HELD + 1));
        lab.wait_for_calls(2);
        assert_eq!(clients[2].ask(&over_tcp(child::FAILS_ONCE)), -4.0);
        lab.release();

        let starts = lab.notes("starts");
        let number_of = |pid| starts.iter().find(|start| start.0 == pid).unwrap().1;
        let numbers = |x| lab.pids_of(x).into_iter().map(number_of).collect::<Vec<_>>();
        let retried = numbers(child::FAILS_ONCE);
        assert_eq!(retried, [retried[0]; 2]);
        let mut all = [numbers(child::HELD)[0], numbers(child::HELD + 1)[0], retried[0]];
        all.sort();
        assert_eq!(all, [0, 1, 2], "{kind}");
    }
}

/// The working folders that are left after an evaluation, and its log.
fn left_by(lab: &Lab, temporary: &Folder, flags: &str) -> (Vec<PathBuf>, String) {
    let mut command =
        lab.command(&format!("evaluate child --workers 1 --option retries=0 {flags}"));
    let log = command.env("TMPDIR", temporary.path("")).output().unwrap().stderr;
    let folders = std::fs::read_dir(temporary.path("")).unwrap();
    (folders.map(|entry| entry.unwrap().path()).collect(), String::from_utf8(log).unwrap())
}

#[test]
fn keep_leaves_the_folders_that_it_names() {
    for kind in KINDS {
        for (keep, x, count) in [
            ("none", child::EXITS, 0),
            ("failed", 1, 0),
            ("failed", child::EXITS, 1),
            ("failed", child::RETURNS_INFINITY, 1),
            ("all", 1, 1),
        ] {
            let (lab, temporary) = (Lab::new(kind), Folder::new());
            let (folders, log) =
                left_by(&lab, &temporary, &format!("--option keep={keep} --set x={x}"));
            assert_eq!(folders.len(), count, "{kind} {keep} {x}: {log}");
            for folder in folders {
                assert_mentions(&log, &[folder.to_str().unwrap()]);
                let variables = std::fs::read_to_string(folder.join("simeval-variables.json")).ok();
                assert_eq!(variables, (kind == "command").then(|| format!("{{\"x\":{x}}}")));
            }
        }
    }
}

#[test]
fn only_the_workers_number_is_expanded_and_a_programs_warning_is_passed_on_once() {
    let folder = command(
        r#"echo "simeval warning: $A" >&2; echo 7"#,
        "command = ['sh', 'run.sh', '{seed}']\nstochastic = true\n\
         env.A = '$SIMEVAL_WORKERS ${SIMEVAL_WORKER}S $SIMEVAL_WORKER-$HOME'",
    );
    let (_, result, log) = folder.run("evaluate m --workers 1 --json");
    let warning = "$SIMEVAL_WORKERS 0S 0-$HOME";
    assert_eq!([result, log].map(|text| text.matches(warning).count()), [1, 1]);
}
