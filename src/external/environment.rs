//! The environment variables of the user's program.
#![cfg_attr(not(unix), allow(dead_code))]

use std::collections::BTreeMap;

use crate::model::{OptionError, excerpt};

/// Tells a `process` child which figures are expected, as a JSON array of names.
pub(super) const RESULTS_VARIABLE: &str = "SIMEVAL_RESULTS";
/// Tells each child a number that no other running child has.
pub(super) const WORKER_VARIABLE: &str = "SIMEVAL_WORKER";

/// Reads the option `env`: a TOML table such as `{ A = "1" }`, or a list such as `A=1,B=2`.
pub(super) fn parse(text: &str) -> Result<BTreeMap<String, String>, OptionError> {
    let refuse = |cause: &str| OptionError(format!("`env` {cause}"));
    let malformed =
        || refuse(r#"must be written as { NAME = "VALUE" } or as NAME=VALUE,NAME=VALUE"#);
    let pairs: Vec<(String, String)> = match text.parse() {
        Ok(toml::Value::Table(table)) => {
            let pair = |(name, value)| match value {
                toml::Value::String(text) => Some((name, text)),
                toml::Value::Array(_) | toml::Value::Table(_) => None,
                other => Some((name, other.to_string())),
            };
            table.into_iter().map(pair).collect::<Option<_>>().ok_or_else(malformed)?
        }
        _ if text.starts_with('{') => return Err(malformed()),
        _ => {
            let pair = |item: &str| item.split_once('=').map(|(a, b)| (a.trim().into(), b.into()));
            let items = text.split(',').filter(|item| !item.is_empty());
            items.map(pair).collect::<Option<_>>().ok_or_else(malformed)?
        }
    };
    for (name, value) in &pairs {
        if name.is_empty() || name.contains(['=', '\0']) || value.contains('\0') {
            return Err(refuse(&format!("has {}, which no environment can hold", excerpt(name))));
        } else if [RESULTS_VARIABLE, WORKER_VARIABLE, "PWD"].contains(&&**name) {
            return Err(refuse(&format!("cannot set {name}, since simeval sets it")));
        }
    }
    Ok(pairs.into_iter().collect())
}

/// Replaces `$SIMEVAL_WORKER` and `${SIMEVAL_WORKER}` in a value.
pub(super) fn with_worker(value: &str, number: &str) -> String {
    let braced = value.replace(&format!("${{{WORKER_VARIABLE}}}"), number);
    let plain = format!("${WORKER_VARIABLE}");
    let mut parts = braced.split(&plain);
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, rest| {
        let is_longer_name = rest.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_');
        text + if is_longer_name { &plain } else { number } + rest
    })
}
