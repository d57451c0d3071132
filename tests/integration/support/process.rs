//! The binary, run in a folder of its own.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

use super::{wait_until, wire};

pub const BINARY: &str = env!("CARGO_BIN_EXE_simeval");
pub const ANY_PORTS: &str = "--tcp 0 --grpc 0 --http 0";

/// Command lines are split at spaces.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, content);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(line.split_whitespace()).current_dir(&self.0);
        for setting in ["LOG", "LOG_FORMAT", "TOKEN", "CLUSTER_CREDENTIALS"] {
            command.env_remove(format!("SIMEVAL_{setting}"));
        }
        command
    }

    /// The exit status, standard output and standard error.
    pub fn run(&self, line: &str) -> (i32, String, String) {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        let (status, output, log) = self.run(&format!("--json {line}"));
        assert_eq!(status, 0, "{line}: {log}");
        serde_json::from_str(&output).unwrap()
    }

    #[track_caller]
    pub fn makespan(&self, arguments: &str) -> f64 {
        self.json(&format!("evaluate {arguments}"))["objectives"]["makespan"].as_f64().unwrap()
    }

    /// The message of a command that must be refused as bad input.
    #[track_caller]
    pub fn refusal(&self, line: &str) -> String {
        let (status, output, log) = self.run(line);
        assert_eq!((status, &*output), (2, ""), "{line}: {log}");
        log
    }

    pub fn serve_command(&self, arguments: &str) -> Command {
        self.command(&format!("serve {ANY_PORTS} --json {arguments}"))
    }

    pub fn serve(&self, arguments: &str) -> Serving {
        Serving::start(self.serve_command(arguments))
    }
}

/// Whether there was such a process.
pub fn signal(pid: u32, name: &str) -> bool {
    let script = format!("kill -{name} {pid}");
    Command::new("sh").args(["-c", &script]).output().unwrap().status.success()
}

/// A child that is killed when this is dropped.
pub struct Process {
    pub child: Child,
    log: NamedTempFile,
}

impl Process {
    pub fn start(mut command: Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(File::create(&log).unwrap());
        Self { child: command.spawn().unwrap(), log }
    }

    pub fn first_line(&mut self) -> String {
        let line = BufReader::new(self.child.stdout.as_mut().unwrap()).lines().next();
        line.unwrap_or_else(|| panic!("it printed nothing: {}", self.log())).unwrap()
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn wait_for_log(&self, text: &str) {
        wait_until(|| self.log().contains(text));
    }

    pub fn signal(&self, name: &str) {
        assert!(signal(self.child.id(), name));
    }

    /// Needs Linux, which counts in hundredths.
    #[allow(dead_code)]
    pub fn processor_seconds(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/stat", self.child.id())).unwrap();
        let ticks = status.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap());
        ticks.sum::<f64>() / 100.0
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        wait_until(|| self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap().code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub struct Serving {
    pub process: Process,
    pub banner: Value,
}

impl Serving {
    pub fn start(command: Command) -> Self {
        let mut process = Process::start(command);
        Self { banner: serde_json::from_str(&process.first_line()).unwrap(), process }
    }

    fn address(&self, pointer: &str) -> SocketAddr {
        self.banner.pointer(pointer).unwrap().as_str().unwrap().parse().unwrap()
    }

    pub fn tcp(&self, model: usize) -> SocketAddr {
        self.address(&format!("/models/{model}/tcp"))
    }

    pub fn grpc(&self) -> SocketAddr {
        self.address("/grpc")
    }

    pub fn client(&self) -> wire::Client {
        wire::Client::connect(self.tcp(0))
    }

    pub fn http(&self) -> SocketAddr {
        self.address("/http")
    }

    pub fn metric(&self, prefix: &str) -> u64 {
        wire::metric(self.http(), prefix)
    }

    /// Needs Linux.
    fn kernel_figure(&self, file: &str, entry: &str) -> u64 {
        let text =
            std::fs::read_to_string(format!("/proc/{}/{file}", self.process.child.id())).unwrap();
        let line = text.lines().find(|line| line.starts_with(entry)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    }

    /// An entry of the server's status, such as `VmRSS`.
    pub fn megabytes(&self, entry: &str) -> f64 {
        self.kernel_figure("status", entry) as f64 * 1024.0 / 1e6
    }

    pub fn bytes_read(&self) -> u64 {
        self.kernel_figure("io", "rchar")
    }
}
