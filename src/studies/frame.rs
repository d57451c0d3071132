//! What all studies share: their settings, and the form of their results.

use std::fmt::Display;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;
use serde_json::Value as Json;
use tokio_util::sync::CancellationToken;

use crate::evaluation::{EngineSettings, Settings};
use crate::model::{Error, Model};
use crate::registry::ModelSpec;
use crate::report::{Document, Figure, Section};

pub(super) const INTERRUPTED: &str = "it was interrupted";

/// The fields are the flags of `simeval study`.
pub(crate) struct StudySpec<'a> {
    pub model: ModelSpec,
    pub quick: bool,
    pub evaluations: Option<u64>,
    pub runs: Option<u64>,
    pub time_limit: Option<Duration>,
    pub settings: Settings,
    pub engine: EngineSettings,
    /// The files that the caller will write. None of them may be one of the study's inputs.
    pub outputs: [&'a Option<PathBuf>; 2],
    /// A study calls this once a stop would leave something to report.
    pub catch_stop: &'a dyn Fn() -> Result<CancellationToken, Error>,
}

impl StudySpec<'_> {
    pub(super) fn usual<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }

    /// Loads the model with these options in place of any with the same keys.
    pub(super) fn load(&self, overrides: &[(&str, &str)]) -> Result<Box<dyn Model>, Error> {
        Ok(self.model.load_built_in(overrides)?.model)
    }
}

/// A paper's finding beside ours.
#[derive(Serialize)]
pub(crate) struct Finding {
    pub subject: String,
    pub paper: &'static str,
    pub ours: String,
    pub verdict: &'static str,
}

/// The results of the runs that were finished.
pub(crate) struct StudyResult {
    /// One line about what was studied.
    pub subject: String,
    /// The study's own fields of the JSON.
    pub details: Json,
    pub sections: Vec<Section>,
    pub findings: Vec<Finding>,
    /// The column titles for the findings' subjects and for the paper's figures.
    pub titles: [&'static str; 2],
    /// Says how far the findings can be compared with the paper's.
    pub caveat: &'static str,
    pub csv: io::Result<Vec<u8>>,
    /// Why some runs were not finished, if so.
    pub end: Result<(), Error>,
}

#[derive(Serialize)]
pub(crate) struct StudyJson<'a> {
    study: &'a str,
    seed: u64,
    #[serde(flatten)]
    details: &'a Json,
    findings: &'a [Finding],
    seconds: f64,
}

impl StudyResult {
    pub fn json<'a>(&'a self, study: &'a str, seed: u64, elapsed: Duration) -> StudyJson<'a> {
        let (details, findings) = (&self.details, &self.findings);
        StudyJson { study, seed, details, findings, seconds: elapsed.as_secs_f64() }
    }

    /// Moves the sections into a document.
    pub fn take_document(&mut self, name: &str) -> Document {
        let Self { subject, findings, titles, caveat, end, sections, .. } = self;
        let figure = |it: &Finding| {
            let measure = Some(titles[0].to_owned()).filter(|title| title != "finding");
            let paper =
                Some(it.paper).filter(|it| it.len() > 1).map(|it| format!("the paper: {it}"));
            Figure::new(&it.subject, &it.ours)
                .noting(Vec::from_iter(measure.into_iter().chain(paper)).join("; "))
        };
        let headline = findings.iter().take(4).map(figure).collect();
        let row = |it: &Finding| [&it.subject, it.paper, &it.ours, it.verdict].map(String::from);
        let table = Section::table(
            "Findings",
            [titles[0], titles[1], "here", ""],
            findings.iter().map(row),
        );
        let subject =
            end.as_ref().err().map_or(subject.clone(), |cause| format!("{subject}; {cause}"));
        let sections = sections.drain(..).chain([table.noting(*caveat)]).collect();
        Document {
            title: format!("The {name} study"),
            subject,
            headline,
            sections,
            commands: Vec::new(),
        }
    }
}

pub(super) fn cut_short(done: usize, planned: usize, of_what: &str, cause: impl Display) -> Error {
    Error::failed(format!("the study ends after {done} of {planned} {of_what}: {cause}"))
}

pub(super) type Csv = csv::Writer<Vec<u8>>;

pub(super) fn to_csv(write: impl FnOnce(&mut Csv) -> csv::Result<()>) -> io::Result<Vec<u8>> {
    let mut csv = Csv::from_writer(Vec::new());
    write(&mut csv)?;
    csv.into_inner().map_err(|error| error.into_error())
}
