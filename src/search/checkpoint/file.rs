//! A checkpoint's file: a line with the format's version, a CRC-32 of the body, and the body.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

const MAGIC: &str = "simeval checkpoint ";
const FORMAT_VERSION: u32 = 2;
const MAX_BYTES: u64 = 1 << 30;

/// Whether there is something to read. It fails for what cannot be a checkpoint.
pub(super) fn has_content(path: &Path) -> Result<bool, String> {
    match std::fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        Err(error) => Err(unreadable(error)),
        Ok(about) if !about.is_file() => Err("it is not a regular file".into()),
        Ok(about) if about.len() > MAX_BYTES => Err("it is over the limit of 1 GiB".into()),
        Ok(about) => Ok(about.len() > 0),
    }
}

/// The version and the body, with its checksum verified. `None` if the file is missing or empty.
pub(super) fn read(path: &Path) -> Result<Option<(u32, Vec<u8>)>, String> {
    if !has_content(path)? {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes))
        .map_err(unreadable)?;

    let rest = bytes.strip_prefix(MAGIC.as_bytes()).ok_or("it is not a simeval checkpoint")?;
    let damaged = "it is damaged";
    let line_end = rest.iter().position(|&byte| byte == b'\n').ok_or(damaged)?;
    let version = str::from_utf8(&rest[..line_end]).ok().and_then(|text| text.parse::<u32>().ok());
    let version = version.ok_or(damaged)?;
    if !(1..=FORMAT_VERSION).contains(&version) {
        return Err(format!(
            "it has format {version}, but this simeval reads formats 1 to {FORMAT_VERSION}"
        ));
    }
    match rest[line_end + 1..].split_first_chunk() {
        Some((&sum, body)) if u32::from_le_bytes(sum) == crc32fast::hash(body) => {
            Ok(Some((version, body.into())))
        }
        _ => Err(damaged.into()),
    }
}

/// Replaces the file in one step, so that a crash leaves the old state or the new.
pub(super) fn write(path: &Path, body: &[u8]) -> io::Result<()> {
    if body.len() as u64 > MAX_BYTES - 64 {
        return Err(io::Error::other("it would be over the limit of 1 GiB"));
    }
    // A temporary file would otherwise be readable by its owner alone.
    let create = |name: &Path| File::create_new(name);
    let mut file = tempfile::Builder::new().make_in(path.parent().unwrap_or(path), create)?;
    writeln!(file, "{MAGIC}{FORMAT_VERSION}")?;
    file.write_all(&crc32fast::hash(body).to_le_bytes())?;
    file.write_all(body)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

fn unreadable(error: io::Error) -> String {
    format!("it cannot be read: {error}")
}
