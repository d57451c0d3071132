//! Takes the place of `program` on systems where we cannot end all that a program has started.

use std::process::ExitCode;
use std::sync::Arc;

use prometheus_client::metrics::counter::Counter;

use super::{DeclaredModel, ProgramError, ProgramSpec};
use crate::model::{Description, Failure, Fingerprint, Model, Outcome, Run, Solution};

pub(crate) enum Program {}

pub(crate) enum RunningProgram {}

impl Program {
    pub fn load(_: ProgramSpec, _: DeclaredModel) -> Result<Arc<Self>, ProgramError> {
        let cause = "programs run only on Unix; use WSL, or reach the simulator as a remote";
        Err(ProgramError(cause.into()))
    }

    pub fn files(&self) -> Vec<(String, Fingerprint)> {
        match *self {}
    }

    pub fn start(self: Arc<Self>, _: usize, _: Counter) -> Result<RunningProgram, ProgramError> {
        match *self {}
    }
}

impl Model for Arc<Program> {
    fn description(&self) -> &Description {
        match **self {}
    }

    fn simulate(&self, _: &Solution, _: &Run) -> Result<Outcome, Failure> {
        match **self {}
    }
}

pub(crate) fn run_as_supervisor() -> Option<ExitCode> {
    None
}
