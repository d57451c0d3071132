//! One run of an unchanged program per simulation.

mod format;
#[cfg(any(test, fuzzing))]
pub(super) mod fuzzing;
mod inputs;
mod pattern;
mod placeholders;
mod results;
mod shared_files;
mod shell;
mod stray_braces;
mod template;
mod unread_input;

use std::path::Path;
use std::sync::LazyLock;

use parking_lot::Once;

use inputs::{InputPatterns, Inputs};
use results::FigureSpec;
use shared_files::{COPY_ADVICE, SharedFiles, Watch};
use unread_input::Finding;

use super::child::{Child, Event, Tail, TimeLimit, exit_failure};
use super::invocation::{Answer, Invocation};
use super::worker_numbers::WorkerNumbers;
use super::working_folder::WorkingFolder;
use crate::external::spec::Exchange;
use crate::external::{DeclaredModel, ProgramError, ProgramSpec};
use crate::input::{self, DecimalMark};
use crate::model::{Failure, Named, named_json};

/// Results are looked for in this much of the end of standard output.
const OUTPUT_BYTES: usize = 1 << 20;
/// All commands share the workers, and so their numbers too.
static WORKER_NUMBERS: LazyLock<WorkerNumbers> = LazyLock::new(WorkerNumbers::default);

pub(super) struct Command {
    patterns: InputPatterns,
    wanted: Vec<FigureSpec>,
    decimal: Option<DecimalMark>,
    shared_files: SharedFiles,
    unread_warning: Once,
    sharing_warning: Once,
}

impl Command {
    pub fn new(
        exchange: &Exchange,
        spec: &ProgramSpec,
        invocation: &Invocation,
        declared: &DeclaredModel,
    ) -> Result<Self, ProgramError> {
        if let Some(name) = spec.labels.keys().find(|name| !declared.results.contains(name)) {
            return Err(ProgramError(format!(
                "`after` names {name:?}, which is no objective or indicator"
            )));
        }
        let patterns = InputPatterns::new(exchange, spec, invocation, &declared.description);
        Ok(Self {
            patterns: patterns.map_err(ProgramError)?,
            wanted: FigureSpec::list(&declared.results, &spec.labels),
            decimal: exchange.decimal,
            shared_files: SharedFiles::new(invocation),
            unread_warning: Once::new(),
            sharing_warning: Once::new(),
        })
    }

    pub fn template(&self) -> &[u8] {
        self.patterns.template.as_ref().map_or(&[], |template| &template.bytes)
    }

    pub fn placeholder_names(&self) -> Vec<String> {
        self.patterns.placeholder_names()
    }

    pub fn differs_from_first_version(&self) -> bool {
        self.patterns.differs_from_first_version()
    }

    pub fn run(
        &self,
        invocation: &Invocation,
        variables: &[Named],
        limit: TimeLimit<'_>,
    ) -> Result<Answer, Failure> {
        let inputs =
            self.patterns.fill(invocation, variables).map_err(Failure::invalid_solution)?;
        let Inputs { arguments, environment, document, input, output, .. } = &inputs;
        let watch = self.shared_files.watch(input.iter().chain(output).map(|name| &**name));
        let prepare = |folder: &WorkingFolder| {
            if let Some(output) = output {
                // `copy` may have brought an old one along.
                _ = std::fs::remove_file(folder.create_parents(output)?);
            }
            let Some(input) = input else { return Ok(()) };
            unread_input::write(&folder.create_parents(input)?, document)
        };
        let mut child = invocation.spawn(arguments, environment, WORKER_NUMBERS.take(), prepare)?;
        let mut printed = Tail::new(OUTPUT_BYTES);
        let standard_input = if input.is_some() { &[][..] } else { document };
        let figures = finish(&mut child, standard_input, &mut printed, limit).and_then(|()| {
            self.check_sharing(invocation, &watch)?;
            let figures = self.read(&child, output.as_deref(), &printed, &watch)?;
            self.check_input_was_read(invocation, &child, &inputs).map(|()| figures)
        });

        let folder = child.folder.clone();
        folder.leave_note("simeval-variables.json", || named_json(variables).to_string());
        folder.leave_note("simeval-stdout.txt", || printed.lines());
        folder.leave_note("simeval-stderr.txt", || child.error_tail.lines());
        let figures = figures.map_err(|it| folder.keep_after(child.explain(it, &printed)))?;
        Ok(Answer { figures, is_uncacheable: invocation.is_edited(), folder })
    }

