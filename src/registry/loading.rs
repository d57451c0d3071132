//! Loads a model's data and description, and then starts its program or connects to its remotes.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Access, ModelSpec, is_user_defined};
use crate::config::ModelConfig;
use crate::evaluation::{Engine, Evaluator, Persistence};
use crate::external::{
    self, DeclaredModel, PROGRAM_KINDS, Program, ProgramSpec, Remotes, RunningProgram, Scheme,
};
use crate::model::{Capabilities, Description, Error, Fingerprint, Model, Options};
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

pub(crate) struct StartedModel {
    pub evaluator: Arc<dyn Evaluator>,
    /// The built-in model, if its remotes send only objectives.
    pub local_model: Option<Box<dyn Model>>,
    pub program: Option<RunningProgram>,
}

/// A mistake in a model's settings. `ModelSpec::bad_input` adds the model's name.
type Mistake = Box<dyn std::error::Error + Send + Sync>;

impl ModelSpec {
    pub(crate) async fn load(&self, access: &Access) -> Result<LoadedModel, Error> {
        let (urls, table) = (self.urls(), self.configured.clone().unwrap_or_default());
        let mut remotes = Remotes {
            name: self.name.clone(),
            config: table.remote_config.clone(),
            access: access.for_remotes(&urls, table.remote_access(&self.folder))?,
            urls,
            ..Remotes::default()
        };
        let read = self.read(&table, &mut remotes).map_err(|mistake| self.bad_input(mistake))?;
        let (description, local) = match read {
            Some(read) => read,
            None => (remotes.describe().await?, Local::Nothing),
        };
        Ok(LoadedModel { description, remotes, local })
    }

    /// Reads what this machine knows of the model. `None` means that the remotes must describe it.
    fn read(
        &self,
        table: &ModelConfig,
        remotes: &mut Remotes,
    ) -> Result<Option<(Description, Local)>, Mistake> {
        let (is_built_in, is_program) =
            (!is_user_defined(&self.kind), PROGRAM_KINDS.contains(&&*self.kind));
        self.check_keys(table, is_built_in, is_program)?;
        let mut options = self.all_options();
        let option = |(key, value): (&str, &str)| match key {
            // Workers announce these to their cluster, and an environment may hold secrets.
            "env" => {
                let digest = Fingerprint::builder(key, 1).with(value).finish();
                ("the digest of `env`".into(), format!("{:.8}", digest.to_string()))
            }
            _ => (format!("the option `{key}`"), value.into()),
        };
        remotes.fingerprint_inputs = options.pairs().map(option).collect();
        let is_unverified = remotes.objectives_only_scheme().is_some();
        if !is_built_in || is_unverified {
            remotes.version = options.text("version");
        }
        if is_program || is_unverified {
            remotes.timeout = options.duration("timeout")?;
        }
        if is_built_in {
            let built_in = self.load_with(options)?;
            Ok(Some((built_in.model.description().clone(), Local::BuiltIn(built_in))))
        } else if is_program {
            self.load_program(table, options, remotes).map(Some)
        } else {
            Ok(self.declare_remote(table, options, remotes)?.map(|it| (it, Local::Nothing)))
        }
    }

    /// Refuses settings that this kind would otherwise ignore.
    fn check_keys(
        &self,
        table: &ModelConfig,
        is_built_in: bool,
        is_program: bool,
    ) -> Result<(), String> {
        let kind = &self.kind;
        let misplaced = [
            ("variables", is_built_in && !table.variables.is_empty()),
            ("objectives", is_built_in && !table.objectives.is_empty()),
            ("command", !is_program && !table.command.is_empty()),
            ("files", !is_program && !table.files.0.is_empty()),
            ("after", kind != "command" && !table.after.is_empty()),
        ];
        Err(if !is_program && !self.program.is_empty() {
            format!("a program after -- needs the kind process or command, not {kind}")
        } else if !is_built_in && self.path().is_some() {
            format!("{kind} takes no path; a program follows --, or is `command` in simeval.toml")
        } else if let Some((key, _)) = misplaced.iter().find(|(_, is_misplaced)| *is_misplaced) {
            format!("the kind {kind} has no `{key}`")
        } else {
            return Ok(());
        })
    }

