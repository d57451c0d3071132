//! A child's results in the store.

use crate::support::child::*;
use crate::support::probe::over_tcp;
use crate::support::store::{add_a_million, committed};
use crate::support::wait_until;

#[test]
fn a_server_that_is_killed_while_writing_restarts_with_its_earlier_results() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--store r.db");
        let mut client = server.client();
        (0..10).for_each(|x| _ = client.ask(&over_tcp(x)));
        wait_until(|| committed(&lab) == 10);
        (SLEEPS..SLEEPS + 1000).for_each(|x| client.send(&over_tcp(x)));
        wait_until(|| committed(&lab) > 10);
        drop(server);

        let server = lab.serve("--store r.db");
        let mut client = server.client();
        (0..10).for_each(|x| {
            assert_eq!((client.ask(&over_tcp(x)), lab.pids_of(x).len()), (2.0 * x as f64, 1))
        });
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_million_results_are_barely_read_to_start_and_answer() {
    let lab = Lab::new("process");
    lab.json("evaluate child --set x=0 --store r.db");
    let bytes = add_a_million(&lab);
    let server = lab.serve("--store r.db --workers 1");
    let mut client = server.client();
    (PLAIN..PLAIN + 20)
        .chain([0])
        .for_each(|x| assert_eq!(client.ask(&over_tcp(x)), 2.0 * x as f64));
    assert_eq!(lab.pids_of(0).len(), 1);
    assert!(server.bytes_read() < bytes / 20, "{}", server.bytes_read());
}
