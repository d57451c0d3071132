//! Any server that speaks HeuristicLab's protocol.
//!
//! Requests are pipelined on one connection, since many such servers accept only one.

use std::io;
use std::time::{Duration, Instant};

use prost::Message;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::net::tcp::ReadHalf;
use tokio::sync::{Mutex, mpsc, oneshot};

use super::access::{CONNECT_TIMEOUT, with_timeout};
use super::url::RemoteUrl;
use crate::evaluation::{Caller, Evaluations, Evaluator, Request, Score, fail_all};
use crate::model::{Description, Failure, Outcome};
use crate::protocol::framing::{Frame, FrameBuffer, preview};
use crate::protocol::heuristiclab::SolutionMessage;
use crate::protocol::{self, RemoteError, SolutionIds, quality, solution_message};

const MAX_OPEN_EXCHANGES: usize = 1024;
const MAX_REPLY_BYTES: usize = 1 << 20;
const CLOSED: &str = "it closed the connection, so it has stopped or serves another problem";

pub(super) struct TcpRemote {
    url: RemoteUrl,
    description: Description,
    timeout: Option<Duration>,
    /// The channel to the task that owns the connection.
    connection: Mutex<Option<mpsc::Sender<Exchange>>>,
}

/// Some requests, and where their replies go.
struct Exchange {
    messages: Vec<SolutionMessage>,
    replies: oneshot::Sender<Vec<Result<Score, Failure>>>,
}

impl TcpRemote {
    pub fn new(url: &RemoteUrl, description: Description, timeout: Option<Duration>) -> Self {
        Self { url: url.clone(), description, timeout, connection: Mutex::new(None) }
    }

    pub async fn check_connection(&self) -> Result<(), RemoteError> {
        self.connect().await.map(drop).map_err(|error| RemoteError::unreachable(&self.url, error))
    }

    async fn connect(&self) -> io::Result<mpsc::Sender<Exchange>> {
        let connect = async {
            let mut connection = self.connection.lock().await;
            if let Some(open) = connection.as_ref().filter(|sender| !sender.is_closed()) {
                return Ok(open.clone());
            }
            let stream = TcpStream::connect(self.url.host_and_port()).await?;
            protocol::tune_socket((&stream).into())?;
            let (sender, exchanges) = mpsc::channel(1);
            tokio::spawn(run_connection(stream, exchanges, self.timeout));
            Ok(connection.insert(sender).clone())
        };
        tokio::time::timeout(CONNECT_TIMEOUT, connect).await?
    }

    async fn exchange(&self, batch: &[Request]) -> Result<Vec<Result<Score, Failure>>, Failure> {
        let message = |request: &Request| {
            solution_message::message_of(&self.description.named(&request.solution))
        };
        let messages = batch.iter().map(message).collect::<Result<_, _>>()?;
        let connection =
            self.connect().await.map_err(|error| Failure::unavailable(error.to_string()))?;
        let (replies, results) = oneshot::channel();
        _ = connection.send(Exchange { messages, replies }).await;
        results.await.map_err(|_| Failure::unavailable(CLOSED))
    }
}

impl Evaluator for TcpRemote {
    fn description(&self) -> &Description {
        &self.description
    }

    fn evaluate<'a>(&'a self, _: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(async move {
            self.exchange(batch).await.unwrap_or_else(|failure| fail_all(batch.len(), failure))
        })
    }
}

/// Writes and reads at once, so that neither side's buffers can stall the other.
async fn run_connection(
    mut stream: TcpStream,
    mut exchanges: mpsc::Receiver<Exchange>,
    timeout: Option<Duration>,
) {
    let (mut input, mut output) = stream.split();
    let (sent, mut awaited) = mpsc::channel(MAX_OPEN_EXCHANGES);
    let write = async move {
        let mut ids = SolutionIds::default();
        while let Some(Exchange { messages, replies }) = exchanges.recv().await {
            let (count, mut frames) = (messages.len(), Vec::new());
            for message in messages {
                let message = SolutionMessage { solution_id: ids.take(), ..message };
                frames.extend(message.encode_length_delimited_to_vec());
            }
            if sent.send((count, replies)).await.is_err()
                || output.write_all(&frames).await.is_err()
            {
                break;
            }
        }
    };
    let read = async move {
        let (mut buffer, mut ids) = (FrameBuffer::new(MAX_REPLY_BYTES), SolutionIds::default());
        while let Some((count, replies)) = awaited.recv().await {
            let mut results = Vec::with_capacity(count);
            while results.len() < count {
                let start = Instant::now();
                match with_timeout(timeout, read_reply(&mut input, &mut buffer, &mut ids)).await {
                    Ok(qualities) => {
                        results.push(Ok(Score::simulated(Outcome::new(qualities), start.elapsed())))
                    }
                    Err(failure) => {
                        // Requests behind a solution that hangs are sent again on a new connection.
                        let rest = match failure.kind.blames_solution() {
                            true => {
                                Failure::unavailable("an earlier solution held up the connection")
                            }
                            false => failure.clone(),
                        };
                        results.push(Err(failure));
                        results.resize(count, Err(rest));
                        _ = replies.send(results);
                        return;
                    }
                }
            }
            _ = replies.send(results);
        }
    };
    // When writing ends, the replies that are on their way are still read.
    let mut read = std::pin::pin!(read);
    tokio::select! {
        () = write => read.await,
        () = &mut read => {}
    }
}

async fn read_reply(
    input: &mut ReadHalf<'_>,
    buffer: &mut FrameBuffer,
    ids: &mut SolutionIds,
) -> Result<Vec<f64>, Failure> {
    let not_a_reply = |received: String| {
        Failure::invalid_request(format!("expected a QualityMessage, but {received} came"))
    };
    loop {
        match buffer.next_frame() {
            Ok(Frame::Complete(message)) => {
                let reply =
                    quality::read(message).ok().filter(|(_, qualities)| !qualities.is_empty());
                let (id, qualities) = reply.ok_or_else(|| not_a_reply(preview(message)))?;
                if ids.accept(id).map_err(Failure::unavailable)? {
                    return Ok(qualities);
                }
                continue;
            }
            Ok(Frame::Nothing) => {}
            Ok(Frame::Partial { start, .. }) if quality::could_begin(start) => {}
            Ok(Frame::Partial { .. }) | Err(_) => {
                return Err(not_a_reply(preview(buffer.pending())));
            }
        }
        match input.read(buffer.spare()).await {
            Ok(count @ 1..) => buffer.filled(count),
            Ok(0) | Err(_) => return Err(Failure::unavailable(CLOSED)),
        }
    }
}
