//! Loads a model's data and description, and then starts its program or connects to its remotes.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Access, ModelSpec, is_user_defined};
use crate::evaluation::{Engine, Evaluator, Persistence};
use crate::external::{
    self, Declaration, DeclaredModel, PROGRAM_KINDS, Program, ProgramSpec, Remotes, RunningProgram,
    Scheme,
};
use crate::model::{Capabilities, Description, Error, Model, Options, Solution};
use crate::simulators::BuiltIn;

static CAN_SUPERVISE: AtomicBool = AtomicBool::new(false);

/// Lets your program run models of the kinds `process` and `command`.
///
/// simeval starts each such simulator through a supervisor, which is another copy of the running
/// executable. Call this first in `main`. If it returns a status, this process was such a copy, and
/// `main` must return that status.
pub fn run_if_supervisor() -> Option<ExitCode> {
    CAN_SUPERVISE.store(true, Ordering::Relaxed);
    external::run_as_supervisor()
}

/// A model that is described, but neither started nor connected to.
pub(crate) struct LoadedModel {
    pub description: Description,
    pub remotes: Remotes,
    local: Local,
}

/// What this machine has of a model.
enum Local {
    BuiltIn(BuiltIn),
    Program(Arc<Program>),
    Nothing,
}

/// What a search and a report need to know of a model, besides its scores.
pub(crate) struct ModelInfo {
    pub name: String,
    pub description: Description,
    pub capabilities: Capabilities,
    /// A protocol among its remotes that carries no seeds, indicators or traces.
    pub objectives_only_scheme: Option<Scheme>,
}

impl ModelInfo {
    /// The starts that the model offers, and its default solution if that is not among them.
    pub fn starts(&self) -> Vec<(&'static str, Solution)> {
        let (mut starts, default) =
            (self.capabilities.starts.clone(), self.description.default_solution());
        if !starts.is_empty() && starts.iter().all(|(_, start)| *start != default) {
            starts.push(("start", default));
        }
        starts
    }
}

pub(crate) struct StartedModel {
    pub evaluator: Arc<dyn Evaluator>,
    /// The built-in model, if its remotes send only objectives.
    pub local_copy: Option<Box<dyn Model>>,
    pub program: Option<RunningProgram>,
}

impl ModelSpec {
    pub(crate) async fn load(&self, access: &Access) -> Result<LoadedModel, Error> {
        let (urls, mut options) = (self.urls(), self.all_options());
        let configured = self.configured.clone().unwrap_or_default();
        let mut remotes = Remotes {
            name: self.name.clone(),
            config: configured.remote_config.clone(),
            access: access.for_remotes(&urls, configured.remote_access(&self.folder))?,
            urls,
            ..Remotes::default()
        };
        let is_program = PROGRAM_KINDS.contains(&&*self.kind);
        let option = |(key, value): (&str, &str)| (format!("the option `{key}`"), value.into());
        remotes.fingerprint_inputs = options.pairs().map(option).collect();
        let is_built_in = !is_user_defined(&self.kind);
        self.check_keys(is_built_in, is_program).map_err(|cause| self.bad_input(cause))?;
        if !is_built_in || remotes.objectives_only_scheme().is_some() {
            remotes.version = options.text("version");
        }
        if is_program || remotes.objectives_only_scheme().is_some() {
            remotes.timeout = options.duration("timeout").map_err(|error| self.bad_input(error))?;
        }
        let (description, local) = if is_built_in {
            let built_in = self.load_with(options).map_err(|error| self.bad_input(error))?;
            (built_in.model.description().clone(), Local::BuiltIn(built_in))
        } else if is_program {
            self.load_program(options, &remotes).map_err(|error| self.bad_input(error))?
        } else {
            (self.describe_remote(options, &mut remotes).await?, Local::Nothing)
        };
        if let Local::Program(program) = &local {
            let file = |(name, digest)| {
                (format!("the digest of {name}"), format!("{:.8}", format!("{digest}")))
            };
            remotes.fingerprint_inputs.extend(program.files().into_iter().map(file));
        }
        Ok(LoadedModel { description, remotes, local })
    }

    /// Refuses settings that this kind would otherwise ignore.
    fn check_keys(&self, is_built_in: bool, is_program: bool) -> Result<(), String> {
        let kind = &self.kind;
        if !is_program && !self.program.is_empty() {
            return Err(format!(
                "a program after -- needs the kind process or command, not {kind}"
            ));
        } else if !is_built_in && self.path().is_some() {
            return Err(format!(
                "{kind} takes no path; a program follows --, or is `command` in simeval.toml"
            ));
        }
        let Some(model) = &self.configured else { return Ok(()) };
        let misplaced = [
            ("variables", is_built_in && !model.variables.is_empty()),
            ("objectives", is_built_in && !model.objectives.is_empty()),
            ("command", !is_program && !model.command.is_empty()),
            ("files", !is_program && !model.files.0.is_empty()),
            ("after", kind != "command" && !model.after.is_empty()),
        ];
        match misplaced.into_iter().find(|&(_, is_misplaced)| is_misplaced) {
            Some((key, _)) => Err(format!("the kind {kind} has no `{key}`")),
            None => Ok(()),
        }
    }

