//! Google's own gRPC and protobuf libraries as clients.

use crate::support::process::Folder;
use crate::support::{TINY_SHOP, python};

#[test]
#[ignore = "needs Python with tests/python/requirements.txt"]
fn googles_libraries_can_use_every_service() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    let model = |name, options| {
        format!("[models.{name}]\nkind = 'flowshop'\npath = 'shop.csv'\n{options}\n")
    };
    folder.write(
        "simeval.toml",
        model("one", "") + &model("two", "options.objectives = 'makespan,total_flow_time'"),
    );
    let server = folder.serve("");
    let output = python()
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/python/google_clients.py"))
        .env("SIMEVAL_BANNER", server.banner.to_string())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
