//! Splits and reassembles messages over the broker's size limit, such as traces and descriptions.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::StreamExt;
use prost::Message;

use super::Broker;
use crate::protocol::v1::MessagePart;

/// NATS disconnects a client that is 64 MiB behind.
pub(super) const MAX_BYTES: usize = 32 << 20;
const PART_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) async fn send(broker: &Broker, subject: &str, sender: &str, content: &[u8]) {
    let pieces = content.chunks(broker.max_content_bytes());
    let count = pieces.len() as u32;
    for (index, piece) in (0..).zip(pieces) {
        let part = MessagePart { sender: sender.into(), index, count, content: piece.into() };
        broker.send(subject, part.encode_to_vec()).await;
    }
}

/// Sends an empty request, and reassembles the reply. `None` if it does not arrive in full.
pub(super) async fn request(broker: &Broker, subject: String) -> Option<Vec<u8>> {
    let mut parts = broker.request_many(subject, Default::default()).await?;
    let mut reassembly = Reassembly::default();
    loop {
        let part = tokio::time::timeout(PART_TIMEOUT, parts.next()).await.ok()??;
        if part.status.is_some() {
            return None;
        } else if let Some(whole) = reassembly.add(&part.payload) {
            return Some(whole);
        }
    }
}

/// Holds, for each sender, the next part's index and the content so far.
#[derive(Default)]
pub(super) struct Reassembly(HashMap<String, (u32, Vec<u8>)>);

impl Reassembly {
    /// Returns the content if this part completes it. A message with a missing part is dropped.
    pub fn add(&mut self, message: &[u8]) -> Option<Vec<u8>> {
        let MessagePart { sender, index, count, content } = MessagePart::decode(message).ok()?;
        let whole = match self.0.remove(&sender) {
            _ if index == 0 => content,
            Some((next, mut start)) if next == index && start.len() < MAX_BYTES => {
                start.extend(content);
                start
            }
            _ => return None,
        };
        if index + 1 == count {
            return Some(whole);
        }
        self.0.insert(sender, (index + 1, whole));
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_senders_do_not_mix_and_a_missing_part_drops_the_message() {
        let mut reassembly = Reassembly::default();
        let parts =
            [("a", 0), ("b", 0), ("c", 0), ("b", 1), ("c", 2), ("a", 1), ("a", 2), ("b", 2)];
        let wholes = parts.into_iter().filter_map(|(sender, index)| {
            let content = format!("{sender}{index}").into();
            reassembly.add(
                &MessagePart { sender: sender.into(), index, count: 3, content }.encode_to_vec(),
            )
        });
        assert_eq!(wholes.collect::<Vec<_>>(), [b"a0a1a2", b"b0b1b2"]);
    }
}
