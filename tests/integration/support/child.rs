//! `child.c` as a configured model named `child`. It does what these values of `x` say.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use super::process::Folder;
use super::wait_until;

pub const KINDS: [&str; 2] = ["process", "command"];
pub const PENALTY: f64 = 5000.0;

/// Ignores SIGTERM, and has started two descendants that do too.
pub const HANGS: i64 = -1;
pub const FAILS_ONCE: i64 = -2;
pub const ANSWERS_TWICE: i64 = -3;
/// Just after a timeout of 2 s.
pub const ANSWERS_LATE: i64 = -4;
pub const RETURNS_NAN: i64 = -5;
pub const RETURNS_INFINITY: i64 = -6;
pub const RETURNS_TWO_VALUES: i64 = -7;
pub const EXITS: i64 = -8;
pub const IS_KILLED: i64 = -9;
pub const PRINTS_BANNER: i64 = -10;
/// 40 MB on standard output, and as much on standard error.
pub const LOGS: i64 = -11;
/// Answers, and leaves two descendants running.
pub const HAS_CHILDREN: i64 = -12;
pub const EXITS_AFTERWARDS: i64 = -13;
pub const DOES_NOT_FLUSH: i64 = -14;
pub const WRITES_GARBAGE: i64 = -15;
/// From here on, it writes its result to `out.txt`, waits for `release`, and reads it back.
pub const HELD: i64 = 1000;
/// From here on, it sleeps for 50 ms, or for `NAP_MS`.
pub const SLEEPS: i64 = 100_000;
/// From here on, as from 0, it just answers.
pub const PLAIN: i64 = 1_000_000;

pub fn compile(source: &Path, program: &Path) {
    let mut compiler = Command::new("cc");
    assert!(
        compiler
            .arg("-O2")
            .arg(source)
            .arg("-o")
            .arg(program)
            .arg("-lm")
            .status()
            .unwrap()
            .success()
    );
}

pub static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let (fresh, program) =
        (folder.join(format!("child-{}", std::process::id())), folder.join("child"));
    compile(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/integration/support/child.c"),
        &fresh,
    );
    std::fs::rename(fresh, &program).unwrap();
    program
});

pub struct Lab(Folder);

impl Deref for Lab {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        &self.0
    }
}

impl Lab {
    pub fn new(kind: &str) -> Self {
        Self::with(kind, "-20, max = 100_000_000", "")
    }

    /// `range` follows `min =`, and `settings` are further lines of the model's table.
    pub fn with(kind: &str, range: &str, settings: &str) -> Self {
        let folder = Folder::new();
        let arguments = match (kind, settings.contains("stochastic")) {
            ("command", true) => "'{x}', '{seed}'",
            ("command", false) => "'{x}'",
            _ => "",
        };
        let configuration = format!(
            "[models.child]\nkind = '{kind}'\ncommand = [{:?}, '{kind}', {:?}, {arguments}]\n{settings}\n\
             variables.x = {{ type = 'integer', min = {range} }}\nobjectives.twice.penalty = {PENALTY}\n",
            *PROGRAM,
            folder.path("")
        );
        folder.write("simeval.toml", configuration);
        Self(folder)
    }

    /// The process id and the number on each line of one of the child's logs.
    pub fn notes(&self, name: &str) -> Vec<(u32, i64)> {
        let text = std::fs::read_to_string(self.path(name)).unwrap_or_default();
        let lines = text.lines().filter_map(|line| line.split_once(' '));
        lines.map(|(pid, x)| (pid.parse().unwrap(), x.parse().unwrap())).collect()
    }

    /// The processes that were asked for `x`, in turn.
    pub fn pids_of(&self, x: i64) -> Vec<u32> {
        self.notes("calls").into_iter().filter(|call| call.1 == x).map(|call| call.0).collect()
    }

    #[track_caller]
    pub fn wait_for_calls(&self, count: usize) {
        wait_until(|| self.notes("calls").len() >= count);
    }

    pub fn release(&self) {
        self.write("release", "");
    }

    /// Those of the children and their descendants that are still there.
    pub fn survivors(&self) -> Vec<u32> {
        let pids = [self.notes("calls"), self.notes("descendants")].concat().into_iter();
        pids.map(|(pid, _)| pid).filter(|&pid| super::process::signal(pid, "0")).collect()
    }
}
