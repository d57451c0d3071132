//! A server in this process, on a runtime of its own.

use std::net::{SocketAddr, TcpListener};
use std::thread::JoinHandle;

use simeval::{Engine, EngineSettings, Model, Server, ServerSettings};
use tokio::sync::oneshot;

use super::{wait_until, wire};

pub fn workers(count: usize) -> EngineSettings {
    let mut settings = EngineSettings::default();
    settings.workers = count;
    settings
}

pub struct Embedded {
    pub tcp: SocketAddr,
    pub grpc: SocketAddr,
    pub http: SocketAddr,
    stop: Option<oneshot::Sender<()>>,
    thread: JoinHandle<()>,
}

impl Embedded {
    pub fn start(model: impl Model, settings: &EngineSettings) -> Self {
        Self::start_with(model, settings, ServerSettings::default())
    }

    pub fn start_with(
        model: impl Model,
        settings: &EngineSettings,
        server: ServerSettings,
    ) -> Self {
        let mut engine = Engine::new(settings).unwrap();
        engine.add("test", model).unwrap();
        let listeners = [(); 3].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [tcp, grpc, http] = listeners.each_ref().map(|listener| listener.local_addr().unwrap());
        let [for_tcp, for_grpc, for_http] = listeners;
        let server = Server::new(engine, server)
            .unwrap()
            .tcp("test", for_tcp)
            .unwrap()
            .grpc(for_grpc)
            .http(for_http);

        let (stop, stopped) = oneshot::channel();
        let run = server.run(async { _ = stopped.await });
        let thread =
            std::thread::spawn(|| tokio::runtime::Runtime::new().unwrap().block_on(run).unwrap());
        Self { tcp, grpc, http, stop: Some(stop), thread }
    }

    pub fn client(&self) -> wire::Client {
        wire::Client::connect(self.tcp)
    }

    pub fn metric(&self, prefix: &str) -> u64 {
        wire::metric(self.http, prefix)
    }

    #[track_caller]
    pub fn wait_for_metric(&self, prefix: &str, value: u64) {
        wait_until(|| self.metric(prefix) == value);
    }

    pub fn begin_shutdown(&mut self) {
        self.stop = None;
    }

    pub fn finish(mut self) {
        self.begin_shutdown();
        wait_until(|| self.thread.is_finished());
        self.thread.join().unwrap();
    }
}
