//! What is known of a gRPC connection beneath its calls.

use std::sync::Arc;

use tonic::transport::server::Connected;

use crate::evaluation::Caller;
use crate::server::door::Guest;
use crate::server::stall::{Frames, Watched};

const PREFACE_BYTES: usize = 24;
/// Of an HTTP/2 frame. The first three give the length of the rest.
const HEAD_BYTES: usize = 9;

#[derive(Clone)]
pub(super) struct Client {
    pub caller: Caller,
    pub guest: Arc<Guest>,
}

impl Connected for Watched<Http2> {
    type ConnectInfo = Client;

    fn connect_info(&self) -> Client {
        Client { caller: self.caller.clone(), guest: self.guest.clone() }
    }
}

pub(super) struct Http2 {
    head: [u8; HEAD_BYTES],
    head_so_far: usize,
    content_left: usize,
}

impl Http2 {
    pub fn new() -> Self {
        Self { head: [0; HEAD_BYTES], head_so_far: 0, content_left: PREFACE_BYTES }
    }
}

impl Frames for Http2 {
    const DELAYS_SHUTDOWN: bool = true;

    fn advance(&mut self, mut bytes: &[u8]) {
        loop {
            let skipped = self.content_left.min(bytes.len());
            self.content_left -= skipped;
            let Some((&byte, rest)) = bytes[skipped..].split_first() else { return };
            (self.head[self.head_so_far], bytes) = (byte, rest);
            self.head_so_far = (self.head_so_far + 1) % HEAD_BYTES;
            if self.head_so_far == 0 {
                let [high, middle, low, ..] = self.head;
                self.content_left = u32::from_be_bytes([0, high, middle, low]) as usize;
            }
        }
    }

    fn is_midway(&self) -> bool {
        self.head_so_far + self.content_left > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_ends_of_frames_are_idle_however_the_bytes_are_cut() {
        let frame =
            |length: u32| [&length.to_be_bytes()[1..], &[7; 6], &vec![9; length as usize]].concat();
        let stream = [vec![1; PREFACE_BYTES], frame(0), frame(300), frame(2)].concat();
        for piece in [1, 2, 11, 1000] {
            let (mut frames, mut position) = (Http2::new(), 0);
            for bytes in stream.chunks(piece) {
                frames.advance(bytes);
                position += bytes.len();
                assert_eq!(
                    frames.is_midway(),
                    ![24, 33, 342, 353].contains(&position),
                    "{position}"
                );
            }
        }
    }
}
