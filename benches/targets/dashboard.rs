//! What it costs to have the dashboard open, in a browser on the same machine.

use std::cell::RefCell;
use std::io::Write;

use tokio::runtime::Runtime;

use crate::support::process::{Folder, Process};
use crate::support::python;
use crate::{compare, has_python};

/// Each search has a new server, so the best solution and its chart keep changing.
pub fn open_against_closed(_: &Runtime) {
    if !has_python("playwright") {
        return;
    }
    let mut command = python();
    command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/browser.py"));
    let (folder, browser) = (Folder::new(), RefCell::new(Process::start(command)));
    let visit = |url: &str| {
        let mut browser = browser.borrow_mut();
        writeln!(browser.child.stdin.as_mut().unwrap(), "{url}").unwrap();
        browser.first_line()
    };
    let rate = |seed: u64, is_open: bool| {
        let server = folder.serve("flowshop:ta051");
        if is_open {
            visit(&format!("http://{}", server.http()));
        }
        let remote = format!("--remote grpc://{}", server.grpc());
        let found =
            folder.json(&format!("optimize flowshop:ta051 --time-limit 5s --seed {seed} {remote}"));
        assert_eq!(visit("about:blank") == "live", is_open);
        server.metric("evaluations_total") as f64 / found["seconds"].as_f64().unwrap()
    };
    let title = "A search over gRPC with the dashboard open in Chromium, against one without";
    compare(title, 0.95, |seed| rate(seed, true), |seed| rate(seed, false));
}
