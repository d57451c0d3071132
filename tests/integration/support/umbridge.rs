//! Scripts that use the `umbridge` package.

use std::net::{SocketAddr, TcpStream};
use std::process::Command;

use super::process::Process;
use super::{python, wait_until};

pub fn script(name: &str) -> Command {
    let mut command = python();
    command.arg(format!("{}/tests/python/{name}", env!("CARGO_MANIFEST_DIR")));
    command
}

/// Starts a script that prints its port first.
pub fn serve(command: Command) -> (Process, SocketAddr) {
    let mut process = Process::start(command);
    let address = format!("127.0.0.1:{}", process.first_line()).parse().unwrap();
    wait_until(|| TcpStream::connect(address).is_ok());
    (process, address)
}
