//! Picks the replies out of a child's standard output, on which it may also print text.

use crate::external::program::child::{QUOTED_BYTES, Tail};
use crate::model::Failure;
use crate::protocol::quality::{self, Start};

pub(super) struct Replies {
    pending: Vec<u8>,
    printed: Tail,
}

impl Default for Replies {
    fn default() -> Self {
        Self { pending: Vec::new(), printed: Tail::new(QUOTED_BYTES) }
    }
}

impl Replies {
    pub fn push(&mut self, bytes: &[u8]) {
        self.pending.extend_from_slice(bytes);
    }

    /// The next whole reply's id and qualities.
    pub fn next(&mut self) -> Result<Option<(i32, Vec<f64>)>, Failure> {
        let not_a_reply = || {
            Failure::simulator_failed(
                "it wrote something that is neither text nor a QualityMessage",
            )
        };
        // A reply has a control character right after its length, which takes two bytes at most.
        let plain = self.pending.iter().take_while(|&&byte| is_plain(byte)).count();
        let mut skipped = plain.saturating_sub(2);
        let start = loop {
            match quality::find_start(&self.pending[skipped..]) {
                Start::None if is_text(self.pending[skipped]) => skipped += 1,
                start => break start,
            }
        };
        if skipped > 0 {
            tracing::debug!(
                "printed: {}",
                String::from_utf8_lossy(&self.pending[..skipped]).trim_end()
            );
            self.printed.push(self.pending.drain(..skipped).as_slice());
        }
        match start {
            Start::None => Err(not_a_reply()),
            Start::Unfinished => Ok(None),
            Start::Whole(message) => {
                let reply =
                    quality::read(&self.pending[message.clone()]).map_err(|_| not_a_reply())?;
                self.pending.drain(..message.end);
                Ok(Some(reply))
            }
        }
    }

    /// Returns the output that was not a reply. No more replies can be read after this.
    pub fn printed(&mut self) -> &Tail {
        self.printed.push(&std::mem::take(&mut self.pending));
        &self.printed
    }

    pub fn forget_printed(&mut self) {
        self.printed.clear();
    }
}

fn is_plain(byte: u8) -> bool {
    byte >= b' ' || byte.is_ascii_whitespace()
}

/// Text may also contain the bell, backspace and escape characters, which progress bars use.
fn is_text(byte: u8) -> bool {
    is_plain(byte) || matches!(byte, 0x07 | 0x08 | 0x1b)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::protocol::ReplyForm;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

        #[test]
        fn replies_are_found_among_any_text_however_it_is_cut(
            parts in prop::collection::vec(("[ -~\n\r\t\x08\x1bäé€]{0,40}", 0..20_000, prop::collection::vec(-9.0..9.0, 1..20), 0..3_usize), 1..6),
            cut in 1..30_usize,
        ) {
            let (mut stream, mut expected) = (Vec::new(), Vec::new());
            for (text, id, mut qualities, form) in parts {
                let form = [ReplyForm::Legacy, ReplyForm::Modern, ReplyForm::Dual][form];
                qualities.truncate(if form == ReplyForm::Legacy { 1 } else { usize::MAX });
                stream.extend(text.bytes());
                quality::write_frame(form, id, &qualities, &mut stream);
                expected.push((id, qualities));
            }
            let (mut replies, mut found) = (Replies::default(), Vec::new());
            for piece in stream.chunks(cut) {
                replies.push(piece);
                found.extend(std::iter::from_fn(|| replies.next().unwrap()));
            }
            prop_assert_eq!(found, expected);
        }
    }
}