    /// Fails if another run may have overwritten this one's files. The fault lies in the model's
    /// settings, so it is neither retried nor held against the solution.
    fn check_sharing(&self, invocation: &Invocation, watch: &Watch<'_>) -> Result<(), Failure> {
        if !watch.has_overlapped() {
            return Ok(());
        } else if let Some(path) = watch.written_namesake() {
            return Err(Failure::invalid_request(format!(
                "it wrote {}, which parallel runs share; {COPY_ADVICE}, or use --workers 1",
                path.display()
            )));
        }
        invocation.check_files()
    }

    fn check_input_was_read(
        &self,
        invocation: &Invocation,
        child: &Child,
        inputs: &Inputs,
    ) -> Result<(), Failure> {
        let finding = match &inputs.input {
            Some(name) => {
                let namesake = || self.shared_files.existing_namesake(name);
                unread_input::check_file(child.folder.path(), name, inputs.in_document, namesake)
            }
            None if child.has_read_nothing() => {
                let has_template = self.patterns.template.is_some();
                unread_input::check_standard_input(inputs.in_document, has_template)
            }
            None => None,
        };
        match finding {
            Some(Finding::Wrong(cause)) => return Err(Failure::invalid_request(cause)),
            Some(Finding::Doubtful(cause)) => {
                self.unread_warning.call_once(|| tracing::warn!("`{invocation}`: {cause}"));
            }
            None => {}
        }
        Ok(())
    }

    fn read(
        &self,
        child: &Child,
        output: Option<&Path>,
        printed: &Tail,
        watch: &Watch<'_>,
    ) -> Result<Vec<f64>, Failure> {
        let results = |text: &str| {
            self.warn_of_shared_copy(text, watch);
            results::read(text, &self.wanted, self.decimal)
        };
        let Some(name) = output else {
            let bytes = printed.lines();
            let text =
                input::decode_text(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into());
            return results(&text).map_err(Failure::simulator_failed);
        };
        let path = child.folder.path().join(name);
        if !path.is_file() {
            let missing = format!("it did not write {} in its working folder", name.display());
            return Err(
                match watch.written_namesake().filter(|it| it.file_name() == name.file_name()) {
                    Some(other) => Failure::invalid_request(format!(
                        "{missing}, but {}, which all runs share; {COPY_ADVICE}",
                        other.display()
                    )),
                    None => Failure::simulator_failed(missing),
                },
            );
        }
        let text = input::read_text(&path)
            .map_err(|error| Failure::simulator_failed(error.in_file(name).to_string()))?;
        results(&text).map_err(|cause| {
            let mut content = Tail::new(OUTPUT_BYTES);
            content.push(text.as_bytes());
            let end =
                content.quote(300).map_or("is empty".into(), |end| format!("ends with:\n{end}\n"));
            Failure::simulator_failed(format!("{cause}; {} {end}", name.display()))
        })
    }

    /// The copy may be a harmless log, so this is no failure.
    fn warn_of_shared_copy(&self, results: &str, watch: &Watch<'_>) {
        if watch.has_overlapped()
            && !results.is_empty()
            && let Some(path) = watch.written_copy_of(results.as_bytes())
        {
            self.sharing_warning.call_once(|| {
                tracing::warn!(
                    "parallel runs write their results to {}. If the program reads them from \
                     there, they get mixed up: {COPY_ADVICE}, or use --workers 1",
                    path.display()
                );
            });
        }
    }
}

fn finish(
    child: &mut Child,
    mut unsent: &[u8],
    printed: &mut Tail,
    limit: TimeLimit<'_>,
) -> Result<(), Failure> {
    loop {
        child.send(&mut unsent);
        if unsent.is_empty() {
            child.close_input();
        }
        match child.wait(!unsent.is_empty(), limit.next_wait()?)? {
            Event::Output(bytes) => printed.push(bytes),
            Event::Nothing => {}
            Event::Ended(status) if status.success() => return Ok(()),
            Event::Ended(status) => return Err(exit_failure(status, "")),
        }
    }
}
