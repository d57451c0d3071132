//! A real NATS server, and a client for it that shares no code with simeval.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::process::Command;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use serde_json::Value;

use super::PATIENCE;
use super::process::{Folder, Process};

/// A loopback address that nothing else has, so that what listens there can be restarted. Needs Linux.
pub fn own_address() -> SocketAddr {
    static NEXT: AtomicU8 = AtomicU8::new(2);
    let [.., high, low] = std::process::id().to_be_bytes();
    (Ipv4Addr::new(127, high, low, NEXT.fetch_add(1, Relaxed)), 14222).into()
}

pub fn program() -> Command {
    Command::new(std::env::var_os("SIMEVAL_NATS").unwrap_or("nats-server".into()))
}

pub struct Nats {
    pub address: SocketAddr,
    pub process: Option<Process>,
    folder: Folder,
}

impl Nats {
    pub fn start() -> Self {
        Self::with(own_address(), "jetstream { store_dir: data }")
    }

    pub fn with(address: SocketAddr, configuration: &str) -> Self {
        let folder = Folder::with("nats.conf", format!("listen: \"{address}\"\n{configuration}\n"));
        let mut nats = Self { address, process: None, folder };
        nats.resume();
        nats
    }

    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn lose_data(&self) {
        std::fs::remove_dir_all(self.folder.path("data")).unwrap();
    }

    pub fn resume(&mut self) {
        let mut command = program();
        command.args(["--config", "nats.conf"]).current_dir(self.folder.path(""));
        self.process.insert(Process::start(command)).wait_for_log("Server is ready");
    }

    pub fn url(&self) -> String {
        format!("nats://{}", self.address)
    }

    pub fn worker(&self, folder: &Folder, arguments: &str) -> Process {
        ready(folder.command(&format!("worker --cluster {} {arguments}", self.url())))
    }

    pub fn client(&self) -> Client {
        let stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut client = Client(BufReader::new(stream));
        client.send(b"CONNECT {\"verbose\":false,\"headers\":true}\r\nSUB replies 1\r\n");
        client
    }
}

/// Starts a worker, and waits until it takes jobs.
pub fn ready(command: Command) -> Process {
    let mut worker = Process::start(command);
    super::wait_until(|| {
        assert!(worker.child.try_wait().unwrap().is_none(), "{}", worker.log());
        worker.log().contains("is ready")
    });
    worker
}

pub struct Client(BufReader<TcpStream>);

impl Client {
    fn send(&mut self, bytes: &[u8]) {
        self.0.get_mut().write_all(bytes).unwrap();
    }

    /// `headers` may be empty. The reply must be JSON.
    pub fn request(&mut self, subject: &str, headers: &str, content: &[u8]) -> Value {
        let size = headers.len() + content.len();
        let head = match headers.len() {
            0 => format!("PUB {subject} replies {size}\r\n"),
            length => format!("HPUB {subject} replies {length} {size}\r\n{headers}"),
        };
        self.send(&[head.as_bytes(), content, b"\r\n"].concat());
        loop {
            let mut line = String::new();
            assert!(self.0.read_line(&mut line).unwrap() > 0, "the broker hung up");
            if line.starts_with("PING") {
                self.send(b"PONG\r\n");
            } else if line.starts_with("MSG") {
                let mut reply = vec![0; line.split_whitespace().last().unwrap().parse().unwrap()];
                self.0.read_exact(&mut reply).unwrap();
                return serde_json::from_slice(&reply).unwrap();
            }
        }
    }

    /// A figure of a stream's state, such as `messages` or `bytes`.
    pub fn stream(&mut self, name: &str, figure: &str) -> u64 {
        self.request(&format!("$JS.API.STREAM.INFO.{name}"), "", b"")["state"][figure]
            .as_u64()
            .unwrap()
    }
}
