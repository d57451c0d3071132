//! What `evaluate` and `optimize` share: a model that is simulated here or on remote servers.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use super::access::{Access, ClusterArguments, RemoteArguments};
use super::config::{Size, flag_or};
use super::kinds::Rules;
use super::loading::Started;
use super::models::{ModelArguments, Spec};
use super::output::check_outputs;
use super::page::PageArguments;
use super::{CliError, Config};
use crate::evaluation::{
    Caller, Engine, EngineSettings, Evaluator, MAX_REPLICATIONS, Score, Settings, score_one,
};
use crate::external::{RemoteUrl, Running};
use crate::model::{DEFAULT_SEED, Description, Model, Solution};
use crate::simulators::instance_of;
use crate::simulators::shop::Shop;

#[derive(clap::Args)]
pub(super) struct EngineArguments {
    /// Simulations at once [default: the number of cores]
    #[arg(long, value_name = "N")]
    pub workers: Option<usize>,
    /// The SQLite file that keeps results
    #[arg(long, value_name = "FILE")]
    pub store: Option<PathBuf>,
    /// Memory for cached results [default: 64MiB]
    #[arg(long, value_name = "SIZE")]
    pub cache_size: Option<Size>,
}

impl EngineArguments {
    pub fn settings(&self, config: &Config) -> EngineSettings {
        let default = EngineSettings::default();
        EngineSettings {
            workers: self.workers.or(config.workers).unwrap_or(default.workers),
            cache_size: flag_or(self.cache_size, &config.cache_size)
                .map_or(default.cache_size, |size| size.0),
            store: self.store.clone().or_else(|| config.store()),
            ..default
        }
    }
}

#[derive(clap::Args)]
pub(super) struct SeedArguments {
    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Replications per solution of a stochastic model [default: the model's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_REPLICATIONS)))]
    replications: Option<u32>,
}

impl SeedArguments {
    pub fn settings(&self) -> Settings {
        Settings { seed: self.seed, replications: self.replications, ..Settings::default() }
    }
}

#[derive(clap::Args)]
pub(super) struct SessionArguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    seeds: SeedArguments,
    /// Simulate on this grpc://, tcp:// or http:// (UM-Bridge) server, or a nats:// cluster; repeat it
    /// to spread the load
    #[arg(long, value_name = "URL")]
    remote: Vec<RemoteUrl>,
    /// Write the schedule
    #[arg(long, value_name = "OUT.csv")]
    schedule: Option<PathBuf>,
    #[command(flatten)]
    page: PageArguments,
    /// For projects: write the priority rule, which --option rule=FILE loads
    #[arg(long, value_name = "OUT.toml")]
    save_rule: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineArguments,
    #[command(flatten)]
    remote_access: RemoteArguments,
    #[command(flatten)]
    cluster_access: ClusterArguments,
}

pub(super) struct Session {
    pub name: String,
    pub description: Description,
    pub evaluator: Arc<dyn Evaluator>,
    pub settings: Settings,
    /// A built-in model's data, if this machine has them.
    pub instance: Option<Arc<dyn Any + Send + Sync>>,
    pub rules: Option<Rules>,
    pub schedule: Option<PathBuf>,
    pub page: PageArguments,
    /// With remotes that send only objectives: the model here, for the rest.
    pub understudy: Option<Arc<dyn Evaluator>>,
    _running: Option<Running>,
    _engines: Vec<Engine>,
}

pub(super) enum Purpose<'a> {
    Evaluation,
    /// The checkpoint is only kept from being overwritten by an output.
    Search {
        checkpoint: Option<&'a PathBuf>,
    },
    /// A search that reads the instance, and needs traces.
    Decomposition,
}

