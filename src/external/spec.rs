//! The settings for running the user's program. No file is read here.
#![cfg_attr(not(unix), allow(dead_code))]

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use super::environment;
use crate::input::DecimalMark;
use crate::model::{OptionError, Options, excerpt};

pub(crate) const PROGRAM_KINDS: [&str; 2] = ["process", "command"];
const DEFAULT_RETRIES: u32 = 1;
const MAX_RETRIES: u32 = 100;

/// Why a program cannot be used at all.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct ProgramError(pub(super) String);

#[derive(Default)]
pub(crate) struct ProgramSpec {
    /// The program and its arguments.
    pub command: Vec<String>,
    /// The base of relative paths in `command`.
    pub command_folder: PathBuf,
    /// The base of all other relative paths.
    pub folder: PathBuf,
    /// Further files and folders that results depend on.
    pub files: Vec<String>,
    /// Files and folders of which each child gets its own copy.
    pub(super) copied: Vec<String>,
    pub(super) environment: BTreeMap<String, String>,
    pub(super) keep: Keep,
    /// For each figure's name, the text that precedes its value in a command's output.
    pub labels: BTreeMap<String, String>,
    /// A version takes the place of the command and the files in the fingerprint.
    pub is_versioned: bool,
    pub timeout: Option<Duration>,
    pub(super) retries: u32,
    /// Set for the kind `command`.
    pub(super) exchange: Option<Exchange>,
}

/// Which working folders stay after their child has ended.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Keep {
    #[default]
    None,
    Failed,
    All,
}

/// How a command gets its variables and gives its results.
pub(super) struct Exchange {
    /// Whether `input` is set, so that the program gets a document even if it has placeholders.
    pub has_input: bool,
    /// A file in the working folder, in place of standard input.
    pub input: Option<PathBuf>,
    pub template: Option<String>,
    /// Names that may stand in braces without being variables.
    pub literal: Vec<String>,
    /// A file in the working folder, in place of standard output.
    pub output: Option<PathBuf>,
    pub decimal: Option<DecimalMark>,
}

impl ProgramSpec {
    /// Takes the options of this kind of program.
    pub fn new(kind: &str, options: &mut Options) -> Result<Self, OptionError> {
        let keep = [("none", Keep::None), ("failed", Keep::Failed), ("all", Keep::All)];
        let mut spec = Self {
            retries: options.number("retries", 0, MAX_RETRIES)?.unwrap_or(DEFAULT_RETRIES),
            files: options.list("files"),
            copied: options.list("copy"),
            environment: environment::parse(&options.text("env").unwrap_or_default())?,
            keep: options.choice("keep", &keep)?.unwrap_or_default(),
            ..Self::default()
        };
        if kind == "command" {
            let input = options.text("input");
            let has_input = input.is_some();
            let input = input.filter(|name| name != "stdin");
            let input = input.map(|name| within_folder("input", &name)).transpose()?;
            let output = options.text("output").filter(|name| name != "stdout");
            spec.exchange = Some(Exchange {
                has_input,
                input,
                template: options.text("template"),
                literal: options.list("literal"),
                output: output.map(|name| within_folder("output", &name)).transpose()?,
                decimal: options.choice("decimal", &DecimalMark::CHOICES)?,
            });
        }
        Ok(spec)
    }

    pub(super) fn exchange_json(&self) -> String {
        let Some(Exchange { has_input, input, template, output, decimal, .. }) = &self.exchange
        else {
            return String::new();
        };
        let input = has_input.then(|| input.clone().unwrap_or_default());
        let is_comma = decimal.map(|mark| mark == DecimalMark::Comma);
        serde_json::json!([input, template.is_some(), output, is_comma, self.labels]).to_string()
    }
}

/// Returns the path without `./`, or `None` unless it stays inside its base folder.
pub(super) fn relative_within(path: impl AsRef<Path>) -> Option<PathBuf> {
    let parts = path.as_ref().components().filter(|part| *part != Component::CurDir);
    let is_plain = parts.clone().all(|part| matches!(part, Component::Normal(_)));
    Some(parts.collect::<PathBuf>()).filter(|path| is_plain && path.file_name().is_some())
}

/// Where an entry of `files` or `copy` appears in the working folder.
pub(super) fn place_in_working_folder(name: &str) -> Option<PathBuf> {
    relative_within(name).or_else(|| Path::new(name).file_name().map(Into::into))
}

fn within_folder(key: &str, name: &str) -> Result<PathBuf, OptionError> {
    relative_within(name).ok_or_else(|| {
        OptionError(format!(
            "`{key}` must be a relative path without `..`, since each run has a folder of its own, but is {}",
            excerpt(name)
        ))
    })
}
