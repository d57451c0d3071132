//! A job that the broker has leased to this worker.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use async_nats::jetstream::{self, AckKind};
use async_nats::{Message, Subject};
use prost::bytes::Bytes;
use tokio::time::sleep;

use crate::cluster::Broker;
use crate::cluster::layout::{HEARTBEAT, JobName};

pub(super) struct Delivery {
    pub name: JobName,
    pub content: Bytes,
    /// The job's number in the queue.
    pub sequence: u64,
    pub is_first: bool,
    /// Whether further jobs wait behind it.
    pub has_backlog: bool,
    broker: Arc<Broker>,
    ack_subject: Subject,
}

impl Delivery {
    /// `None` if the message is not from the queue.
    pub fn new(broker: &Arc<Broker>, message: Message) -> Option<Self> {
        let message = jetstream::Message { message, context: broker.jetstream.clone() };
        let info = message.info().ok()?;
        Some(Self {
            name: JobName::in_subject(&message.subject),
            content: message.payload.clone(),
            sequence: info.stream_sequence,
            is_first: info.delivered == 1,
            has_backlog: info.pending > 0,
            broker: broker.clone(),
            ack_subject: message.reply.clone()?,
        })
    }

    async fn acknowledge(&self, kind: AckKind) {
        self.broker.send(self.ack_subject.clone(), kind).await;
    }

    /// Removes the job from the queue.
    pub async fn ack(&self) {
        self.acknowledge(AckKind::Ack).await;
    }

    /// Asks the broker to deliver the job again.
    pub async fn requeue(&self, delay: Option<Duration>) {
        self.acknowledge(AckKind::Nak(delay)).await;
    }

    /// Renews the lease for as long as this is awaited.
    pub async fn renew_lease(&self) -> Infallible {
        let mut connection = self.broker.connection.clone();
        connection.mark_unchanged();
        loop {
            tokio::select! {
                () = sleep(HEARTBEAT) => {}
                Ok(()) = connection.changed() => {}
            }
            self.acknowledge(AckKind::Progress).await;
        }
    }
}
