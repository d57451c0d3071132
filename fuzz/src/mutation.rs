//! Changes to whole numbers, words and lines. They leave a text readable, as changes to bytes seldom do.

use std::ops::Range;

const EDGES: &str = "0 -0.0 1 -1 2 7 24 64 65 100 1000 10000 100000 1000000 1000000000 0.5 0.01 \
    0.0001 1e-6 1e-9 1e-300 5e-324 1e15 1e300 1.7e308 nan inf -inf 2147483648 4294967295 \
    9223372036854775807 -9223372036854775808 18446744073709551615";

/// `None` leaves the input to libFuzzer's own mutations.
pub fn of_text(text: &[u8], seed: u32) -> Option<Vec<u8>> {
    let mut rng = Rng(seed.into());
    let is_in_word = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
    let mut word = || rng.span(text, |byte| byte.is_ascii_alphanumeric(), is_in_word);
    let (old, new) = match seed % 8 {
        0..3 => {
            let edges: Vec<&str> = EDGES.split(' ').collect();
            let is_in_number = |byte: u8| byte.is_ascii_digit() || byte == b'.';
            let number = rng.span(text, |byte| byte.is_ascii_digit(), is_in_number)?;
            (number, edges[rng.below(edges.len())].into())
        }
        3 => (word()?, text[word()?].to_vec()),
        4 => {
            let mut line = || rng.span(text, |byte| byte != b'\n', |byte| byte != b'\n');
            let (old, other) = (line()?, line()?);
            let choices = [Vec::new(), [&text[old.clone()], b"\n", &text[other]].concat()];
            (old, choices[rng.below(2)].clone())
        }
        _ => return None,
    };
    Some([&text[..old.start], &new, &text[old.end..]].concat())
}

struct Rng(u64);

impl Rng {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count.max(1)
    }

    /// A run of bytes that `belong`, around the next one from a random place that `anchors` it.
    fn span(
        &mut self,
        text: &[u8],
        anchors: fn(u8) -> bool,
        belongs: fn(u8) -> bool,
    ) -> Option<Range<usize>> {
        let anchor = (self.below(text.len())..text.len()).find(|&at| anchors(text[at]))?;
        let start = (0..anchor).rfind(|&at| !belongs(text[at])).map_or(0, |at| at + 1);
        Some(start..(anchor..text.len()).find(|&at| !belongs(text[at])).unwrap_or(text.len()))
    }
}
