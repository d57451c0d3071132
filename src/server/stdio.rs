//! HeuristicLab's process channel.

use std::io::{self, Write};
use std::sync::Arc;

use tokio::runtime::Handle;
use tokio::sync::mpsc;

use super::connection::{Connection, ConnectionError};
use super::endpoint::Protocol;
use super::scorer::Scorer;
use super::settings::ServerError;
use crate::evaluation::WORKER_STACK_BYTES;

/// Serves until the input ends. A shutdown leaves the thread running, since a read of standard
/// input cannot be interrupted.
pub(super) async fn serve(scorer: Arc<Scorer>) -> Result<(), ServerError> {
    let (output, runtime) = (unbuffered_stdout()?, Handle::current());
    let (report, mut reports) = mpsc::channel(1);
    std::thread::Builder::new().name("stdio".into()).stack_size(WORKER_STACK_BYTES).spawn(
        move || {
            let abort = |cause| _ = report.try_send(cause);
            let client = scorer.server.clients.register(None, Protocol::HeuristicLab);
            Connection::new(&scorer, client.caller(), runtime, output, &abort)
                .run(io::stdin().lock())
                .unwrap_or_else(abort);
        },
    )?;
    match reports.recv().await {
        None => Ok(()),
        Some(ConnectionError::BadInput(cause)) => {
            Err(ServerError::Invalid(format!("standard input: {cause}")))
        }
        Some(ConnectionError::Other(cause)) => Err(io::Error::other(cause).into()),
    }
}

/// `Stdout` would cut a frame in two at a byte that equals a line feed, which breaks the client.
fn unbuffered_stdout() -> io::Result<impl Write + Send> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
    Ok(std::fs::File::from(handle))
}
