//! HeuristicLab's TCP channel.

use std::io::{self, Read};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::sync::{SetOnce, oneshot};

use super::conversation::{Breakdown, Conversation};
use super::door::{Door, Visitor};
use super::scorer::Scorer;
use super::settings::ServerError;
use super::state::Shared;
use crate::evaluation::{Caller, WORKER_STACK_BYTES};

const LINGER: Duration = Duration::from_millis(500);

/// A HeuristicLab port. Its connections wait until it has been assigned a model.
#[derive(Clone)]
pub(crate) struct Port {
    scorer: Arc<SetOnce<Arc<Scorer>>>,
    model_name: Arc<OnceLock<String>>,
}

impl Port {
    pub(super) fn of(door: &Door) -> Self {
        Self { scorer: Arc::default(), model_name: door.model.clone() }
    }

    pub(super) fn assign(&self, scorer: Scorer) {
        _ = self.model_name.set(scorer.model.name.clone());
        _ = self.scorer.set(Arc::new(scorer));
    }
}

/// Each connection has a thread or two.
pub(super) async fn serve(server: Arc<Shared>, port: Port, door: Door) -> Result<(), ServerError> {
    while let Some(Visitor { stream, peer, place }) =
        server.draining.run_until_cancelled(door.admit()).await
    {
        let (shared, port) = (server.clone(), port.clone());
        server.connections.spawn(async move {
            let attended = match shared.wait_until(|| port.scorer.initialized()).await {
                Ok(()) => {
                    attend(port.scorer.wait().await, stream, peer, place.attendance.caller()).await
                }
                Err(failure) => Err(io::Error::other(failure)),
            };
            if let Err(error) = attended {
                shared.failure_log.warn(format_args!("cannot serve {peer}: {error}"));
            }
            drop(place);
        });
    }
    Ok(())
}

/// Runs the connection's thread, and wakes it if it is idle at a shutdown.
async fn attend(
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
            converse(&thread_scorer, &thread_stream, peer, caller, runtime);
            drop(running);
        },
    )?;
    if scorer.server.draining.run_until_cancelled(&mut ended).await.is_none() {
        _ = stream.shutdown(Shutdown::Read);
        _ = ended.await;
    }
    Ok(())
}

fn converse(
    scorer: &Arc<Scorer>,
    mut stream: &TcpStream,
    peer: SocketAddr,
    caller: Caller,
    runtime: Handle,
) {
    let log = |cause: Breakdown| {
        tracing::warn!("{}: closed the connection from {peer}: {cause}", scorer.model.name);
        let journal = &scorer.model.counters.journal;
        journal.note_setback(format_args!("closed a connection from {}: {cause}", peer.ip()));
    };
    let hang_up = move |cause| {
        log(cause);
        _ = stream.shutdown(Shutdown::Both);
    };
    Conversation::new(scorer, caller, runtime, stream, &hang_up).run(stream).unwrap_or_else(log);

    // Closing with input unread would reset the connection, and could destroy replies on their way.
    _ = stream.shutdown(Shutdown::Write);
    _ = stream.set_read_timeout(Some(LINGER));
    let start = Instant::now();
    while start.elapsed() < LINGER && matches!(stream.read(&mut [0; 4096]), Ok(1..)) {}
}
