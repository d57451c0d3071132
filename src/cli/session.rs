//! What `evaluate` and `optimize` share: a model that is simulated here or on remote servers.

use std::path::PathBuf;
use std::sync::Arc;

use super::config::{Size, flag_or};
use super::models::{ModelArguments, Spec};
use super::output::{check_output, write_file};
use super::{CliError, Config};
use crate::evaluation::{
    Caller, Engine, EngineSettings, Evaluator, MAX_REPLICATIONS, Persistence, Score, Settings,
    score_one,
};
use crate::external::{self, RemoteUrl, Scheme};
use crate::model::{DEFAULT_SEED, Description, Outcome, Solution};
use crate::report::write_schedule;

#[derive(clap::Args)]
pub(super) struct EngineArguments {
    /// Simulations at once [default: the number of cores]
    #[arg(long, value_name = "N")]
    workers: Option<usize>,
    /// The SQLite file that keeps results
    #[arg(long, value_name = "FILE")]
    store: Option<PathBuf>,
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
    /// Simulate on this grpc:// or tcp:// server; repeat it to spread the load
    #[arg(long, value_name = "URL")]
    remote: Vec<RemoteUrl>,
    /// Write the schedule
    #[arg(long, value_name = "OUT.csv")]
    schedule: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineArguments,
}

pub(super) struct Session {
    pub description: Description,
    pub evaluator: Arc<dyn Evaluator>,
    pub settings: Settings,
    schedule: Option<PathBuf>,
    /// With `tcp://` remotes, which send only objectives: the model here, for the rest.
    pub understudy: Option<Arc<dyn Evaluator>>,
    _engines: Vec<Engine>,
}

impl Session {
    /// `checkpoint` is only kept from being overwritten by the schedule.
    pub async fn start(
        config: &Config,
        arguments: SessionArguments,
        checkpoint: Option<&PathBuf>,
    ) -> Result<Self, CliError> {
        let SessionArguments {
            model: ModelArguments { model: text, options },
            remote: urls,
            schedule,
            ..
        } = &arguments;
        let engine_settings = arguments.engine.settings(config);
        let spec = Spec::find(text, config);
        if let Some(schedule) = schedule {
            let instance = spec.as_ref().ok().and_then(Spec::path);
            check_output(
                schedule,
                instance.iter().chain(&engine_settings.store).chain(checkpoint),
            )?;
        }
        let uses = |scheme| urls.iter().any(|url| url.scheme == scheme);
        let (name, model, description) = match spec {
            Err(_) if uses(Scheme::Grpc) && options.pairs.is_empty() => {
                (&**text, None, external::describe(urls, text).await?)
            }
            spec => {
                let spec = spec?;
                let model = spec.load(options)?;
                let description = model.description().clone();
                (spec.name, Some(model), description)
            }
        };
        tracing::info!("{}", description.summary);

        let mut engines = vec![Engine::new(&engine_settings)?];
        let (evaluator, understudy) = match model {
            Some(model) if urls.is_empty() => (engines[0].add(name, model)?, None),
            model => {
                let (remotes, persistence) =
                    external::connect(urls, &description, engine_settings.workers).await?;
                if persistence == Persistence::MemoryOnly && engine_settings.store.is_some() {
                    tracing::warn!(
                        "the store is not used, since tcp:// does not tell which instance a server has"
                    );
                }
                let remotes = engines[0].add_evaluator(name, remotes, persistence)?;
                match model.filter(|_| uses(Scheme::Tcp)) {
                    None => (remotes, None),
                    // A cache of its own keeps its results apart from the remotes'.
                    Some(model) => {
                        engines
                            .push(Engine::new(&EngineSettings { store: None, ..engine_settings })?);
                        (remotes, Some(engines[1].add(name, model)?))
                    }
                }
            }
        };
        Ok(Self {
            description,
            evaluator,
            settings: arguments.seeds.settings(),
            schedule: schedule.clone(),
            understudy,
            _engines: engines,
        })
    }

    /// Scores one solution, with its trace if a schedule is to be written.
    pub async fn score(&self, solution: &Solution) -> Result<Score, CliError> {
        let settings = Settings { trace: self.schedule.is_some(), ..self.settings };
        Ok(score_one(&*self.evaluator, &Caller::new(), solution, settings).await?)
    }

    /// Adds the indicators, the margins and the trace that `tcp://` cannot carry, by simulating once
    /// more here. Returns `false`, and adds nothing, unless the objectives agree.
    pub async fn complete(&self, solution: &Solution, score: &mut Score) -> bool {
        let Description { steady_cost, stochastic, .. } = self.description;
        let is_worth_it = steady_cost || stochastic || self.schedule.is_some();
        let Some(model) = self.understudy.as_ref().filter(|_| is_worth_it) else { return false };
        // A simeval server answers tcp:// with the default settings.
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

    /// For when the model here has proved to be the one behind `tcp://`.
    pub fn go_on_with_understudy(&mut self) {
        if let Some(model) = self.understudy.take() {
            self.evaluator = model;
        }
    }

    /// Writes the schedule, if one was asked for.
    pub async fn write_schedule(
        &self,
        solution: &Solution,
        outcome: &Outcome,
    ) -> Result<(), CliError> {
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
