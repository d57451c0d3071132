//! The user's program as a model: `process` keeps it alive, and `command` runs it once per simulation.

mod child;
mod command;
mod copied_files;
mod executable;
mod invocation;
mod own_files;
mod process;
mod tracked_file;
mod worker_numbers;
mod working_folder;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::RwLock;
use prometheus_client::metrics::counter::Counter;

use child::TimeLimit;
pub(crate) use child::run_as_supervisor;
use command::Command;
#[cfg(any(test, fuzzing))]
pub(crate) use command::fuzzing::{fill_placeholders, read_results};
use invocation::{Answer, Invocation};
use process::Process;
#[cfg(any(test, fuzzing))]
pub(crate) use process::read_replies;

use super::declaration::SEED;
use super::{DeclaredModel, ProgramError, ProgramSpec};
use crate::evaluation::FailureLog;
use crate::model::FailureKind::{SimulatorFailed, TimedOut};
use crate::model::{
    Description, Failure, Fingerprint, Model, Named, Outcome, Run, Solution, Value,
};
use crate::protocol::quality::MAX_QUALITIES;

pub(crate) struct Program {
    declared: DeclaredModel,
    invocation: Invocation,
    mode: Mode,
    timeout: Option<Duration>,
    retries: u32,
    retry_log: FailureLog,
    retry_count: OnceLock<Counter>,
    is_shutting_down: AtomicBool,
    /// Every simulation holds it for reading.
    in_use: RwLock<()>,
}

enum Mode {
    Process(Process),
    Command(Box<Command>),
}

impl Program {
    /// Reads the program's files, and starts nothing.
    pub fn load(
        mut spec: ProgramSpec,
        mut declared: DeclaredModel,
    ) -> Result<Arc<Self>, ProgramError> {
        let (invocation, files) = Invocation::resolve(&spec, &declared.results)?;
        let (mode, fingerprint) = match spec.exchange.take() {
            None if declared.results.len() > MAX_QUALITIES => {
                return Err(ProgramError(format!(
                    "the limit is {MAX_QUALITIES} objectives and indicators"
                )));
            }
            None => {
                check_process_environment(&spec, &declared.description)?;
                (Mode::Process(Process::default()), files)
            }
            Some(exchange) => {
                let command = Command::new(&exchange, &spec, &invocation, &declared)?;
                let fingerprint = files.with(command.template());
                (Mode::Command(Box::new(command)), fingerprint)
            }
        };
        let description = &mut declared.description;
        description.summary = invocation.to_string();
        if !spec.is_versioned {
            description.fingerprint = fingerprint.with(description.fingerprint.bytes()).finish();
        }
        if let Mode::Command(command) = &mode {
            if description.takes_any_variables {
                description.placeholder_names = command.placeholder_names();
            }
            if command.differs_from_first_version() {
                let old = description.fingerprint;
                let new = Fingerprint::builder("input", 2).with(old.bytes()).finish();
                // With a version, machines that lack the template must get the same fingerprint.
                match spec.is_versioned {
                    true => description.cache_fingerprint = Some(new),
                    false => description.fingerprint = new,
                }
            }
        }
        Ok(Arc::new(Self {
            declared,
            invocation,
            mode,
            timeout: spec.timeout,
            retries: spec.retries,
            retry_log: FailureLog::default(),
            retry_count: OnceLock::new(),
            is_shutting_down: AtomicBool::new(false),
            in_use: RwLock::new(()),
        }))
    }

    /// The name and the digest of each file that the fingerprint covers.
    pub fn files(&self) -> Vec<(String, Fingerprint)> {
        self.invocation.files()
    }

    /// Starts a `process` model's children, so that a broken program is found early.
    pub fn start(
        self: Arc<Self>,
        workers: usize,
        retries: Counter,
    ) -> Result<RunningProgram, ProgramError> {
        _ = self.retry_count.set(retries);
        if let Mode::Process(process) = &self.mode {
            let start = |_| process.start(&self.invocation, workers, &self.is_shutting_down);
            self.with_retries(start).map_err(|failure| {
                ProgramError(format!("`{}` cannot start: {}", self.invocation, failure.message))
            })?;
        }
        Ok(RunningProgram(self))
    }

    /// Tells `attempt` whether it is a retry.
    fn with_retries<T>(&self, attempt: impl Fn(bool) -> Result<T, Failure>) -> Result<T, Failure> {
        for tried in 0..self.retries {
            match attempt(tried > 0) {
                Err(failure @ Failure { kind: SimulatorFailed | TimedOut, .. }) => {
                    self.retry_count.get().map(Counter::inc);
                    self.retry_log
                        .warn(format_args!("trying `{}` again: {failure}", self.invocation));
                }
                result => return result,
            }
        }
        attempt(self.retries > 0)
    }

    fn variables(&self, solution: &Solution, run: &Run) -> Vec<Named> {
        let description = &self.declared.description;
        let mut variables = description.named(solution);
        if description.stochastic {
            // The seed fits HeuristicLab's 32-bit integers, and avoids 0, which many programs take
            // to mean "use the clock". So 0 can ask for expected values, where a program supports
            // them.
            let seed = if run.expected_values { 0 } else { run.seed % (i32::MAX as u64 - 1) + 1 };
            variables.retain(|variable| variable.name != SEED);
            variables.push(Named::new(SEED, Value::Integer(seed as i64)));
        }
        variables
    }
}

/// A `process` child lives for many solutions, so nothing could fill in a placeholder.
fn check_process_environment(spec: &ProgramSpec, model: &Description) -> Result<(), ProgramError> {
    let mut placeholders = model.variables.iter().map(|variable| format!("{{{}}}", variable.name));
    match placeholders.find(|it| spec.environment.values().any(|value| value.contains(it))) {
        Some(it) => {
            Err(ProgramError(format!("`env` holds {it}, but only a command has placeholders")))
        }
        None => Ok(()),
    }
}

impl Model for Arc<Program> {
    fn description(&self) -> &Description {
        &self.declared.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        if run.expected_values && self.declared.description.lacks_expected_values {
            return Err(Failure::lacks_expected_values());
        }
        let _in_use = self.in_use.read();
        let variables = self.variables(solution, run);
        let Answer { figures, is_uncacheable, folder } = self.with_retries(|is_retry| {
            let limit = TimeLimit::new(self.timeout, &self.is_shutting_down)?;
            match &self.mode {
                Mode::Process(process) => {
                    process.run(&self.invocation, &variables, is_retry, limit)
                }
                Mode::Command(command) => command.run(&self.invocation, &variables, limit),
            }
        })?;
        let mut outcome = self.declared.outcome(&figures).map_err(|it| folder.keep_after(it))?;
        outcome.is_uncacheable = is_uncacheable;
        Ok(outcome)
    }
}

/// Dropping it ends all of the program's processes, and waits for that.
pub(crate) struct RunningProgram(Arc<Program>);

impl Drop for RunningProgram {
    fn drop(&mut self) {
        self.0.is_shutting_down.store(true, Relaxed);
        let _unused = self.0.in_use.write();
        if let Mode::Process(process) = &self.0.mode {
            process.stop();
        }
    }
}
