//! `--report`, and the commands that a page gives for repeating its result.

use std::fs::File;
use std::io::{Read, Write};
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};

use super::CliError;
use super::error::without_credentials;
use super::output::write_file;
use crate::evaluation::Settings;
use crate::model::{Description, Solution};
use crate::report::Document;

/// Those of `optimize` that `evaluate` lacks, that it is given anew, or that would overwrite a file.
const SEARCH_FLAGS: [&str; 9] = [
    "--algorithm",
    "--param",
    "--evaluations",
    "--time-limit",
    "--checkpoint",
    "--replications",
    "--schedule",
    "--save-rule",
    "--report",
];

#[derive(Clone, clap::Args)]
pub(super) struct PageArguments {
    /// Write a page with charts
    #[arg(long, value_name = "OUT.html", value_parser = PathBufValueParser::new().try_map(unless_another_file))]
    pub report: Option<PathBuf>,
}

impl PageArguments {
    pub fn is_wanted(&self) -> bool {
        self.report.is_some()
    }

    pub fn write(&self, mut document: Document) -> Result<(), CliError> {
        let Some(path) = &self.report else { return Ok(()) };
        document.subject = without_credentials(&document.subject);
        document.commands.insert(0, ("To reproduce this page", command_line(&own_words())));
        write_file(path, |mut file| file.write_all(document.page().as_bytes()))?;
        tracing::info!("open {} in a browser", path.display());
        Ok(())
    }
}

/// A user's program may read any file, so no list of inputs could keep a page from replacing one.
fn unless_another_file(path: PathBuf) -> Result<PathBuf, &'static str> {
    let mut start = Vec::new();
    if path.is_file() {
        _ = File::open(&path).and_then(|file| file.take(64).read_to_end(&mut start));
    }
    let is_named_so = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("html"));
    match is_named_so || start.is_empty() || start.starts_with(b"<!DOCTYPE html>") {
        true => Ok(path),
        false => Err("it exists, and is not a page"),
    }
}

fn own_words() -> Vec<String> {
    std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect()
}

/// For a POSIX shell. `shlex` alone would quote every `key=value`.
fn command_line(words: &[String]) -> String {
    let quoted = |word: &String| {
        let word = without_credentials(word);
        match !word.is_empty()
            && word.chars().all(|it| it.is_ascii_alphanumeric() || "=,-_./:+".contains(it))
        {
            true => word,
            false => shlex::try_quote(&word).unwrap_or_default().into(),
        }
    };
    ["simeval".into()].into_iter().chain(words.iter().map(quoted)).collect::<Vec<_>>().join(" ")
}

/// The `evaluate` that scores what this `optimize` has found, with no search.
pub(super) fn evaluation_of(
    description: &Description,
    solution: &Solution,
    settings: Settings,
) -> String {
    let mut own = own_words();
    let program = own.split_off(own.iter().position(|word| word == "--").unwrap_or(own.len()));
    let (mut given, mut words) = (own.into_iter(), Vec::new());
    while let Some(word) = given.next() {
        if SEARCH_FLAGS.contains(&&*word) {
            given.next();
        } else if !word.split_once('=').is_some_and(|(flag, _)| SEARCH_FLAGS.contains(&flag)) {
            words.push(word);
        }
    }
    words
        .iter_mut()
        .find(|word| *word == "optimize")
        .into_iter()
        .for_each(|word| *word = "evaluate".into());
    if let Some(count) = settings.replications.filter(|_| description.stochastic) {
        words.push(format!("--replications={count}"));
        words.push(format!("--first-replication={}", settings.first_replication));
    }
    for named in description.named(solution) {
        words.extend(["--set".into(), format!("{}={}", named.name, named.value)]);
    }
    command_line(&[words, program].concat())
}
