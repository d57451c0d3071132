mod announced;
mod banner;
mod listeners;

use std::iter::zip;
use std::sync::Arc;

use tokio::sync::oneshot;

use announced::{AnnouncedModels, warn_of_default_penalty};
use banner::{Banner, Row};
use listeners::{AddressArguments, Listeners};

use super::access::ClusterArguments;
use super::context::Context;
use super::engine::EngineArguments;
use super::models::ModelsArguments;
use super::protection::ProtectionArguments;
use super::signals::{DrainArguments, StopSignals};
use crate::cluster::{BrokerUrl, Cluster};
use crate::config::{Config, Networks, Penalty, Reply, Size, local_address};
use crate::evaluation::{Engine, EngineSettings};
use crate::external::RunningProgram;
use crate::model::Error;
use crate::registry::{Access, LoadedModel, ModelSpec, with_distinct_names};
use crate::rescheduling::live::Scheduler;
use crate::server::{Deployment, ExpectedModels, Protection, Server, ServerSettings};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    models: ModelsArguments,
    /// Simulate on the workers of this NATS broker; with no MODEL, serve the models that they have
    #[arg(long, value_name = "URL")]
    cluster: Option<BrokerUrl>,
    #[command(flatten)]
    addresses: AddressArguments,
    /// The objective value that HeuristicLab gets if a simulation fails; give one value, or one for
    /// each objective [default: set by the model]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    penalty: Option<Penalty>,
    /// The form of replies to HeuristicLab: legacy (up to 3.3.12), modern, or dual, which all
    /// versions accept [default: dual]
    #[arg(long, value_name = "FORM")]
    reply: Option<Reply>,
    /// The maximum size of a request on any protocol [default: 4MiB]
    #[arg(long, value_name = "SIZE")]
    max_message_size: Option<Size>,
    /// How many jobs may wait for a worker [default: 16384]
    #[arg(long, value_name = "N")]
    queue_size: Option<usize>,
    #[command(flatten)]
    drain: DrainArguments,
    #[command(flatten)]
    engine: EngineArguments,
    #[command(flatten)]
    access: ClusterArguments,
    #[command(flatten)]
    protection: ProtectionArguments,
    /// Let only these addresses or networks use HeuristicLab's ports, such as 192.0.2.0/24
    #[arg(long, value_name = "CIDR", help_heading = "Protection")]
    tcp_allow: Vec<Networks>,
}

/// A server with its ports open.
struct Started {
    server: Server,
    announced: Option<AnnouncedModels>,
    programs: Vec<Option<RunningProgram>>,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), Error> {
    let mut signals = StopSignals::catch().map_err(Error::failed)?;
    let Some(started) = signals.unless_stopped(start(context, &arguments)).await else {
        return Ok(());
    };
    let Started { server, mut announced, programs: _programs } = started?;

    let follow_workers = async { Some(announced.as_mut()?.follow().await) };
    let (shut_down, shutdown) = oneshot::channel();
    let second_signal = async {
        signals.next().await;
        tracing::info!("finishing the accepted requests; a second signal stops at once");
        _ = shut_down.send(());
        signals.next().await;
    };
    tokio::select! {
        result = server.run(async { _ = shutdown.await }) => Ok(result?),
        () = second_signal => Err(Error::failed("stopped before all accepted requests were answered")),
        Some(never) = follow_workers => match never {},
    }
}

