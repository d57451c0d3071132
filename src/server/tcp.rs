//! HeuristicLab's TCP channel.

use std::io::{self, Read};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::net::TcpListener;
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, oneshot};

use super::conversation::{Breakdown, Conversation};
use super::scorer::Scorer;
use super::{ServerError, accept};
use crate::evaluation::WORKER_STACK_BYTES;

/// Per port. Each connection has a thread or two.
const MAX_CONNECTIONS: usize = 1024;
/// For a client that stops in the middle of a frame, or stops reading. An idle one is kept.
const STALL_TIMEOUT: Duration = Duration::from_secs(60);
const LINGER: Duration = Duration::from_millis(500);

pub(super) async fn serve(scorer: Arc<Scorer>, listener: TcpListener) -> Result<(), ServerError> {
    let server = &scorer.server;
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Some((stream, peer)) = server.draining.run_until_cancelled(accept(&listener)).await {
        let name = &scorer.model.name;
        let Ok(place) = places.clone().try_acquire_owned() else {
            server.failure_log.warn(format_args!(
                "{name}: refused {peer}: the limit is {MAX_CONNECTIONS} connections"
            ));
            continue;
        };
        let scorer = scorer.clone();
        server.connections.spawn(async move {
            if let Err(error) = attend(&scorer, stream, peer).await {
                tracing::warn!("{}: cannot serve {peer}: {error}", scorer.model.name);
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
) -> io::Result<()> {
    let stream = Arc::new(stream.into_std()?);
    stream.set_nonblocking(false)?;
    stream.set_read_timeout(Some(STALL_TIMEOUT))?;
    stream.set_write_timeout(Some(STALL_TIMEOUT))?;

    let (running, mut ended) = oneshot::channel::<()>();
    let (thread_scorer, thread_stream, runtime) =
        (scorer.clone(), stream.clone(), Handle::current());
    std::thread::Builder::new().name("tcp".into()).stack_size(WORKER_STACK_BYTES).spawn(
        move || {
            converse(&thread_scorer, &thread_stream, peer, runtime);
            drop(running);
        },
    )?;
    if scorer.server.draining.run_until_cancelled(&mut ended).await.is_none() {
        _ = stream.shutdown(Shutdown::Read);
        _ = ended.await;
    }
    Ok(())
}

fn converse(scorer: &Arc<Scorer>, mut stream: &TcpStream, peer: SocketAddr, runtime: Handle) {
    let log = |cause: Breakdown| {
        tracing::warn!("{}: closed the connection from {peer}: {cause}", scorer.model.name)
    };
    let hang_up = move |cause| {
        log(cause);
        _ = stream.shutdown(Shutdown::Both);
    };
    Conversation::new(scorer, runtime, stream, &hang_up).run(stream).unwrap_or_else(log);

    // Closing with input unread would reset the connection, and could destroy replies on their way.
    _ = stream.shutdown(Shutdown::Write);
    _ = stream.set_read_timeout(Some(LINGER));
    let start = Instant::now();
    while start.elapsed() < LINGER && matches!(stream.read(&mut [0; 4096]), Ok(1..)) {}
}
