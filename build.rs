//! Generates the protocol code. `protox` parses the schemas, so no `protoc` is needed.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_source_info(true).open_files([
        "heuristiclab.proto",
        "simeval.proto",
        "scheduler.proto",
    ])?;

    let out_dir = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out_dir.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    // Reflection shows only what clients call.
    compiler.open_file("cluster.proto")?;
    let mut messages = tonic_prost_build::Config::new();
    // Rustdoc would take an indented comment for a test.
    messages.disable_comments(["."]);
    tonic_prost_build::configure()
        .compile_fds_with_config(compiler.file_descriptor_set(), messages)?;
    Ok(())
}
