mod arrivals;
mod banner;
mod listeners;

use std::iter::zip;
use std::sync::Arc;

use tokio::sync::oneshot;

use arrivals::Arrivals;
use banner::{Banner, Row};
use listeners::{AddressArguments, Listeners};

use super::access::{Access, ClusterArguments};
use super::address::local_address;
use super::config::{Penalty, Reply, Size, flag_or};
use super::models::{ModelsArguments, Spec, is_users_own, with_distinct_names};
use super::protection::{Networks, ProtectionArguments};
use super::session::EngineArguments;
use super::signals::{DrainArguments, StopSignals};
use super::{CliError, Config, Context};
use crate::cluster::{BrokerUrl, Cluster};
use crate::evaluation::{Engine, EngineSettings};
use crate::external::{DEFAULT_PENALTY, RemoteUrl, Running};
use crate::model::{Description, Objective};
use crate::rescheduling::live::Scheduler;
use crate::server::{Deployment, Expected, Protection, Server, ServerSettings};
use crate::simulators::plant;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    models: ModelsArguments,
    /// Simulate on the workers of this NATS broker. With no MODEL, serve what they announce
    #[arg(long, value_name = "URL")]
    cluster: Option<BrokerUrl>,
    #[command(flatten)]
    addresses: AddressArguments,
    /// What HeuristicLab gets for a solution that cannot be scored: one value, or one per objective
    /// [default: the model's]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    penalty: Option<Penalty>,
    /// HeuristicLab's reply: dual, legacy (up to 3.3.12) or modern [default: dual, which all accept]
    #[arg(long, value_name = "FORM")]
    reply: Option<Reply>,
    /// The largest request on any protocol [default: 4MiB]
    #[arg(long, value_name = "SIZE")]
    max_message_size: Option<Size>,
    /// Jobs that may wait for a worker [default: 16384]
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
    arrivals: Option<Arrivals>,
    programs: Vec<Option<Running>>,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), CliError> {
    let mut signals = StopSignals::catch().map_err(CliError::failed)?;
    let Some(started) = signals.unless_stopped(start(context, &arguments)).await else {
        return Ok(());
    };
    let Started { server, mut arrivals, programs: _programs } = started?;

    let welcome = async { Some(arrivals.as_mut()?.follow().await) };
    let (shut_down, shutdown) = oneshot::channel();
    let impatience = async {
        signals.next().await;
        tracing::info!("finishing the accepted requests; a second signal stops at once");
        _ = shut_down.send(());
        signals.next().await;
    };
    tokio::select! {
        result = server.run(async { _ = shutdown.await }) => Ok(result?),
        () = impatience => Err(CliError::failed("stopped before all accepted requests were answered")),
        Some(never) = welcome => match never {},
    }
}

async fn start(context: &Context, arguments: &Arguments) -> Result<Started, CliError> {
    let (config, models, is_stdio) =
        (&context.config, &arguments.models, arguments.addresses.stdio);
    let broker = flag_or(arguments.cluster.clone(), &config.cluster.url);
    let serves_examples = broker.is_none() && models.mean_examples(config);
    let mut specs =
        if broker.is_some() { cluster_specs(models, config)? } else { models.specs(config)? };
    if is_stdio && serves_examples {
        specs.truncate(1);
    } else if is_stdio && (specs.len() > 1 || specs[0].name.is_empty()) {
        return Err(CliError::bad_input("--stdio carries one model; name it"));
    }
    let protection = protection(arguments, config)?;
    let engine_settings = engine_settings(arguments, config, broker.is_some());
    let mut access = Access::of_server(config, &arguments.access);
    access.queue_size = engine_settings.queue_size;

    // Standard input is read at once, so its model cannot come later.
    let is_expected = |spec: &Spec<'_>| broker.is_some() && spec.is_remote() && !is_stdio;
    let urls: Vec<RemoteUrl> = broker.iter().cloned().map(Into::into).collect();
    let mut loaded = Vec::new();
    for spec in specs.iter().filter(|spec| !is_expected(spec)) {
        loaded.push(spec.open(&models.options, &models.program.words, &urls, &access).await?);
    }
    let plants = loaded
        .iter()
        .filter_map(|model| Some((model.remotes.name.clone(), plant::behind(model.built_in()?)?)));
    let plants = plants.collect();
    let mut engine = Engine::new(&engine_settings)?;
    let mut settings = server_settings(arguments, config, &specs);
    settings.default_model = serves_examples.then(|| specs[0].name.into());
    let (mut rows, mut programs) = (Vec::new(), Vec::new());
    for mut model in loaded {
        model.remotes.is_served = true;
        let name = model.remotes.name.clone();
        let started = model.start(&mut engine, engine_settings.workers).await?;
        let description = started.evaluator.description();
        if !settings.penalties.contains_key(&name) {
            warn_of_default_penalty(&name, description);
        }
        rows.push(Row { name, summary: description.summary.clone(), tcp: None });
        programs.push(started.running);
    }
    let cluster: Option<Arc<Cluster>> = match &broker {
        Some(url) if specs.iter().any(is_expected) => Some(access.clusters()?.at(url).await?),
        _ => None,
    };
    let expected = cluster.as_ref().map(|cluster| Expected {
        names: specs
            .iter()
            .filter(|spec| is_expected(spec) && !spec.name.is_empty())
            .map(|spec| spec.name.into())
            .collect(),
        wait: cluster.settings.wait,
        penalty: arguments.penalty.clone().map(|penalty| penalty.0),
    });
    let uses_tls = protection.identity.is_some();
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
        server = listener
            .into_iter()
            .try_fold(server, |server, listener| server.tcp(&row.name, listener))?;
    }
    let further = models.texts.is_empty().then_some(further);
    let mut arrivals = cluster.map(|cluster| Arrivals::new(cluster, server.reception(), further));
    if let Some(arrivals) = &mut arrivals {
        late.into_iter().try_for_each(|(spec, listener)| arrivals.expect(spec.name, listener))?;
        arrivals.admit().await.into_iter().try_for_each(|admitted| admitted.map(drop))?;
        rows.extend(arrivals.rows());
    }

    let banner =
        Banner { models: rows, grpc: local_address(&grpc), http: local_address(&http), uses_tls };
    server = grpc.into_iter().fold(server, Server::grpc);
    server = http.into_iter().fold(server, Server::http);
    if is_stdio {
        server = server.stdio(specs[0].name)?;
        tracing::info!("serving on standard input and output: {}", banner.as_json());
    } else {
        context.print(&banner.as_json(), &banner.as_text())?;
    }
    Ok(Started { server, arrivals, programs })
}