    fn declare(&self, options: &mut Options, remotes: &Remotes) -> Result<DeclaredModel, String> {
        let declaration = self
            .configured
            .as_ref()
            .map_or(Ok(Declaration::default()), |model| model.declaration())?;
        let declared =
            declaration.complete(&self.kind, options).map_err(|error| error.to_string())?;
        match remotes.objectives_only_scheme().filter(|_| !declared.has_declared_objectives()) {
            Some(scheme) => Err(format!(
                "{scheme} does not name its values, so `objectives` cannot choose among those declared"
            )),
            None => Ok(declared),
        }
    }

    fn load_program(
        &self,
        mut options: Options,
        remotes: &Remotes,
    ) -> Result<(Description, Local), String> {
        let mut program_spec =
            ProgramSpec::new(&self.kind, &mut options).map_err(|error| error.to_string())?;
        let mut declared = self.declare(&mut options, remotes)?;
        options.finish(&self.kind).map_err(|error| error.to_string())?;
        program_spec.labels =
            self.configured.as_ref().map(|model| model.after.clone()).unwrap_or_default();
        declared.add_io_settings(&program_spec);
        if let Some(version) = &remotes.version {
            declared.set_version(&self.name, version);
        }
        // Remotes need the program's files here only to be told their fingerprint.
        if !remotes.urls.is_empty() && (remotes.version.is_some() || !remotes.have_simeval()) {
            declared.description.summary = remotes.to_string();
            return Ok((declared.description, Local::Nothing));
        }
        (program_spec.command, program_spec.is_versioned) =
            (self.program.clone(), remotes.version.is_some());
        program_spec.timeout = remotes.timeout;
        if let Some(model) = &self.configured {
            program_spec.folder = self.folder.clone();
            program_spec.files.splice(0..0, model.files.0.iter().cloned());
            if self.program.is_empty() {
                (program_spec.command, program_spec.command_folder) =
                    (model.command.clone(), self.folder.clone());
            }
        }
        let program = Program::load(program_spec, declared).map_err(|error| error.to_string())?;
        Ok((program.description().clone(), Local::Program(program)))
    }

    async fn describe_remote(
        &self,
        mut options: Options,
        remotes: &mut Remotes,
    ) -> Result<Description, Error> {
        if remotes.urls.is_empty() {
            return Err(self.bad_input(
                "it needs a URL: `remote` in simeval.toml, or --remote where a command has it",
            ));
        } else if remotes.have_simeval() {
            options
                .finish("a model behind grpc:// or nats://")
                .map_err(|error| self.bad_input(error))?;
            return match self.configured.as_ref()
                .is_some_and(|model| model.variables.len() + model.objectives.len() > 0)
            {
                true => {
                    Err(self.bad_input("a grpc:// server or a nats:// cluster describes its model itself, so declare nothing"))
                }
                false => Ok(remotes.describe().await?),
            };
        }
        let declared =
            self.declare(&mut options, remotes).map_err(|cause| self.bad_input(cause))?;
        options.finish(&self.kind).map_err(|error| self.bad_input(error))?;
        if !declared.description.indicators.is_empty() {
            return Err(self.bad_input(
                "tcp:// and http:// carry no indicators, so all that they return is an objective",
            ));
        }
        Ok(Description { summary: remotes.to_string(), ..declared.description })
    }
}

impl LoadedModel {
    /// The model, if it is built in and this machine has it.
    pub fn built_in(&self) -> Option<&BuiltIn> {
        let Local::BuiltIn(built_in) = &self.local else { return None };
        Some(built_in)
    }

    pub fn info(&self) -> ModelInfo {
        ModelInfo {
            name: self.remotes.name.clone(),
            description: self.description.clone(),
            capabilities: self.built_in().map(|it| it.model.capabilities()).unwrap_or_default(),
            objectives_only_scheme: self.remotes.objectives_only_scheme(),
        }
    }

    /// Adds the model to an engine. A `process` model starts `children` processes in advance.
    pub async fn start_in(
        self,
        engine: &mut Engine,
        children: usize,
    ) -> Result<StartedModel, Error> {
        let Self { description, remotes, local } = self;
        let (name, mut local_copy, mut running) = (&remotes.name, None, None);
        let evaluator = match local {
            Local::BuiltIn(built_in) if remotes.urls.is_empty() => {
                engine.add(name, built_in.model)?
            }
            Local::Program(_)
                if remotes.urls.is_empty() && !CAN_SUPERVISE.load(Ordering::Relaxed) =>
            {
                let cause =
                    "to run a simulator program, call simeval::run_if_supervisor() first in main";
                return Err(Error::failed(cause));
            }
            Local::Program(program) if remotes.urls.is_empty() => {
                let evaluator = engine.add(name, program.clone())?;
                let retries = engine.model(name).map(|model| model.counters.retries.clone());
                running = Some(
                    program
                        .start(children, retries.unwrap_or_default())
                        .map_err(Error::bad_input)?,
                );
                evaluator
            }
            local => {
                let (servers, persistence) =
                    remotes.connect(&description, engine.workers()).await?;
                if let Some(scheme) = remotes.objectives_only_scheme() {
                    if persistence == Persistence::MemoryOnly && engine.has_store() {
                        tracing::warn!(
                            "the store is not used for {name}, since {scheme} does not tell what a server runs; \
                             declare a `version` to use it"
                        );
                    }
                    if let Local::BuiltIn(built_in) = local {
                        local_copy = Some(built_in.model);
                    }
                }
                engine.add_evaluator(name, servers, persistence)?
            }
        };
        Ok(StartedModel { evaluator, local_copy, program: running })
    }
}