    fn declare(
        &self,
        table: &ModelConfig,
        options: &mut Options,
        remotes: &Remotes,
    ) -> Result<DeclaredModel, Mistake> {
        let declared = table.declaration()?.complete(&self.kind, options)?;
        let scheme = remotes.objectives_only_scheme();
        if let Some(scheme) = scheme.filter(|_| !declared.has_declared_objectives()) {
            let effect = "`objectives` cannot choose among those declared";
            return Err(format!("{scheme} does not name its values, so {effect}").into());
        }
        options.finish(&self.kind)?;
        Ok(declared)
    }

    fn load_program(
        &self,
        table: &ModelConfig,
        mut options: Options,
        remotes: &mut Remotes,
    ) -> Result<(Description, Local), Mistake> {
        let mut spec = ProgramSpec::new(&self.kind, &mut options)?;
        let mut declared = self.declare(table, &mut options, remotes)?;
        spec.labels = table.after.clone();
        declared.add_io_settings(&spec);
        if let Some(version) = &remotes.version {
            declared.set_version(&self.name, version);
        }
        // With remotes, the program's files are needed here only to compute their fingerprint.
        if !remotes.urls.is_empty() && (remotes.version.is_some() || !remotes.have_simeval()) {
            declared.description.summary = remotes.to_string();
            return Ok((declared.description, Local::Nothing));
        }
        (spec.is_versioned, spec.timeout) = (remotes.version.is_some(), remotes.timeout);
        (spec.command, spec.folder) = (self.program.clone(), self.folder.clone());
        spec.files.splice(0..0, table.files.0.iter().cloned());
        if self.program.is_empty() {
            (spec.command, spec.command_folder) = (table.command.clone(), self.folder.clone());
        }
        let program = Program::load(spec, declared)?;
        for (name, digest) in program.files() {
            let input = (format!("the digest of {name}"), format!("{:.8}", digest.to_string()));
            remotes.fingerprint_inputs.push(input);
        }
        Ok((program.description().clone(), Local::Program(program)))
    }

    /// The declared description, or `None` for servers that describe their model themselves.
    fn declare_remote(
        &self,
        table: &ModelConfig,
        mut options: Options,
        remotes: &Remotes,
    ) -> Result<Option<Description>, Mistake> {
        let cause = if remotes.urls.is_empty() {
            "it needs a URL: `remote` in simeval.toml, or --remote where a command has it"
        } else if remotes.have_simeval() {
            if let Some((key, _)) = options.pairs().next() {
                return Err(format!(
                    "the option `{key}` cannot change a model that only the remote has. Give the \
                     option to `simeval serve` or `simeval worker` there, and leave it out here"
                )
                .into());
            }
            if table.variables.is_empty() && table.objectives.is_empty() {
                return Ok(None);
            }
            "a grpc:// server or a nats:// cluster describes its model itself, so declare nothing"
        } else {
            let description = self.declare(table, &mut options, remotes)?.description;
            if description.indicators.is_empty() {
                return Ok(Some(Description { summary: remotes.to_string(), ..description }));
            }
            "tcp:// and http:// carry no indicators, so all that they return is an objective"
        };
        Err(cause.into())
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
        let (name, mut local_model, mut running) = (&remotes.name, None, None);
        let evaluator = match local {
            Local::BuiltIn(built_in) if remotes.urls.is_empty() => {
                engine.add(name, built_in.model)?
            }
            Local::Program(program) if remotes.urls.is_empty() => {
                if !CAN_SUPERVISE.load(Ordering::Relaxed) {
                    let remedy = "call simeval::run_if_supervisor() first in main";
                    return Err(Error::failed(format!("to run a simulator program, {remedy}")));
                }
                let evaluator = engine.add(name, program.clone())?;
                let retries = engine.model(name).map(|model| model.counters.retries.clone());
                let started = program.start(children, retries.unwrap_or_default());
                running = Some(started.map_err(Error::bad_input)?);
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
                        local_model = Some(built_in.model);
                    }
                }
                engine.add_evaluator(name, servers, persistence)?
            }
        };
        Ok(StartedModel { evaluator, local_model, program: running })
    }
}
