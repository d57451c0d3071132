//! A job that the broker has lent to this worker.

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
    pub has_followers: bool,
    broker: Arc<Broker>,
    receipts: Subject,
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
            has_followers: info.pending > 0,
            broker: broker.clone(),
            receipts: message.reply.clone()?,
        })
    }

    async fn tell(&self, news: AckKind) {
        self.broker.send(self.receipts.clone(), news).await;
    }

    /// Takes it out of the queue.
    pub async fn finish(&self) {
        self.tell(AckKind::Ack).await;
    }

    /// Lets the broker deliver it again.
    pub async fn put_back(&self, delay: Option<Duration>) {
        self.tell(AckKind::Nak(delay)).await;
    }

    /// Renews the lease for as long as this is awaited.
    pub async fn keep(&self) -> Infallible {
        let mut link = self.broker.link.clone();
        link.mark_unchanged();
        loop {
            tokio::select! {
                () = sleep(HEARTBEAT) => {}
                Ok(()) = link.changed() => {}
            }
            self.tell(AckKind::Progress).await;
        }
    }
}
