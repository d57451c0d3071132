use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use super::excerpt;

/// The error for an unknown name or setting, or for a setting's invalid value.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct OptionError(pub(crate) String);

/// `KEY=VALUE` settings of a model or an optimizer. The owner takes each key that it knows, and
/// `finish` reports what is left.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    given: BTreeMap<String, String>,
    known: Vec<&'static str>,
    /// For a key that is set in a file, the folder that a relative path in its value starts from.
    folders: BTreeMap<String, PathBuf>,
}

impl Options {
    /// A later value of a key replaces an earlier one.
    pub fn new(pairs: impl IntoIterator<Item = (String, String)>) -> Self {
        let normalize = |key: String| key.trim().to_lowercase().replace('_', "-");
        let given = pairs.into_iter().map(|(key, value)| (normalize(key), value.trim().into()));
        Self { given: given.collect(), ..Self::default() }
    }

    /// Marks these settings as read from a file in `folder`, and lets `flags` override them.
    pub fn under(mut self, folder: &Path, flags: Self) -> Self {
        let kept = self.given.keys().filter(|key| !flags.has(key));
        self.folders = kept.map(|key| (key.clone(), folder.into())).collect();
        self.given.extend(flags.given);
        self
    }

    pub fn of(pairs: &[(&str, &str)]) -> Self {
        Self::new(pairs.iter().map(|&(key, value)| (key.into(), value.into())))
    }

    /// Sets those of the keys that were not given.
    pub fn add_defaults(&mut self, defaults: &[(&str, &str)]) {
        for &(key, value) in defaults {
            self.given.entry(key.into()).or_insert_with(|| value.into());
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.given.contains_key(key)
    }

    /// The settings that have not been taken, in one spelling and order.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.given.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    pub fn text(&mut self, key: &'static str) -> Option<String> {
        self.known.push(key);
        self.given.remove(key)
    }

    /// Takes all keys of a family such as `table.NAME`. Returns what stands for NAME, and the value.
    pub fn family(&mut self, pattern: &'static str) -> Vec<(String, String)> {
        self.known.push(pattern);
        let prefix = pattern.trim_end_matches("NAME");
        let members = self.given.extract_if(.., |key, _| key.starts_with(prefix));
        members.map(|(key, value)| (key[prefix.len()..].into(), value)).collect()
    }

    /// The value as a path. The key is not taken.
    pub fn path(&self, key: &str) -> Option<PathBuf> {
        let folder = self.folders.get(key).map_or(Path::new(""), |folder| folder);
        Some(folder.join(self.given.get(key)?))
    }

    pub fn choice<T: Copy>(
        &mut self,
        key: &'static str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, OptionError> {
        let Some(text) = self.text(key) else { return Ok(None) };
        match choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text)) {
            Some(&(_, choice)) => Ok(Some(choice)),
            None => {
                let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
                Err(must_be(key, format!("one of {}", names.join(", ")), &text))
            }
        }
    }

    pub fn number<T: FromStr + PartialOrd + Display>(
        &mut self,
        key: &'static str,
        min: T,
        max: T,
    ) -> Result<Option<T>, OptionError> {
        let Some(text) = self.text(key) else { return Ok(None) };
        match text.parse() {
            Ok(number) if min <= number && number <= max => Ok(Some(number)),
            _ => {
                let whole = if "0.5".parse::<T>().is_ok() { "" } else { "whole " };
                Err(must_be(key, format!("a {whole}number from {min} to {max}"), &text))
            }
        }
    }

    pub fn duration(&mut self, key: &'static str) -> Result<Option<Duration>, OptionError> {
        let Some(text) = self.text(key) else { return Ok(None) };
        match parse_duration(&text) {
            Some(duration) if !duration.is_zero() => Ok(Some(duration)),
            _ => Err(must_be(key, "a duration above zero, such as 30s or 5m".into(), &text)),
        }
    }

    /// A list with commas between its items.
    pub fn list(&mut self, key: &'static str) -> Vec<String> {
        let text = self.text(key).unwrap_or_default();
        text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(Into::into).collect()
    }

    /// Refuses any key that was not taken.
    pub fn finish(&self, owner: &str) -> Result<(), OptionError> {
        let Some(unknown) = self.given.keys().next() else { return Ok(()) };
        let known = match self.known.as_slice() {
            [] => "it has none".to_owned(),
            known => format!("the known ones are {}", known.join(", ")),
        };
        Err(OptionError(format!("{owner} has no setting {}; {known}", excerpt(unknown))))
    }
}

/// Reads `30s` or `5m`. A bare number is in seconds.
pub(crate) fn parse_duration(text: &str) -> Option<Duration> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.or_else(|| humantime::parse_duration(text).ok())
}

fn must_be(key: &str, expected: String, received: &str) -> OptionError {
    OptionError(format!("`{key}` must be {expected}, but is {}", excerpt(received)))
}
