use tokio::runtime::Runtime;

use crate::support::grpc::connect;
use crate::support::process::Folder;
use crate::{MODEL, batches, send_all, verdict};

const MILLION: u64 = 1_000_000;

pub fn resident(runtime: &Runtime) {
    let server = Folder::new().serve(MODEL);
    let megabytes = || server.megabytes("VmRSS");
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
