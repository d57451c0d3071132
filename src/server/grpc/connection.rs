//! A gRPC connection's identity, and the boundaries of its HTTP/2 frames.

use std::sync::Arc;

use tonic::transport::server::Connected;

use crate::server::listener::Peer;
use crate::server::stall::{FrameTracker, StallGuard};

const PREFACE_BYTES: usize = 24;
/// The size of an HTTP/2 frame's header. Its first three bytes give the payload's length.
const HEADER_BYTES: usize = 9;

impl Connected for StallGuard<Http2Frames> {
    type ConnectInfo = Arc<Peer>;

    fn connect_info(&self) -> Arc<Peer> {
        self.peer.clone()
    }
}

pub(super) struct Http2Frames {
    header: [u8; HEADER_BYTES],
    header_read: usize,
    payload_left: usize,
}

impl Http2Frames {
    pub fn new() -> Self {
        Self { header: [0; HEADER_BYTES], header_read: 0, payload_left: PREFACE_BYTES }
    }
}

impl FrameTracker for Http2Frames {
    const DELAYS_SHUTDOWN: bool = true;

    fn advance(&mut self, mut bytes: &[u8]) {
        loop {
            let skipped = self.payload_left.min(bytes.len());
            self.payload_left -= skipped;
            let Some((&byte, rest)) = bytes[skipped..].split_first() else { return };
            (self.header[self.header_read], bytes) = (byte, rest);
            self.header_read = (self.header_read + 1) % HEADER_BYTES;
            if self.header_read == 0 {
                let [high, middle, low, ..] = self.header;
                self.payload_left = u32::from_be_bytes([0, high, middle, low]) as usize;
            }
        }
    }

    fn is_mid_frame(&self) -> bool {
        self.header_read + self.payload_left > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frame_boundaries_are_found_however_the_bytes_are_split() {
        let frame =
            |length: u32| [&length.to_be_bytes()[1..], &[7; 6], &vec![9; length as usize]].concat();
        let stream = [vec![1; PREFACE_BYTES], frame(0), frame(300), frame(2)].concat();
        for piece in [1, 2, 11, 1000] {
            let (mut frames, mut position) = (Http2Frames::new(), 0);
            for bytes in stream.chunks(piece) {
                frames.advance(bytes);
                position += bytes.len();
                assert_eq!(
                    frames.is_mid_frame(),
                    ![24, 33, 342, 353].contains(&position),
                    "{position}"
                );
            }
        }
    }
}
