//! A template file. Apart from its placeholders, the program gets its bytes unchanged.

use std::fs::File;
use std::path::Path;

use encoding_rs::WINDOWS_1252;

use super::pattern::Pattern;
use crate::input::{decode_text, read_limited};

pub(super) struct Template {
    pub bytes: Vec<u8>,
    /// The text, with its byte order mark and its line endings.
    pub pattern: Pattern,
    encoding: Encoding,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    Utf16 {
        is_big_endian: bool,
    },
    /// Read as Windows-1252, which maps all 256 bytes to characters and back.
    SingleByte,
}

impl Template {
    pub fn read(path: &Path) -> Result<Self, String> {
        let bytes = read_limited(File::open(path), path).map_err(|error| error.to_string())?;
        Self::new(bytes).map_err(|cause| format!("{}: {cause}", path.display()))
    }

    pub fn new(bytes: Vec<u8>) -> Result<Self, String> {
        let encoding = Encoding::of(&bytes);
        let text = match encoding {
            Encoding::Utf8 => String::from_utf8_lossy(&bytes).into(),
            Encoding::SingleByte => WINDOWS_1252.decode_without_bom_handling(&bytes).0.into(),
            Encoding::Utf16 { is_big_endian } => {
                let unit = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                let (pairs, rest) = bytes.as_chunks();
                let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
                let text = String::from_utf16(&units).ok().filter(|_| rest.is_empty());
                text.ok_or("it starts as UTF-16, but is damaged")?
            }
        };
        let mut pattern = Pattern::new(text, false);
        pattern.is_utf8 = encoding == Encoding::Utf8;
        Ok(Self { bytes, pattern, encoding })
    }

    /// Whether converting it to UTF-8 with Unix line endings would change nothing.
    pub fn is_plain(&self) -> bool {
        decode_text(&self.bytes).is_ok_and(|text| text.as_bytes() == self.bytes)
    }

    /// Writes the filled-in text in the template's own encoding.
    pub fn encode(&self, text: String) -> Result<Vec<u8>, String> {
        match self.encoding {
            Encoding::Utf8 => Ok(text.into()),
            Encoding::Utf16 { is_big_endian } => {
                let pair = if is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                Ok(text.encode_utf16().flat_map(pair).collect())
            }
            Encoding::SingleByte => {
                let (bytes, _, is_lossy) = WINDOWS_1252.encode(&text);
                let is_missing = |c: &char| WINDOWS_1252.encode(c.encode_utf8(&mut [0; 4])).2;
                match is_lossy.then(|| text.chars().find(is_missing)).flatten() {
                    Some(c) => Err(format!("the template is in Windows-1252, which has no {c:?}")),
                    None => Ok(bytes.into()),
                }
            }
        }
    }
}

impl Encoding {
    fn of(bytes: &[u8]) -> Self {
        // In UTF-16, digits and Latin letters have a zero byte, always on the same side.
        let sample = &bytes[..bytes.len().min(4096)];
        let has_many_zeros = |side| {
            sample.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count()
                > sample.len() / 8
        };
        match (bytes, has_many_zeros(0), has_many_zeros(1)) {
            ([0xff, 0xfe, ..], ..) => Self::Utf16 { is_big_endian: false },
            ([0xfe, 0xff, ..], ..) => Self::Utf16 { is_big_endian: true },
            (_, even, odd) if even != odd => Self::Utf16 { is_big_endian: even },
            _ if str::from_utf8(bytes).is_ok() => Self::Utf8,
            _ => Self::SingleByte,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

        #[test]
        fn any_bytes_come_back_unchanged(bytes in prop::collection::vec(1..=255_u8, 0..300)) {
            prop_assume!(!matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]));
            let template = Template::new(bytes.clone()).unwrap();
            prop_assert_eq!(template.encode(template.pattern.text.clone()), Ok(bytes));
        }
    }
}
