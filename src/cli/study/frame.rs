//! What all studies share: their models, their stop, and how their results come out.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Instant;

use serde_json::{Value as Json, json};
use tokio_util::sync::CancellationToken;

use super::Arguments;
use crate::cli::models::{OptionArguments, Spec};
use crate::cli::output::write_file;
use crate::cli::signals::StopSignals;
use crate::cli::{CliError, Context};
use crate::evaluation::EngineSettings;
use crate::model::{Model, Options};
use crate::report::{Document, Figure, Section};
use crate::studies::Finding;

pub(super) struct Frame<'a> {
    pub context: &'a Context,
    pub spec: &'a Spec<'a>,
    pub arguments: &'a Arguments,
}

/// Of the runs that were finished.
pub(super) struct Results {
    /// One line about what was studied.
    pub subject: String,
    pub json: Json,
    pub sections: Vec<Section>,
    pub findings: Vec<Finding>,
    /// Over the findings' subjects, and over the paper's figures.
    pub titles: [&'static str; 2],
    /// How far the findings compare with the paper's.
    pub caveat: &'static str,
    pub csv: io::Result<Vec<u8>>,
    /// Why the other runs were not.
    pub end: Result<(), CliError>,
}

impl Frame<'_> {
    pub fn seed(&self) -> u64 {
        self.arguments.seeds.settings().seed
    }

    pub fn usual<T>(&self, full: T, quick: T) -> T {
        if self.arguments.quick { quick } else { full }
    }

    pub fn engine_settings(&self) -> EngineSettings {
        self.arguments.engine.settings(&self.context.config)
    }

    /// The user's options, and these in place of any with the same keys.
    pub fn options(&self, own: &[(&str, &str)]) -> Options {
        let own = own.iter().map(|&(key, value)| (key.into(), value.into()));
        let pairs = self.arguments.options.pairs.iter().cloned().chain(own).collect();
        self.spec.options(&OptionArguments { pairs })
    }

    pub fn load(&self, own: &[(&str, &str)]) -> Result<Box<dyn Model>, CliError> {
        self.spec.load_built_in(self.options(own))
    }

    pub fn deliver(&self, name: &str, start: Instant, results: Results) -> Result<(), CliError> {
        let Results { subject, json: mut own, mut sections, findings, titles, caveat, csv, end } =
            results;
        let mut json = json!({"study": name, "seed": self.seed()});
        json.as_object_mut()
            .zip(own.as_object_mut())
            .into_iter()
            .for_each(|(all, own)| all.append(own));
        json["findings"] = json!(findings);
        json["seconds"] = start.elapsed().as_secs_f64().into();

        let figure = |it: &Finding| {
            let measure = Some(titles[0].to_owned()).filter(|title| title != "finding");
            let paper =
                Some(it.paper).filter(|it| it.len() > 1).map(|it| format!("the paper: {it}"));
            Figure::new(&it.subject, &it.ours)
                .noting(Vec::from_iter(measure.into_iter().chain(paper)).join("; "))
        };
        let headline = findings.iter().take(4).map(figure).collect();
        let rows = findings
            .into_iter()
            .map(|it| [it.subject, it.paper.into(), it.ours, it.verdict.into()]);
        sections.push(
            Section::table("Findings", [titles[0], titles[1], "here", ""], rows).noting(caveat),
        );
        let subject =
            end.as_ref().err().map_or(subject.clone(), |cause| format!("{subject}; {cause}"));
        let document = Document {
            title: format!("The {name} study"),
            subject,
            headline,
            sections,
            commands: Vec::new(),
        };

        self.context.print(&json, &document.text())?;
        if let Some(path) = &self.arguments.csv {
            write_file(path, |mut file| file.write_all(&csv?))?;
        }
        self.arguments.page.write(document)?;
        end
    }
}

/// Cancelled by Ctrl-C, which until this call ends the program.
pub(super) fn stop_token() -> Result<CancellationToken, CliError> {
    let (mut signals, stop) =
        (StopSignals::catch().map_err(CliError::failed)?, CancellationToken::new());
    let on_signal = stop.clone();
    tokio::spawn(async move {
        signals.next().await;
        on_signal.cancel();
    });
    Ok(stop)
}

pub(super) const INTERRUPTED: &str = "it was interrupted";

pub(super) fn cut_short(
    done: usize,
    planned: usize,
    of_what: &str,
    cause: impl Display,
) -> CliError {
    CliError::failed(format!("the study ends after {done} of {planned} {of_what}: {cause}"))
}

pub(super) fn in_memory(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write(&mut bytes).map(|()| bytes)
}
