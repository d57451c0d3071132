//! `--report`, and the commands that a page gives for repeating its result.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::parser::ValueSource;

use super::context::Context;
use crate::evaluation::Settings;
use crate::model::{Description, Solution};
use crate::report::{Page, without_credentials};

/// The arguments of `evaluate` that a page does not copy, because it gives them anew or they would
/// overwrite a file.
const NOT_COPIED: [&str; 4] = ["replications", "schedule", "save_rule", "report"];

#[derive(clap::Args)]
pub(super) struct PageArguments {
    /// Write the result as an HTML page with charts
    #[arg(long, value_name = "OUT.html", value_parser = PathBufValueParser::new().try_map(unless_another_file))]
    pub report: Option<PathBuf>,
}

impl PageArguments {
    pub fn page(&self) -> Option<Page> {
        let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into());
        Some(Page { path: self.report.clone()?, command: command_line(&Vec::from_iter(words)) })
    }
}

/// Refuses to replace a file that is not a page. It could be an input of the user's program.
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

/// The `evaluate` command that scores a solution as the running `optimize` has scored it.
pub(super) fn evaluate_command(
    context: &Context,
    description: &Description,
    solution: &Solution,
    settings: Settings,
) -> String {
    let (mut words, mut program, matches) =
        (vec!["evaluate".to_owned()], Vec::new(), &context.matches);
    let commands = (context.commands)();
    let own = commands.find_subcommand("evaluate").into_iter().flat_map(|it| it.get_arguments());
    for argument in own.chain(commands.get_arguments()) {
        let id = argument.get_id().as_str();
        let is_given = matches.ids().any(|it| it == id)
            && matches.value_source(id) == Some(ValueSource::CommandLine);
        let values = (is_given && !NOT_COPIED.contains(&id)).then(|| matches.get_raw(id)).flatten();
        for value in values.into_iter().flatten().map(|value| value.to_string_lossy().into_owned())
        {
            match argument.get_long() {
                Some(flag) if !argument.get_action().takes_values() => {
                    words.push(format!("--{flag}"))
                }
                Some(flag) if value.starts_with('-') => words.push(format!("--{flag}={value}")),
                Some(flag) => words.extend([format!("--{flag}"), value]),
                None if argument.is_last_set() => program.push(value),
                None => words.push(value),
            }
        }
    }
    if settings.expected_values {
        words.push("--expected-values".into());
    } else if let Some(count) = settings.replications.filter(|_| description.stochastic) {
        words.push(format!("--replications={count}"));
        words.push(format!("--first-replication={}", settings.first_replication));
    }
    for named in description.named(solution) {
        words.extend(["--set".into(), format!("{}={}", named.name, named.value)]);
    }
    words.extend((!program.is_empty()).then(|| "--".into()));
    command_line(&[words, program].concat())
}
