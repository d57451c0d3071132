//! HeuristicLab's TCP channel.
//!
//! The client reconnects only after a socket error. It takes an orderly close for an empty reply,
//! and sends its request into the closed connection again. So every connection is set to end with a
//! reset, even if the process dies, unless the server has answered all that it is going to answer.

use std::io::{self, Read};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use socket2::SockRef;
use tokio::runtime::Handle;
use tokio::sync::{SetOnce, oneshot};

use super::connection::{Connection, ConnectionError};
use super::listener::{Accepted, Listener};
use super::scorer::Scorer;
use super::settings::ServerError;
use super::state::ServerState;
use crate::evaluation::{Caller, WORKER_STACK_BYTES};

const LINGER: Duration = Duration::from_millis(500);

/// A HeuristicLab port. Its connections wait until it has been assigned a model.
#[derive(Clone)]
pub(crate) struct TcpPort {
    scorer: Arc<SetOnce<Arc<Scorer>>>,
    model_name: Arc<OnceLock<String>>,
}

impl TcpPort {
    pub(super) fn of(listener: &Listener) -> Self {
        Self { scorer: Arc::default(), model_name: listener.model.clone() }
    }

    pub(super) fn assign(&self, scorer: Scorer) {
        _ = self.model_name.set(scorer.model.name.clone());
        _ = self.scorer.set(Arc::new(scorer));
    }
}

/// Accepts connections until the shutdown. Each one gets one or two threads of its own.
pub(super) async fn serve(
    server: Arc<ServerState>,
    port: TcpPort,
    listener: Listener,
) -> Result<(), ServerError> {
    while let Some(Accepted { stream, peer, slot }) =
        server.draining.run_until_cancelled(listener.accept()).await
    {
        _ = SockRef::from(&stream).set_linger(Some(Duration::ZERO));
        let (state, port) = (server.clone(), port.clone());
        server.connections.spawn(async move {
            let served = match state.wait_until(|| port.scorer.initialized()).await {
                Ok(()) => {
                    run_on_thread(port.scorer.wait().await, stream, peer, slot.client.caller())
                        .await
                }
                Err(failure) => Err(io::Error::other(failure)),
            };
            if let Err(error) = served {
                state.failure_log.warn(format_args!("cannot serve {peer}: {error}"));
            }
            drop(slot);
        });
    }
    Ok(())
}

/// Runs the connection's thread, and wakes it if it is idle at a shutdown.
async fn run_on_thread(
    scorer: &Arc<Scorer>,
    stream: tokio::net::TcpStream,
    peer: SocketAddr,
    caller: Caller,
) -> io::Result<()> {
    let stream = Arc::new(stream.into_std()?);
    stream.set_nonblocking(false)?;
    stream.set_read_timeout(Some(scorer.server.settings.stall_timeout))?;
    stream.set_write_timeout(Some(scorer.server.settings.stall_timeout))?;

    let (running, mut ended) = oneshot::channel::<()>();
    let (thread_scorer, thread_stream, runtime) =
        (scorer.clone(), stream.clone(), Handle::current());
    std::thread::Builder::new().name("tcp".into()).stack_size(WORKER_STACK_BYTES).spawn(
        move || {
            serve_connection(&thread_scorer, &thread_stream, peer, caller, runtime);
            drop(running);
        },
    )?;
    if scorer.server.draining.run_until_cancelled(&mut ended).await.is_none() {
        _ = stream.shutdown(Shutdown::Read);
        _ = ended.await;
    }
    Ok(())
}

fn serve_connection(
    scorer: &Arc<Scorer>,
    mut stream: &TcpStream,
    peer: SocketAddr,
    caller: Caller,
    runtime: Handle,
) {
    let wants_resend = AtomicBool::new(false);
    let note = |cause: ConnectionError| {
        wants_resend.fetch_or(matches!(cause, ConnectionError::Other(_)), Relaxed);
        tracing::warn!("{}: closed the connection from {peer}: {cause}", scorer.model.name);
        let activity = &scorer.model.counters.activity;
        activity.record_failure(format_args!("closed a connection from {}: {cause}", peer.ip()));
    };
    let abort = move |cause| {
        note(cause);
        // Shutting down the writing side too would send an orderly close before the reset.
        _ = stream.shutdown(Shutdown::Read);
    };
    Connection::new(scorer, caller, runtime, stream, &abort).run(stream).unwrap_or_else(note);
    if wants_resend.load(Relaxed) {
        return;
    }

    // A reset could destroy replies on their way, and closing with input unread would cause one.
    _ = SockRef::from(stream).set_linger(None);
    _ = stream.shutdown(Shutdown::Write);
    _ = stream.set_read_timeout(Some(LINGER));
    let start = Instant::now();
    while start.elapsed() < LINGER && matches!(stream.read(&mut [0; 4096]), Ok(1..)) {}
}
