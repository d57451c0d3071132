//! Several named parts in one input, each after a line `=== NAME`.

use std::error::Error;

use tempfile::TempDir;

const MARK: &[u8] = b"\n=== ";
const MAX_PARTS: usize = 16;

pub(super) struct Bundle<'a>(pub Vec<(&'a str, &'a [u8])>);

impl<'a> Bundle<'a> {
    pub fn split(bytes: &'a [u8]) -> Result<Self, &'static str> {
        let mut rest = Some(bytes.strip_prefix(&MARK[1..]).ok_or("it names no part")?);
        let mut parts = Vec::new();
        while let Some(bytes) = rest.filter(|_| parts.len() < MAX_PARTS) {
            let end = bytes.windows(MARK.len()).position(|window| window == MARK);
            let mut lines = bytes[..end.unwrap_or(bytes.len())].splitn(2, |&byte| byte == b'\n');
            let name = str::from_utf8(lines.next().unwrap_or_default());
            parts.push((name.map_err(|_| "a name is no text")?, lines.next().unwrap_or_default()));
            rest = end.map(|end| &bytes[end + MARK.len()..]);
        }
        Ok(Self(parts))
    }

    /// Empty if there is no such part.
    pub fn part(&self, name: &str) -> &'a [u8] {
        self.0.iter().find(|part| part.0 == name).map_or(&[], |part| part.1)
    }

    /// Each part as a file.
    pub fn to_folder(&self) -> Result<TempDir, Box<dyn Error>> {
        let folder = tempfile::tempdir().expect("a temporary folder");
        for (name, content) in &self.0 {
            std::fs::write(folder.path().join(plain_name(name)?), content)?;
        }
        Ok(folder)
    }
}

/// Refuses a name that could lead out of a folder.
pub(super) fn plain_name(name: &str) -> Result<&str, &'static str> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
    if is_plain { Ok(name) } else { Err("a file's name is not plain") }
}

pub(super) fn join(parts: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let parts = parts
        .iter()
        .flat_map(|(name, content)| [MARK, name.as_ref().as_bytes(), b"\n", content.as_ref()]);
    parts.flatten().skip(1).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_names_pass() {
        assert_eq!(plain_name("Orders_2.csv"), Ok("Orders_2.csv"));
        for name in ["", "..", "../a", "a/../../b", "/a", "a\\b", "C:a"] {
            assert!(plain_name(name).is_err(), "{name}");
        }
    }
}
