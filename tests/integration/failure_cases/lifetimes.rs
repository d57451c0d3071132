//! Children that hang, die, or start children of their own.

use super::failure;
use crate::support::child::*;
use crate::support::grpc::v1::failure::Kind;
use crate::support::probe::over_tcp;
use crate::support::process::{Process, Serving, signal};
use crate::support::{assert_mentions, wait_until};

#[tokio::test]
async fn a_child_that_ignores_sigterm_is_killed_at_the_timeout_with_its_descendants() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--workers 1 --option timeout=2s --option retries=0");
        let (failure_kind, cause) = failure(&server, HANGS).await;
        assert_eq!(failure_kind, Kind::TimedOut);
        assert_mentions(&cause, &["`timeout` of 2s"]);
        assert_eq!((lab.notes("descendants").len(), lab.survivors()), (2, vec![]));
        assert_eq!(server.client().ask(&over_tcp(4)), 8.0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn no_process_and_no_folder_outlives_the_server_however_it_ends() {
    for kind in KINDS {
        for (x, ending) in
            [(HAS_CHILDREN, "TERM"), (HANGS, "TERM"), (HAS_CHILDREN, "KILL"), (HANGS, "KILL")]
        {
            let lab = Lab::new(kind);
            let (temporary, mut command) =
                (tempfile::tempdir().unwrap(), lab.serve_command("--drain-timeout 0.1s"));
            command.env("TMPDIR", temporary.path());
            let mut server = Serving::start(command);
            let mut client = server.client();
            client.send(&over_tcp(x));
            lab.wait_for_calls(1);
            if x == HAS_CHILDREN {
                assert_eq!(client.quality(), -24.0);
            }
            let expected = if (kind, x) == ("command", HAS_CHILDREN) { 0 } else { 3 };
            assert_eq!(lab.survivors().len(), expected);

            server.process.signal(ending);
            server.process.exit_status();
            let is_clean =
                || lab.survivors().is_empty() && temporary.path().read_dir().unwrap().count() == 0;
            match ending {
                "KILL" => wait_until(is_clean),
                _ => assert!(is_clean(), "{kind}, {x}"),
            }
        }
    }
}

#[test]
fn ctrl_c_ends_the_children_of_a_command_that_does_not_serve() {
    for line in ["evaluate child --set x=-1", "optimize child --workers 1"] {
        let lab = Lab::with("process", "-1, max = -1", "");
        let mut process = Process::start(lab.command(line));
        lab.wait_for_calls(1);
        process.signal("INT");
        process.exit_status();
        wait_until(|| lab.survivors().is_empty());
    }
}

#[test]
fn every_waiting_caller_is_answered_when_the_child_is_killed() {
    for (kind, retries, expected) in [
        ("process", 0, PENALTY),
        ("process", 1, 2000.0),
        ("command", 0, PENALTY),
        ("command", 1, 2000.0),
    ] {
        let lab = Lab::new(kind);
        let server = lab.serve(&format!("--option retries={retries}"));
        let mut clients: Vec<_> = (0..10).map(|_| server.client()).collect();
        clients.iter_mut().for_each(|client| client.send(&over_tcp(HELD)));
        lab.wait_for_calls(1);
        assert!(signal(lab.pids_of(HELD)[0], "KILL"));
        server.process.wait_for_log("SIGKILL");
        lab.release();
        // A caller whose request comes after the failure gets a simulation of its own.
        let answers: Vec<f64> = clients.iter_mut().map(|client| client.quality()).collect();
        assert!(
            answers.contains(&expected) && answers.iter().all(|x| [expected, 2000.0].contains(x)),
            "{answers:?}"
        );
        assert_eq!(clients[0].ask(&over_tcp(4)), 8.0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_child_is_replaced_if_its_supervisor_is_killed() {
    let lab = Lab::new("process");
    let server = lab.serve("--workers 1");
    let mut client = server.client();
    client.send(&over_tcp(HELD));
    lab.wait_for_calls(1);
    let first = lab.pids_of(HELD)[0];
    let status = std::fs::read_to_string(format!("/proc/{first}/stat")).unwrap();
    assert!(signal(status.split(' ').nth(3).unwrap().parse().unwrap(), "KILL"));
    lab.wait_for_calls(2);
    // Whoever adopts it may be slow to reap it.
    wait_until(|| {
        !std::fs::read_to_string(format!("/proc/{first}/stat"))
            .is_ok_and(|status| !status.contains(") Z "))
    });
    lab.release();
    assert_eq!(client.quality(), 2000.0);
}

#[test]
fn a_failure_is_retried_in_a_new_process_and_is_never_cached() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--workers 1");
        assert_eq!(server.client().ask(&over_tcp(FAILS_ONCE)), -4.0);
        assert!(matches!(lab.pids_of(FAILS_ONCE)[..], [first, second] if first != second));

        let lab = Lab::new(kind);
        let server = lab.serve("--option retries=0 --store r.db --penalty 77");
        let mut client = server.client();
        assert_eq!([(); 3].map(|()| client.ask(&over_tcp(FAILS_ONCE))), [77.0, -4.0, -4.0]);
        assert_eq!(lab.pids_of(FAILS_ONCE).len(), 2);
    }
}

#[tokio::test]
async fn the_cause_of_a_crash_reaches_the_caller_and_the_log_once_the_retries_are_spent() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--option retries=2");
        for (x, parts) in [
            (EXITS, ["status 3", "the conveyor jammed"]),
            (IS_KILLED, ["SIGKILL", "assertion failed"]),
        ] {
            let (failure_kind, cause) = failure(&server, x).await;
            assert_eq!((failure_kind, lab.pids_of(x).len()), (Kind::SimulatorFailed, 3));
            assert_mentions(&cause, &parts);
            assert_mentions(
                server.process.log().rsplit("child: simulator failed").next().unwrap(),
                &parts,
            );
        }
        let mut client = server.client();
        assert_eq!([EXITS, 4].map(|x| client.ask(&over_tcp(x))), [PENALTY, 8.0]);
    }
}

#[test]
fn children_live_on_and_one_that_has_left_costs_no_retry() {
    let lab = Lab::new("process");
    let mut server = lab.serve("--workers 1 --option retries=0");
    let mut client = server.client();
    assert_eq!(
        [1, 2, EXITS_AFTERWARDS, 3].map(|x| client.ask(&over_tcp(x))),
        [2.0, 4.0, -26.0, 6.0]
    );
    let pids: Vec<u32> = lab.notes("calls").iter().map(|call| call.0).collect();
    assert!(pids[0] == pids[1] && pids[1] == pids[2] && pids[2] != pids[3], "{pids:?}");

    server.process.signal("TERM");
    assert_eq!(
        (server.process.exit_status(), lab.notes("farewells")),
        (Some(0), vec![(pids[3], 0)])
    );
}

#[test]
fn eight_copies_each_have_their_own_folder() {
    for (kind, settings) in [("process", ""), ("command", ""), ("command", "output = 'out.txt'")] {
        let lab = Lab::with(kind, "0, max = 2000", settings);
        let server = lab.serve("--workers 8");
        let mut client = server.client();
        (HELD..HELD + 8).for_each(|x| client.send(&over_tcp(x)));
        lab.wait_for_calls(8);
        lab.release();
        (HELD..HELD + 8).for_each(|x| assert_eq!(client.quality(), 2.0 * x as f64));
        assert!(!lab.path("out.txt").exists());
    }
}
