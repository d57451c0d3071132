pub mod bakery;
pub mod cable;
pub mod certificates;
pub mod child;
pub mod embedded;
pub mod flowshop;
pub mod grpc;
pub mod nats;
pub mod plant;
pub mod plant_checker;
pub mod probe;
pub mod problems;
pub mod process;
pub mod projects;
pub mod scheduler;
pub mod simpy;
pub mod store;
pub mod umbridge;
pub mod wire;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

/// Only turns a hang into a failure. No test measures speed.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Three jobs on two machines. By hand: A,B,C takes 11, and B,A,C takes 9.
pub const TINY_SHOP: &str = "job,saw,mill\nA,3,2\nB,1,4\nC,2,2\n";

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "the condition never came true");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is missing from:\n{text}");
    }
}

/// A file of the reference material, which is not part of this repository.
pub fn shared(path: &str) -> PathBuf {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let path = std::env::var_os("SIMEVAL_SHARED").map_or(beside, PathBuf::from).join(path);
    assert!(path.exists(), "{} is missing; set SIMEVAL_SHARED", path.display());
    path
}

pub fn python() -> Command {
    Command::new(std::env::var_os("SIMEVAL_PYTHON").unwrap_or("python3".into()))
}

/// The permutation of `size` that has this number. Different numbers give different ones.
pub fn permutation(size: usize, mut number: u64) -> Vec<i64> {
    let mut order: Vec<i64> = (0..size as i64).collect();
    for index in 0..size {
        let choices = (size - index) as u64;
        order.swap(index, index + (number % choices) as usize);
        number /= choices;
    }
    order
}
