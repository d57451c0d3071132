//! From a MODEL argument to an evaluator, whether the model is built in, a program, or on other servers.

use std::sync::Arc;

use super::CliError;
use super::access::Access;
use super::models::{OptionArguments, Spec, is_users_own};
use crate::evaluation::{Engine, Evaluator, Persistence};
use crate::external::{
    Declaration, Declared, PROGRAM_KINDS, Program, Recipe, RemoteUrl, Remotes, Running,
};
use crate::model::{Description, Model, Options};

/// A model that is described, but neither started nor connected to.
pub(super) struct Loaded {
    pub description: Description,
    pub remotes: Remotes,
    here: Here,
}

/// What this machine has of a model.
enum Here {
    BuiltIn(Box<dyn Model>),
    Program(Arc<Program>),
    Nothing,
}

pub(super) struct Started {
    pub evaluator: Arc<dyn Evaluator>,
    /// With remotes that send only objectives: the built-in model, for the rest.
    pub understudy: Option<Box<dyn Model>>,
    pub running: Option<Running>,
}

impl Spec<'_> {
    /// `urls` replace the configured remotes, and `program` the configured command.
    pub async fn open(
        &self,
        flags: &OptionArguments,
        program: &[String],
        urls: &[RemoteUrl],
        access: &Access<'_>,
    ) -> Result<Loaded, CliError> {
        let is_program = PROGRAM_KINDS.contains(&self.kind);
        let (mut remotes, mut options) = (self.remotes(urls, access)?, self.options(flags));
        let option = |(key, value): (&str, &str)| (format!("the option `{key}`"), value.into());
        remotes.origin = options.pairs().map(option).collect();
        let is_built_in = !is_users_own(self.kind);
        self.check_keys(is_built_in, is_program, program).map_err(|cause| self.blame(cause))?;
        if !is_built_in || remotes.bare_scheme().is_some() {
            remotes.version = options.text("version");
        }
        if is_program || remotes.bare_scheme().is_some() {
            remotes.timeout = options.duration("timeout").map_err(|error| self.blame(error))?;
        }
        let (description, here) = if is_built_in {
            let model = self.load_built_in(options)?;
            (model.description().clone(), Here::BuiltIn(model))
        } else if is_program {
            self.open_program(options, program, &remotes).map_err(|error| self.blame(error))?
        } else {
            (self.describe_remote(options, &mut remotes).await?, Here::Nothing)
        };
        if let Here::Program(program) = &here {
            let file = |(name, digest)| {
                (format!("the digest of {name}"), format!("{:.8}", format!("{digest}")))
            };
            remotes.origin.extend(program.files().into_iter().map(file));
        }
        Ok(Loaded { description, remotes, here })
    }

    /// Those given, or else the configured ones.
    pub fn urls(&self, given: &[RemoteUrl]) -> Vec<RemoteUrl> {
        match self.configured {
            Some(model) if given.is_empty() => {
                model.remote.0.iter().map(|url| url.0.clone()).collect()
            }
            _ => given.into(),
        }
    }

    fn remotes(&self, urls: &[RemoteUrl], access: &Access<'_>) -> Result<Remotes, CliError> {
        let urls = self.urls(urls);
        Ok(Remotes {
            name: self.name.into(),
            config: self.configured.map(|model| model.remote_config.clone()).unwrap_or_default(),
            access: access.for_remotes(&urls, self.configured)?,
            urls,
            ..Remotes::default()
        })
    }

    /// Refuses what this kind would otherwise ignore.
    fn check_keys(
        &self,
        is_built_in: bool,
        is_program: bool,
        program: &[String],
    ) -> Result<(), String> {
        let kind = self.kind;
        if !is_program && !program.is_empty() {
            return Err(format!(
                "a program after -- needs the kind process or command, not {kind}"
            ));
        } else if !is_built_in && self.path().is_some() {
            return Err(format!(
                "{kind} takes no path; a program follows --, or is `command` in simeval.toml"
            ));
        }
        let Some(model) = self.configured else { return Ok(()) };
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

    fn declare(&self, options: &mut Options, remotes: &Remotes) -> Result<Declared, String> {
        let declaration =
            self.configured.map_or(Ok(Declaration::default()), |model| model.declaration())?;
        let declared =
            declaration.complete(self.kind, options).map_err(|error| error.to_string())?;
        match remotes.bare_scheme().filter(|_| !declared.has_declared_objectives()) {
            Some(scheme) => Err(format!(
                "{scheme} does not name its values, so `objectives` cannot choose among those declared"
            )),
            None => Ok(declared),
        }
    }

    fn open_program(
        &self,
        mut options: Options,
        program: &[String],
        remotes: &Remotes,
    ) -> Result<(Description, Here), String> {
        let mut recipe = Recipe::new(self.kind, &mut options).map_err(|error| error.to_string())?;
        let mut declared = self.declare(&mut options, remotes)?;
        options.finish(self.kind).map_err(|error| error.to_string())?;
        recipe.labels = self.configured.map(|model| model.after.clone()).unwrap_or_default();
        declared.add_recipe(&recipe);
        if let Some(version) = &remotes.version {
            declared.set_version(self.name, version);
        }
        // Remotes need the program's files here only to be told their fingerprint.
        if !remotes.urls.is_empty() && (remotes.version.is_some() || !remotes.have_simeval()) {
            declared.description.summary = remotes.to_string();
            return Ok((declared.description, Here::Nothing));
        }
        (recipe.command, recipe.is_versioned) = (program.into(), remotes.version.is_some());
        recipe.timeout = remotes.timeout;
        if let Some(model) = self.configured {
            recipe.folder = self.folder.into();
            recipe.files.splice(0..0, model.files.0.iter().cloned());
            if program.is_empty() {
                (recipe.command, recipe.command_folder) =
                    (model.command.clone(), self.folder.into());
            }
        }
        let program = Program::load(recipe, declared).map_err(|error| error.to_string())?;
        Ok((program.description().clone(), Here::Program(program)))
    }

    async fn describe_remote(
        &self,
        mut options: Options,
        remotes: &mut Remotes,
    ) -> Result<Description, CliError> {
        if remotes.urls.is_empty() {
            return Err(self.blame(
                "it needs a URL: `remote` in simeval.toml, or --remote where a command has it",
            ));
        } else if remotes.have_simeval() {
            options
                .finish("a model behind grpc:// or nats://")
                .map_err(|error| self.blame(error))?;
            return match self
                .configured
                .is_some_and(|model| model.variables.len() + model.objectives.len() > 0)
            {
                true => {
                    Err(self
                        .blame("a grpc:// server or a nats:// cluster describes its model itself, so declare nothing"))
                }
                false => Ok(remotes.describe().await?),
            };
        }
        let declared = self.declare(&mut options, remotes).map_err(|cause| self.blame(cause))?;
        options.finish(self.kind).map_err(|error| self.blame(error))?;
        if !declared.description.indicators.is_empty() {
            return Err(self.blame(
                "tcp:// and http:// carry no indicators, so all that they return is an objective",
            ));
        }
        Ok(Description { summary: remotes.to_string(), ..declared.description })
    }
}

