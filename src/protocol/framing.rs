//! HeuristicLab's framing: each message follows its length as a varint.

use std::io::{self, Read};

const MIN_READ: usize = 16 << 10;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum FrameError {
    #[error(
        "a frame of {length} bytes is over the limit of {limit} bytes, which --max-message-size sets"
    )]
    TooLarge { length: u64, limit: usize },
    #[error("its length prefix never ends")]
    EndlessPrefix,
}

/// What the buffer starts with.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Frame<'a> {
    Complete(&'a [u8]),
    /// The part of the message that has come so far.
    Partial {
        start: &'a [u8],
        length: usize,
    },
    /// Not even a whole length prefix.
    Nothing,
}

/// Gathers bytes, however they are cut up, and hands out whole messages.
pub(crate) struct FrameBuffer {
    bytes: Vec<u8>,
    start: usize,
    end: usize,
    limit: usize,
}

impl FrameBuffer {
    pub fn new(limit: usize) -> Self {
        Self { bytes: Vec::new(), start: 0, end: 0, limit }
    }

    /// The bytes that have been received and not yet returned as a frame.
    pub fn pending(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    /// Reads once. Zero means the end of the input.
    pub fn fill_from(&mut self, input: &mut impl Read) -> io::Result<usize> {
        let count = input.read(self.spare())?;
        self.filled(count);
        Ok(count)
    }

    /// Returns space to read into. It grows with the bytes received, not a frame's claimed length.
    pub fn spare(&mut self) -> &mut [u8] {
        if self.start > 0 {
            self.bytes.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == 0 && self.bytes.len() > 4 * MIN_READ {
            self.bytes = Vec::new();
        }
        if self.bytes.len() < self.end + MIN_READ {
            self.bytes.resize(2 * self.end + MIN_READ, 0);
        }
        &mut self.bytes[self.end..]
    }

    pub fn filled(&mut self, count: usize) {
        self.end += count;
    }

    /// Takes the next message if it is complete.
    pub fn next_frame(&mut self) -> Result<Frame<'_>, FrameError> {
        let mut rest = &self.bytes[self.start..self.end];
        let length = match take_varint(&mut rest) {
            Varint::Value(length) => length,
            Varint::Unfinished => return Ok(Frame::Nothing),
            Varint::Endless => return Err(FrameError::EndlessPrefix),
        };
        if length > self.limit as u64 {
            return Err(FrameError::TooLarge { length, limit: self.limit });
        }
        let length = length as usize;
        if rest.len() < length {
            return Ok(Frame::Partial { start: rest, length });
        }
        self.start = self.end - rest.len() + length;
        Ok(Frame::Complete(&rest[..length]))
    }
}

pub(super) enum Varint {
    Value(u64),
    Unfinished,
    Endless,
}

/// Unlike prost's reader, this tells a varint that is cut short from one that is wrong.
pub(super) fn take_varint(bytes: &mut &[u8]) -> Varint {
    const MAX_BYTES: usize = 10;
    let Some(last) = bytes.iter().take(MAX_BYTES).position(|byte| byte & 0x80 == 0) else {
        return if bytes.len() < MAX_BYTES { Varint::Unfinished } else { Varint::Endless };
    };
    let (digits, rest) = bytes.split_at(last + 1);
    *bytes = rest;
    let add = |value: u64, digit: &u8| value.saturating_mul(128) | u64::from(digit & 0x7f);
    Varint::Value(digits.iter().rev().fold(0, add))
}

/// The first bytes as escaped text, for a log line.
pub(crate) fn preview(bytes: &[u8]) -> String {
    const SHOWN: usize = 48;
    let more = if bytes.len() > SHOWN { "…" } else { "" };
    format!("\"{}\"{more}", bytes[..bytes.len().min(SHOWN)].escape_ascii())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..Default::default() })]

        #[test]
        fn messages_come_out_whole_however_the_stream_is_cut(
            lengths in prop::collection::vec(prop_oneof![0..200_usize, 16_000..70_000_usize], 1..6),
            piece in 1..3000_usize,
        ) {
            let messages: Vec<Vec<u8>> =
                lengths.iter().map(|&length| (0..length).map(|i| (i + length) as u8).collect()).collect();
            let mut stream = Vec::new();
            for message in &messages {
                prost::encode_length_delimiter(message.len(), &mut stream).unwrap();
                stream.extend(message);
            }

            let (mut buffer, mut received) = (FrameBuffer::new(70_000), Vec::new());
            for mut piece in stream.chunks(piece) {
                buffer.fill_from(&mut piece).unwrap();
                while let Frame::Complete(message) = buffer.next_frame().unwrap() {
                    received.push(message.to_vec());
                }
            }
            prop_assert_eq!(received, messages);
        }
    }

    #[test]
    fn a_bad_prefix_is_refused_before_any_content_comes() {
        let first_error = |mut bytes: &[u8]| {
            let mut buffer = FrameBuffer::new(100);
            buffer.fill_from(&mut bytes).unwrap();
            buffer.next_frame().unwrap_err()
        };
        assert_eq!(first_error(&[101]), FrameError::TooLarge { length: 101, limit: 100 });
        assert_eq!(first_error(&[0xff; 10]), FrameError::EndlessPrefix);
    }
}
