use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::InputError;

/// How the files begin that people download in place of a text.
const PACKED: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\x1f\x8b\x08", "a gzip archive that has to be unpacked"),
    (b"7z\xbc\xaf", "a 7-Zip archive that has to be unpacked"),
    (b"Rar!\x1a", "a RAR archive that has to be unpacked"),
    (b"\xfd7zXZ", "an xz archive that has to be unpacked"),
    (b"BZh91AY", "a bzip2 archive that has to be unpacked"),
    (b"%PDF-", "a PDF file"),
];

/// Decodes UTF-8, UTF-16 or Windows-1252, and turns every line ending into `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, InputError> {
    if let Some((_, format)) = PACKED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(InputError::new(format!("this is {format}, where text was expected")));
    }
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    // DOS programs end a file with Ctrl-Z, and a doubly converted one has \r\r\n.
    let text = text.trim_end_matches(['\x1a', '\0']).trim_start_matches('\u{feff}');
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");

    let is_damage = |c: char| c == '\0' || (damaged && c == char::REPLACEMENT_CHARACTER);
    match text.find(is_damage) {
        None => Ok(text),
        Some(offset) => Err(InputError::on_line(
            text[..offset].matches('\n').count() + 1,
            "this is not text in UTF-8, UTF-16 or Windows-1252",
        )),
    }
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // Digits, separators and Latin letters have a zero byte in UTF-16, always on the same side.
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |side| sample.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let many = sample.len() / 8;
    match (zeros(0) > many, zeros(1) > many) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        let saved = "Größe;€\r\n1;2\r3;4\n";
        let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            saved.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", saved.as_bytes(), b"\x1a"].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"Gr\xf6\xdfe;\x80\r\n1;2\r3;4\n".to_vec(),
        ] {
            assert_eq!(decode(&bytes).unwrap(), "Größe;€\n1;2\n3;4\n", "{bytes:x?}");
        }
    }

    #[test]
    fn damage_is_reported_with_its_line() {
        for bytes in [&b"first line\nsecond\0line"[..], b"\xef\xbb\xbffirst\nsec\xffond"] {
            assert!(decode(bytes).unwrap_err().to_string().starts_with("line 2: this is not text"));
        }
    }
}
