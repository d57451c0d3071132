use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::InputError;
use crate::model::excerpt;

/// The parser needs up to 160 times the file's size in memory.
const MAX_BYTES: usize = 8 << 20;

/// Reads a TOML document whose `format` key, if it has one, must be this version.
pub(crate) fn parse_toml<T: DeserializeOwned>(text: &str, version: u32) -> Result<T, InputError> {
    #[derive(Deserialize)]
    struct Header {
        format: Option<u32>,
    }
    if text.len() > MAX_BYTES {
        let limit = MAX_BYTES >> 20;
        return Err(InputError::new(format!("the file is over the limit of {limit} MiB for TOML")));
    }
    let locate = |error: toml::de::Error| {
        let cause = error.message().trim_end().replace('\n', " ");
        let cause = cause.replace("expected f64", "expected a number");
        match error.span().and_then(|span| text.get(..span.start)) {
            Some(before) => {
                let index = before.matches('\n').count();
                let line = text.lines().nth(index).filter(|line| !may_hold_secret(line));
                let quote = line.map(|line| format!(", in {}", excerpt(line))).unwrap_or_default();
                InputError::on_line(index + 1, format!("{cause}{quote}"))
            }
            None => InputError::new(cause),
        }
    };
    // Read first, since a newer format's keys would otherwise be reported as mistakes.
    match toml::from_str::<Header>(text).map_err(locate)?.format {
        Some(other) if other != version => Err(InputError::new(format!(
            "it has format {other}, but this simeval reads format {version}"
        ))),
        _ => toml::from_str(text).map_err(locate),
    }
}

/// Secrets do not belong in these files, but that is a likely mistake, and errors reach logs.
fn may_hold_secret(line: &str) -> bool {
    let key = line.split('=').next().unwrap_or_default().to_lowercase();
    ["token", "password", "secret", "credentials"].iter().any(|word| key.contains(word))
        || (line.contains("://") && line.contains('@'))
}
