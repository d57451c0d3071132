//! One run of an unchanged program per simulation.

mod folder_changes;
mod format;
#[cfg(any(test, fuzzing))]
pub(super) mod fuzzing;
mod inputs;
mod namesakes;
mod pattern;
mod placeholders;
mod python_strings;
mod results;
mod rounding;
mod shared_files;
mod shell;
mod stray_braces;
mod template;
mod unread_input;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use parking_lot::Once;

use inputs::{InputPatterns, Inputs};
use namesakes::{Namesakes, UserPlaces};
use results::FigureSpec;
use shared_files::{ActiveRun, COPY_ADVICE, SharedFiles};
use unread_input::{Finding, InputCheck, OldInput};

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
    template_path: Option<PathBuf>,
    places: UserPlaces,
    shared_files: SharedFiles,
    input_check: InputCheck,
    unread_warning: Once,
    namesake_warning: Once,
    result_warning: Once,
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
        let places = UserPlaces::new(invocation);
        let template_path = exchange.template.as_ref().map(|name| spec.folder.join(name));
        Ok(Self {
            patterns: patterns.map_err(ProgramError)?,
            wanted: FigureSpec::list(&declared.results, &spec.labels),
            decimal: exchange.decimal,
            template_path: template_path.and_then(|path| path.canonicalize().ok()),
            shared_files: SharedFiles::new(places.all()),
            places,
            input_check: InputCheck::default(),
            unread_warning: Once::new(),
            namesake_warning: Once::new(),
            result_warning: Once::new(),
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
        let answer = self.shared_files.run(|run| {
            // Waiting for another run does not count against the `timeout`.
            self.run_once(invocation, variables, &inputs, run, limit.restarted()?)
        });
        let mut names = inputs.input.iter().chain(&inputs.output);
        if answer.is_ok()
            && let Some(path) = names.find_map(|name| self.shared_files.written_namesake(name))
        {
            self.warn_of_namesake(&path);
        }
        answer
    }

    fn run_once(
        &self,
        invocation: &Invocation,
        variables: &[Named],
        inputs: &Inputs,
        run: &ActiveRun<'_>,
        limit: TimeLimit<'_>,
    ) -> Result<Answer, Failure> {
        let Inputs { arguments, environment, document, input, output, .. } = inputs;
        let names = || input.iter().chain(output).map(|name| &**name);
        let mut old_inputs = input.as_deref().map_or(Vec::new(), |name| self.old_inputs(name));
        let namesakes = self.places.stamp(names());
        let prepare = |folder: &WorkingFolder| {
            if let Some(output) = output {
                // `copy` may have brought an old one along.
                _ = std::fs::remove_file(folder.create_parents(output)?);
            }
            let Some(input) = input else { return Ok(()) };
            let copies = invocation.copied.namesakes(input).filter(|place| place != input);
            old_inputs.extend(copies.map(|place| OldInput::copied(folder.path().join(place))));
            unread_input::write(&folder.create_parents(input)?, document)
        };
        let mut child = invocation.spawn(arguments, environment, WORKER_NUMBERS.take(), prepare)?;
        let mut printed = Tail::new(OUTPUT_BYTES);
        let standard_input = if input.is_some() { &[][..] } else { document };
        let finished = finish(&mut child, standard_input, &mut printed, run, limit);
        let finished = finished.map_err(|it| suggest_input(it, invocation, &child, inputs));
        let figures = finished.and_then(|()| {
            // Another run may have changed a file while this one read it.
            if run.has_overlapped() {
                invocation.check_files()?;
            }
            let figures = self.read(invocation, &child, output.as_deref(), &printed, &namesakes)?;
            if let Some(path) = names().find_map(|name| namesakes.written(name)) {
                self.warn_of_namesake(&path);
                old_inputs.retain(|old| old.path != path);
            }
            self.check_input_was_read(invocation, &child, inputs, &old_inputs).map(|()| figures)
        });

        let folder = child.folder.clone();
        folder.leave_note("simeval-variables.json", || named_json(variables).to_string());
        folder.leave_note("simeval-stdout.txt", || printed.lines());
        folder.leave_note("simeval-stderr.txt", || child.error_tail.lines());
        let figures = figures.map_err(|it| folder.keep_after(child.explain(it, &printed)))?;
        Ok(Answer { figures, is_uncacheable: invocation.is_edited(), folder })
    }

    /// The files in the user's folders that the program might take for its input.
    fn old_inputs(&self, name: &Path) -> Vec<OldInput> {
        let files = self.places.namesakes(name).filter(|path| path.is_file());
        let others = files.filter(|path| path.canonicalize().ok() != self.template_path);
        others.map(|path| self.input_check.mark(path)).collect()
    }

    /// The runs of another simeval process cannot be seen, so this holds for one worker too.
    fn warn_of_namesake(&self, path: &Path) {
        self.namesake_warning.call_once(|| {
            tracing::warn!(
                "the program writes {}, outside its working folder. If it also reads that file, \
                 its results get mixed up with those of any other simeval that runs it; \
                 {COPY_ADVICE}",
                path.display()
            );
        });
    }

    /// The fault lies in the model's settings, so it is neither retried nor held against the solution.
    fn check_input_was_read(
        &self,
        invocation: &Invocation,
        child: &Child,
        inputs: &Inputs,
        old_inputs: &[OldInput],
    ) -> Result<(), Failure> {
        let (check, share) = (&self.input_check, inputs.in_document);
        let finding = match &inputs.input {
            Some(name) => {
                let cure = beside_copy(invocation, "input", name).unwrap_or(COPY_ADVICE.into());
                check.check_file(child.folder.path(), name, share, old_inputs, &cure)
            }
            None => {
                let has_template = self.patterns.template.is_some();
                check.check_standard_input(child.has_read_nothing(), share, has_template)
            }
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
        invocation: &Invocation,
        child: &Child,
        output: Option<&Path>,
        printed: &Tail,
        namesakes: &Namesakes,
    ) -> Result<Vec<f64>, Failure> {
        let results = |text: &str| {
            let figures = results::read(text, &self.wanted, self.decimal);
            if let Some(doubt) = results::doubt(text, self.decimal).filter(|_| figures.is_ok()) {
                self.result_warning.call_once(|| tracing::warn!("`{invocation}`: {doubt}"));
            }
            figures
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
            return Err(match (namesakes.written(name), beside_copy(invocation, "output", name)) {
                (Some(other), _) => Failure::invalid_request(format!(
                    "{missing}, but {}, which all runs share; {COPY_ADVICE}",
                    other.display()
                )),
                (None, Some(cure)) => Failure::simulator_failed(format!("{missing}; {cure}")),
                (None, None) => Failure::simulator_failed(missing),
            });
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
}

/// Suggests the setting for a program that keeps the file beside its copied script.
fn beside_copy(invocation: &Invocation, key: &str, name: &Path) -> Option<String> {
    let subfolder = invocation.copied_subfolder().filter(|it| !name.starts_with(it))?;
    Some(format!("set {key} = {:?} if the file belongs beside its script", subfolder.join(name)))
}

/// A program that has failed without reading its input may have looked for it elsewhere.
fn suggest_input(
    mut failure: Failure,
    invocation: &Invocation,
    child: &Child,
    inputs: &Inputs,
) -> Failure {
    if let Some(name) = &inputs.input
        && unread_input::looks_unread(&child.folder.path().join(name))
        && let Some(cure) = beside_copy(invocation, "input", name)
    {
        failure.message += &format!("; {cure}");
    }
    failure
}

fn finish(
    child: &mut Child,
    mut unsent: &[u8],
    printed: &mut Tail,
    run: &ActiveRun<'_>,
    limit: TimeLimit<'_>,
) -> Result<(), Failure> {
    loop {
        child.send(&mut unsent);
        if unsent.is_empty() {
            child.close_input();
        }
        match child.wait(!unsent.is_empty(), limit.next_wait()?)? {
            Event::Output(bytes) => printed.push(bytes),
            Event::Nothing => run.look_around(),
            Event::Ended(status) if status.success() => return Ok(()),
            Event::Ended(status) => return Err(exit_failure(status, "")),
        }
    }
}