impl Loaded {
    /// The model, if it is built in and this machine has it.
    pub fn built_in(&self) -> Option<&dyn Model> {
        let Here::BuiltIn(model) = &self.here else { return None };
        Some(&**model)
    }

    /// A `process` model starts this many children ahead.
    pub async fn start(self, engine: &mut Engine, children: usize) -> Result<Started, CliError> {
        let Self { description, remotes, here } = self;
        let name = &remotes.name;
        let (evaluator, understudy, running) = match here {
            Here::BuiltIn(model) if remotes.urls.is_empty() => {
                (engine.add(name, model)?, None, None)
            }
            Here::Program(program) if remotes.urls.is_empty() => {
                let evaluator = engine.add(name, program.clone())?;
                let retries = engine.model(name).map(|model| model.counters.retries.clone());
                (
                    evaluator,
                    None,
                    Some(
                        program
                            .start(children, retries.unwrap_or_default())
                            .map_err(CliError::bad_input)?,
                    ),
                )
            }
            here => {
                let (servers, persistence) =
                    remotes.connect(&description, engine.workers()).await?;
                if let Some(scheme) = remotes.bare_scheme()
                    && persistence == Persistence::MemoryOnly
                    && engine.has_store()
                {
                    tracing::warn!(
                        "the store is not used for {name}, since {scheme} does not tell what a server runs; \
                         declare a `version` to use it"
                    );
                }
                let understudy = match here {
                    Here::BuiltIn(model) if remotes.bare_scheme().is_some() => Some(model),
                    _ => None,
                };
                (engine.add_evaluator(name, servers, persistence)?, understudy, None)
            }
        };
        Ok(Started { evaluator, understudy, running })
    }
}