fn warn_of_default_penalty(name: &str, model: &Description) {
    let is_default = |objective: &Objective| objective.penalty.abs() == DEFAULT_PENALTY;
    if is_users_own(&model.kind) && model.objectives.iter().any(is_default) {
        tracing::warn!(
            "{name}: HeuristicLab will get the default penalty of {DEFAULT_PENALTY:e} for a failed simulation; \
             give one near the problem's scale with --penalty"
        );
    }
}

/// A name that means nothing here is left to the workers. With no MODEL, the one spec has no name.
fn cluster_specs<'a>(
    models: &'a ModelsArguments,
    config: &'a Config,
) -> Result<Vec<Spec<'a>>, CliError> {
    let spec = |text: &'a String| {
        let has_kind = config.models.get(text).is_some_and(|model| model.kind.is_some());
        match Spec::find(text, config) {
            Err(_) if !has_kind && !text.is_empty() && !text.contains(':') => {
                Ok(Spec::announced(text, config))
            }
            spec => spec,
        }
    };
    let mut specs = with_distinct_names(models.texts.iter().map(spec).collect::<Result<_, _>>()?);
    if specs.is_empty() {
        specs.push(Spec::remote(""));
    }
    if specs.iter().any(Spec::is_remote)
        && models.options.pairs.len() + models.program.words.len() > 0
    {
        return Err(CliError::bad_input(
            "a model that the workers announce has their options and their program; give those to `worker`",
        ));
    }
    Ok(specs)
}

fn protection(arguments: &Arguments, config: &Config) -> Result<Protection, CliError> {
    let mut lists = arguments.tcp_allow.clone();
    if lists.is_empty() {
        lists.extend(flag_or(None, &config.server.tcp_allow));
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

fn server_settings(arguments: &Arguments, config: &Config, specs: &[Spec<'_>]) -> ServerSettings {
    let (configured, default) = (&config.server, arguments.protection.limits(config));
    let penalty = |spec: &Spec<'_>| {
        let configured = spec.configured.and_then(|model| model.penalty.clone());
        Some((spec.name.to_owned(), flag_or(arguments.penalty.clone(), &configured)?.0))
    };
    let takes_any = specs.iter().any(|spec| spec.name.is_empty());
    let possible: Vec<_> = config
        .models
        .keys()
        .filter(|_| takes_any)
        .map(|name| Spec::announced(name, config))
        .collect();
    ServerSettings {
        max_message_size: flag_or(arguments.max_message_size, &configured.max_message_size)
            .map_or(default.max_message_size, |size| size.0 as usize),
        reply_form: flag_or(arguments.reply, &configured.reply)
            .map_or(default.reply_form, |reply| reply.0),
        drain_timeout: arguments.drain.timeout(config),
        penalties: specs.iter().chain(&possible).filter_map(penalty).collect(),
        ..default
    }
}
