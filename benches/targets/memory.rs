use tokio::runtime::Runtime;

use crate::support::grpc::connect;
use crate::support::process::{Folder, Serving};
use crate::{MODEL, batches, send_all, verdict};

const MILLION: u64 = 1_000_000;

/// An entry of the server's status, such as `VmRSS`.
pub fn megabytes(server: &Serving, entry: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.process.child.id()));
    let status = status.expect("this benchmark needs Linux");
    let line = status.lines().find(|line| line.starts_with(entry)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() * 1024.0 / 1e6
}

pub fn resident(runtime: &Runtime) {
    let server = Folder::new().serve(MODEL);
    let megabytes = || megabytes(&server, "VmRSS");
    assert_eq!(server.metric("cached_results"), 0);
    let idle = megabytes();

    let mut client = runtime.block_on(connect(server.grpc()));
    let [full, later] = [0..MILLION, MILLION..5 * MILLION].map(|numbers| {
        runtime.block_on(send_all(&mut client, batches(numbers)));
        megabytes()
    });
    let cached = server.metric("cached_results");
    println!("Resident memory, with the default cache of {cached} results");
    println!("  idle {idle:.1} MB; target under 30: {}", verdict(idle < 30.0));
    println!(
        "  {later:.1} MB after 5 million results against {full:.1} MB after 1 million; target within 5%: {}",
        verdict(later < 1.05 * full)
    );
}
