//! What `evaluate` and `optimize` share: a model that is simulated here or on remote servers.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value as Json;

use super::access::{Access, ClusterArguments, RemoteArguments};
use super::config::{Size, flag_or};
use super::loading::Started;
use super::models::{ModelArguments, Spec, is_users_own};
use super::output::{check_output, table, write_file};
use super::rules::Rules;
use super::{CliError, Config, plans};
use crate::evaluation::{
    Caller, Engine, EngineSettings, Evaluator, MAX_REPLICATIONS, Score, Settings, score_one,
};
use crate::external::{RemoteUrl, Running};
use crate::model::{DEFAULT_SEED, Description, Model, Outcome, Solution};
use crate::report::write_schedule;
use crate::simulators::projects;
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
    cache_size: Option<Size>,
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
    pub description: Description,
    pub evaluator: Arc<dyn Evaluator>,
    pub settings: Settings,
    /// A built-in model's data, if this machine has them.
    pub instance: Option<Arc<dyn Any + Send + Sync>>,
    pub rules: Option<Rules>,
    schedule: Option<PathBuf>,
    /// With remotes that send only objectives: the model here, for the rest.
    pub understudy: Option<Arc<dyn Evaluator>>,
    _running: Option<Running>,
    _engines: Vec<Engine>,
}

pub(super) enum Purpose<'a> {
    Evaluation,
    /// The checkpoint is only kept from being overwritten by the schedule.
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
        let mut inputs = Vec::new();
        if schedule.is_some() || save_rule.is_some() {
            inputs = spec.files();
            inputs.extend(engine_settings.store.iter().chain(checkpoint).cloned());
        }
        inputs.extend(spec.option_files(options));
        save_rule.iter().try_for_each(|path| check_output(path, &inputs))?;
        inputs.extend(save_rule.clone());
        schedule.iter().try_for_each(|path| check_output(path, &inputs))?;
        let access = Access::of_client(config, &arguments.cluster_access, &arguments.remote_access);
        let loaded = spec.open(options, &program.words, urls, &access).await?;
        let description = loaded.description.clone();
        if schedule.is_some() && is_users_own(&description.kind) {
            return Err(CliError::bad_input(
                "only the built-in simulators have a schedule to write",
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
        let rules = Rules::new(loaded.built_in().and_then(projects::behind), save_rule.clone())?;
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
        let schedule = schedule.clone();
        Ok(Self {
            description,
            evaluator,
            settings,
            instance,
            rules,
            schedule,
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
        let is_worth_it = steady_cost || stochastic || self.schedule.is_some();
        let Some(model) = self.understudy.as_ref().filter(|_| is_worth_it) else { return false };
        // A simeval server answers tcp:// and http:// with the default settings.
        let settings = Settings { trace: self.schedule.is_some(), ..Settings::default() };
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

    /// The rows of a result as text. If it is a rule or a plan, that and its JSON say so readably.
    pub fn present(&self, solution: &Solution, json: &mut Json, rows: Vec<[String; 2]>) -> String {
        if let Some(rules) = &self.rules {
            return rules.show(solution, json, rows);
        }
        let bakery = self.instance.as_deref().and_then(|instance| instance.downcast_ref());
        let plan = bakery
            .and_then(|it| plans::show(it, [solution, &self.description.default_solution()], json));
        [table(&rows)].into_iter().chain(plan).collect::<Vec<_>>().join("\n")
    }

    /// Writes the rule and the schedule, if they were asked for.
    pub async fn write_files(
        &self,
        solution: &Solution,
        outcome: &Outcome,
    ) -> Result<(), CliError> {
        self.rules.iter().try_for_each(|rules| rules.save(solution))?;
        let Some(path) = &self.schedule else { return Ok(()) };
        let traced = match (outcome.trace(), &self.understudy) {
            (None, None) => &self.score(solution).await?.outcome,
            _ => outcome,
        };
        let trace = traced.trace().ok_or_else(|| {
            CliError::failed("no schedule came with the result, so none was written")
        })?;
        write_file(path, |file| write_schedule(trace, file))
    }
}