impl Session {
    pub async fn start(
        config: &Config,
        arguments: SessionArguments,
        purpose: Purpose<'_>,
    ) -> Result<Self, CliError> {
        let SessionArguments {
            model: ModelArguments { model: text, options, program },
            remote: urls,
            schedule,
            save_rule,
            page,
            ..
        } = &arguments;
        let (engine_settings, settings) =
            (arguments.engine.settings(config), arguments.seeds.settings());
        let (children, checkpoint) = match purpose {
            Purpose::Evaluation => (1, None),
            Purpose::Search { checkpoint } => (engine_settings.workers, checkpoint),
            Purpose::Decomposition => (0, None),
        };
        let may_be_remote = urls.iter().any(RemoteUrl::is_simeval)
            && options.pairs.is_empty()
            && !config.models.contains_key(text);
        let spec = match Spec::find(text, config) {
            Err(_) if may_be_remote => Spec::remote(text),
            spec => spec?,
        };
        let outputs = [save_rule, schedule, &page.report];
        if outputs.iter().any(|output| output.is_some()) {
            let kept = engine_settings.store.iter().chain(checkpoint).cloned();
            check_outputs(
                outputs,
                &spec.files(options).into_iter().chain(kept).collect::<Vec<_>>(),
            )?;
        }
        let access = Access::of_client(config, &arguments.cluster_access, &arguments.remote_access);
        let loaded = spec.open(options, &program.words, urls, &access).await?;
        let description = loaded.description.clone();
        if schedule.is_some() && !description.has_trace {
            return Err(CliError::bad_input(
                "this model has no schedule to write, as the built-in simulators have",
            ));
        } else if description.takes_any_variables && matches!(purpose, Purpose::Search { .. }) {
            return Err(CliError::bad_input(
                "a search needs the variables and their bounds in simeval.toml; `simeval init` writes an example",
            ));
        }
        let has_deviations = description.objectives.iter().any(|it| it.deviation_of.is_some());
        if has_deviations && settings.replications_of(&description) == 1 {
            tracing::warn!("the standard deviation of one replication is 0");
        }
        let rules = Rules::new(loaded.built_in().and_then(instance_of), save_rule.clone())?;
        let instance = loaded.built_in().and_then(Model::instance);
        let needs_path = matches!(purpose, Purpose::Decomposition)
            && instance.as_deref().is_some_and(|instance| instance.is::<Shop>());
        if let Some(scheme) = loaded.remotes.bare_scheme().filter(|_| needs_path) {
            return Err(CliError::bad_input(format!(
                "{scheme} carries no critical path; use grpc:// or nats://"
            )));
        }
        tracing::info!("{}", description.summary);

        let mut engines = vec![Engine::new(&engine_settings)?];
        let Started { evaluator, understudy, running } =
            loaded.start(&mut engines[0], children).await?;
        let understudy = match understudy {
            None => None,
            // A cache of its own keeps its results apart from the remotes'.
            Some(model) => {
                engines.push(Engine::new(&EngineSettings { store: None, ..engine_settings })?);
                Some(engines[1].add(spec.name, model)?)
            }
        };
        Ok(Self {
            name: spec.name.into(),
            description,
            evaluator,
            settings,
            instance,
            rules,
            schedule: schedule.clone(),
            page: page.clone(),
            understudy,
            _running: running,
            _engines: engines,
        })
    }

    /// Scores one solution, with its trace if a schedule is to be written.
    pub async fn score(&self, solution: &Solution) -> Result<Score, CliError> {
        let settings = Settings { trace: self.schedule.is_some(), ..self.settings };
        Ok(score_one(&*self.evaluator, &Caller::new(), solution, settings).await?)
    }

    /// Adds the indicators, the margins and the trace that the remotes cannot send, by simulating once
    /// more here. Returns `false`, and adds nothing, unless the objectives agree.
    pub async fn complete(&self, solution: &Solution, score: &mut Score) -> bool {
        let Description { steady_cost, stochastic, .. } = self.description;
        let is_worth_it = steady_cost || stochastic || self.wants_trace();
        let Some(model) = self.understudy.as_ref().filter(|_| is_worth_it) else { return false };
        // A simeval server answers tcp:// and http:// with the default settings.
        let settings = Settings { trace: self.wants_trace(), ..Settings::default() };
        let Ok(here) = score_one(&**model, &Caller::new(), solution, settings).await else {
            return false;
        };
        let (remote, local) = (score.outcome.objectives(), here.outcome.objectives());
        if remote != local {
            tracing::warn!(
                "the remote scores this solution {remote:?}, but the model here {local:?}: do they have the same instance?"
            );
            return false;
        }
        *score = Score { simulations: score.simulations, elapsed: score.elapsed, ..here };
        true
    }

    /// For when the model here has proved to be the one that the remotes have.
    pub fn go_on_with_understudy(&mut self) {
        if let Some(model) = self.understudy.take() {
            self.evaluator = model;
        }
    }

    pub fn wants_trace(&self) -> bool {
        self.description.has_trace && (self.schedule.is_some() || self.page.is_wanted())
    }
}