async fn start(context: &Context, arguments: &Arguments) -> Result<Started, Error> {
    let (config, models, is_stdio) =
        (&context.config, &arguments.models, arguments.addresses.stdio);
    let broker = arguments.cluster.clone().or(config.cluster.url.clone());
    let serves_examples = broker.is_none() && models.mean_examples(config);
    let mut specs =
        if broker.is_some() { cluster_specs(models, config)? } else { models.specs(config)? };
    if is_stdio && serves_examples {
        specs.truncate(1);
    } else if is_stdio && (specs.len() > 1 || specs[0].name.is_empty()) {
        return Err(Error::bad_input("--stdio carries one model; name it"));
    }
    let protection = protection(arguments, config)?;
    let engine_settings = engine_settings(arguments, config, broker.is_some());
    let mut access = Access::of_server(arguments.access.clone().over(config));
    access.queue_size = engine_settings.queue_size;

    // Standard input is read at once, so its model cannot come later.
    let is_expected = |spec: &ModelSpec| broker.is_some() && spec.is_remote() && !is_stdio;
    let mut loaded = Vec::new();
    for spec in specs.iter_mut().filter(|spec| !is_expected(spec)) {
        spec.remotes = broker.iter().cloned().map(Into::into).collect();
        loaded.push(spec.load(&access).await?);
    }
    let plant =
        |model: &LoadedModel| Some((model.remotes.name.clone(), model.built_in()?.plant()?));
    let plants = loaded.iter().filter_map(plant).collect();
    let mut engine = Engine::new(&engine_settings)?;
    let mut settings = server_settings(arguments, config, &specs);
    settings.default_model = serves_examples.then(|| specs[0].name.clone());
    let (mut rows, mut programs) = (Vec::new(), Vec::new());
    for mut model in loaded {
        model.remotes.is_served = true;
        let name = model.remotes.name.clone();
        let started = model.start_in(&mut engine, engine_settings.workers).await?;
        let description = started.evaluator.description();
        if !settings.penalties.contains_key(&name) {
            warn_of_default_penalty(&name, description);
        }
        rows.push(Row { name, summary: description.summary.clone(), tcp: None });
        programs.push(started.program);
    }
    let cluster: Option<Arc<Cluster>> = match &broker {
        Some(url) if specs.iter().any(is_expected) => Some(access.clusters()?.at(url).await?),
        _ => None,
    };
    let names = specs.iter().filter(|spec| is_expected(spec) && !spec.name.is_empty());
    let expected = cluster.as_ref().map(|cluster| ExpectedModels {
        names: names.map(|spec| spec.name.clone()).collect(),
        wait: cluster.settings.wait,
        penalty: arguments.penalty.clone().map(|penalty| penalty.0),
    });
    let tls = protection.identity.is_some();
    let deployment = Deployment {
        protection,
        clusters: access.joined(),
        simulates_nothing: broker.is_some(),
        expected,
        worker: None,
        scheduler: Scheduler::start(plants, engine_settings.store.as_deref()),
    };
    let mut server = Server::deployed(engine, settings, deployment)?;

    let Listeners { tcp, grpc, http, further } =
        Listeners::bind(&arguments.addresses, config, &specs, serves_examples)?;
    let (late, present): (Vec<_>, Vec<_>) =
        zip(&specs, tcp).partition(|(spec, _)| is_expected(spec));
    for (row, (_, listener)) in zip(&mut rows, present) {
        row.tcp = local_address(&listener);
        if let Some(listener) = listener {
            server = server.tcp(&row.name, listener)?;
        }
    }
    let further = models.texts.is_empty().then_some(further);
    let mut announced =
        cluster.map(|cluster| AnnouncedModels::new(cluster, server.model_table(), further));
    if let Some(announced) = &mut announced {
        late.into_iter().try_for_each(|(spec, listener)| announced.expect(&spec.name, listener))?;
        announced.add_new().await.into_iter().try_for_each(|added| added.map(drop))?;
        rows.extend(announced.rows());
    }

    let banner =
        Banner { models: rows, grpc: local_address(&grpc), http: local_address(&http), tls };
    server = grpc.into_iter().fold(server, Server::grpc);
    server = http.into_iter().fold(server, Server::http);
    if is_stdio {
        server = server.stdio(&specs[0].name)?;
        tracing::info!("serving on standard input and output: {}", serde_json::json!(banner));
    } else {
        context.print(&banner, &banner.as_text())?;
    }
    Ok(Started { server, announced, programs })
}

/// An unknown name stands for a model of the workers. With no MODEL, there is one spec with no name.
fn cluster_specs(models: &ModelsArguments, config: &Config) -> Result<Vec<ModelSpec>, Error> {
    let spec = |text: &String| {
        let has_kind = config.models.get(text).is_some_and(|model| model.kind.is_some());
        match ModelSpec::find(text, config) {
            Err(_) if !has_kind && !text.is_empty() && !text.contains(':') => {
                Ok(ModelSpec::announced(text, config))
            }
            spec => spec.map(|spec| models.given.apply(spec)),
        }
    };
    let mut specs = with_distinct_names(models.texts.iter().map(spec).collect::<Result<_, _>>()?);
    if specs.is_empty() {
        specs.push(ModelSpec::announced("", &Config::default()));
    }
    if specs.iter().any(ModelSpec::is_remote)
        && models.given.options.pairs.len() + models.given.program.len() > 0
    {
        return Err(Error::bad_input(
            "a model that the workers announce has their options and their program; give those to `worker`",
        ));
    }
    Ok(specs)
}

fn protection(arguments: &Arguments, config: &Config) -> Result<Protection, Error> {
    let mut lists = arguments.tcp_allow.clone();
    if lists.is_empty() {
        lists.extend(config.server.tcp_allow.clone());
    }
    let allowed = lists.into_iter().flat_map(|list| list.0).collect();
    Ok(Protection { allowed, ..arguments.protection.load(config)? })
}

fn engine_settings(arguments: &Arguments, config: &Config, has_cluster: bool) -> EngineSettings {
    let mut settings = arguments.engine.settings(config);
    settings.queue_size =
        arguments.queue_size.or(config.server.queue_size).unwrap_or(settings.queue_size);
    if has_cluster {
        settings.workers = 1;
        if arguments.engine.workers.is_some() {
            tracing::warn!(
                "--workers has no effect on a server with a cluster; give it to `worker`"
            );
        }
    }
    settings
}

fn server_settings(arguments: &Arguments, config: &Config, specs: &[ModelSpec]) -> ServerSettings {
    let (configured, default) = (&config.server, arguments.protection.limits(config));
    let penalty = |spec: &ModelSpec| {
        let configured = spec.configured.as_ref().and_then(|model| model.penalty.clone());
        Some((spec.name.to_owned(), arguments.penalty.clone().or(configured)?.0))
    };
    let takes_any = specs.iter().any(|spec| spec.name.is_empty());
    let names = config.models.keys().filter(|_| takes_any);
    let possible: Vec<_> = names.map(|name| ModelSpec::announced(name, config)).collect();
    let size = arguments.max_message_size.or(configured.max_message_size);
    ServerSettings {
        max_message_size: size.map_or(default.max_message_size, |size| size.0 as usize),
        reply_form: arguments.reply.or(configured.reply).map_or(default.reply_form, |it| it.0),
        drain_timeout: arguments.drain.timeout(config),
        penalties: specs.iter().chain(&possible).filter_map(penalty).collect(),
        ..default
    }
}
