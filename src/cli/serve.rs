use std::net::{SocketAddr, TcpListener};

use serde_json::{Value as Json, json};
use tokio::sync::oneshot;

use super::config::{Penalty, Reply, Size, Span, flag_or};
use super::listeners::{AddressArguments, Listeners};
use super::models::{OptionArguments, ProgramArguments, Spec, is_users_own};
use super::output::table;
use super::session::EngineArguments;
use super::signals::StopSignals;
use super::{CliError, Config, Context};
use crate::evaluation::Engine;
use crate::external::DEFAULT_PENALTY;
use crate::model::{Description, Objective};
use crate::server::{Server, ServerSettings};
use crate::simulators;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Names from the configuration, kinds, or KIND:PATH [default: the configured models, or else
    /// the built-in examples]
    #[arg(value_name = "MODEL")]
    models: Vec<String>,
    #[command(flatten)]
    options: OptionArguments,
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
    /// How long a shutdown waits for running simulations [default: 5m]
    #[arg(long, value_name = "DURATION")]
    drain_timeout: Option<Span>,
    #[command(flatten)]
    engine: EngineArguments,
    #[command(flatten)]
    program: ProgramArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), CliError> {
    let config = &context.config;
    let mut signals = StopSignals::catch().map_err(CliError::failed)?;
    let serves_examples = arguments.models.is_empty() && config.models.is_empty();
    let specs = if serves_examples {
        examples(&arguments, config)?
    } else {
        find_specs(&arguments, config)?
    };
    if arguments.addresses.stdio && specs.len() > 1 {
        return Err(CliError::bad_input("--stdio carries one model; name it"));
    }
    let mut models = Vec::new();
    for spec in &specs {
        models.push(spec.open(&arguments.options, &arguments.program.words, &[]).await?);
    }

    let mut engine_settings = arguments.engine.settings(config);
    engine_settings.queue_size =
        arguments.queue_size.or(config.server.queue_size).unwrap_or(engine_settings.queue_size);
    let mut engine = Engine::new(&engine_settings)?;
    let mut settings = server_settings(&arguments, config, &specs);
    let (mut summaries, mut programs) = (Vec::new(), Vec::new());
    for (spec, mut model) in std::iter::zip(&specs, models) {
        model.remotes.is_served = true;
        let started = model.start(&mut engine, engine_settings.workers).await?;
        if !settings.penalties.contains_key(spec.name) {
            warn_of_default_penalty(spec.name, started.evaluator.description());
        }
        summaries.push(started.evaluator.description().summary.clone());
        programs.push(started.running);
    }
    settings.default_model = serves_examples.then(|| specs[0].name.into());
    let mut server = Server::new(engine, settings)?;

    let Listeners { tcp, grpc, http } =
        Listeners::bind(&arguments.addresses, &config.server, &specs, serves_examples)?;
    let address = |listener: &Option<TcpListener>| {
        listener.as_ref().and_then(|listener| listener.local_addr().ok())
    };
    let banner = Banner {
        models: (0..specs.len())
            .map(|index| (specs[index].name, &*summaries[index], address(&tcp[index])))
            .collect(),
        grpc: address(&grpc),
        http: address(&http),
    };
    for (spec, listener) in std::iter::zip(&specs, tcp) {
        if let Some(listener) = listener {
            server = server.tcp(spec.name, listener)?;
        }
    }
    if let Some(listener) = grpc {
        server = server.grpc(listener);
    }
    if let Some(listener) = http {
        server = server.http(listener);
    }
    if arguments.addresses.stdio {
        server = server.stdio(specs[0].name)?;
        tracing::info!("serving on standard input and output: {}", banner.as_json());
    } else {
        context.print(&banner.as_json(), &banner.as_text())?;
    }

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
    }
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

/// Those that take the options given. Standard input and output carry the first.
fn examples<'a>(arguments: &Arguments, config: &'a Config) -> Result<Vec<Spec<'a>>, CliError> {
    let (mut specs, mut refusals) = (Vec::new(), Vec::new());
    for kind in simulators::kinds() {
        let spec = Spec::find(kind, config)?;
        match spec.load_built_in(spec.options(&arguments.options)) {
            Ok(_) => specs.push(spec),
            Err(CliError::BadInput(cause) | CliError::Failed(cause)) => refusals.push(cause),
        }
    }
    if arguments.addresses.stdio {
        specs.truncate(1);
    }
    if specs.is_empty() { Err(CliError::BadInput(refusals.join(". "))) } else { Ok(specs) }
}

/// Models of one kind are named after their files.
fn find_specs<'a>(arguments: &'a Arguments, config: &'a Config) -> Result<Vec<Spec<'a>>, CliError> {
    let texts: Vec<&str> = match arguments.models.is_empty() {
        false => arguments.models.iter().map(String::as_str).collect(),
        true => config.models.keys().map(String::as_str).collect(),
    };
    let mut specs =
        texts.into_iter().map(|text| Spec::find(text, config)).collect::<Result<Vec<_>, _>>()?;
    let names: Vec<&str> = specs.iter().map(|spec| spec.name).collect();
    for spec in &mut specs {
        if names.iter().filter(|&&name| name == spec.name).count() > 1 {
            spec.name = spec.instance_name();
        }
    }
    Ok(specs)
}

fn server_settings(arguments: &Arguments, config: &Config, specs: &[Spec<'_>]) -> ServerSettings {
    let (configured, default) = (&config.server, ServerSettings::default());
    let penalty = |spec: &Spec<'_>| {
        let penalty = flag_or(
            arguments.penalty.clone(),
            &spec.configured.and_then(|model| model.penalty.clone()),
        )?;
        Some((spec.name.to_owned(), penalty.0))
    };
    ServerSettings {
        max_message_size: flag_or(arguments.max_message_size, &configured.max_message_size)
            .map_or(default.max_message_size, |size| size.0 as usize),
        reply_form: flag_or(arguments.reply, &configured.reply)
            .map_or(default.reply_form, |reply| reply.0),
        drain_timeout: flag_or(arguments.drain_timeout, &configured.drain_timeout)
            .map_or(default.drain_timeout, |span| span.0),
        penalties: specs.iter().filter_map(penalty).collect(),
        ..default
    }
}

/// Where the server can be reached.
struct Banner<'a> {
    /// Name, summary and TCP address.
    models: Vec<(&'a str, &'a str, Option<SocketAddr>)>,
    grpc: Option<SocketAddr>,
    http: Option<SocketAddr>,
}

impl Banner<'_> {
    fn as_json(&self) -> Json {
        let model = |(name, summary, tcp): &(_, _, _)| json!({"name": name, "summary": summary, "tcp": tcp});
        json!({"models": self.models.iter().map(model).collect::<Json>(), "grpc": self.grpc, "http": self.http})
    }

    fn as_text(&self) -> String {
        let url = |scheme, address: Option<SocketAddr>| {
            address.map_or("off".into(), |address| format!("{scheme}://{address}"))
        };
        let mut rows = vec![["model", "HeuristicLab", "instance"].map(String::from)];
        rows.extend(
            self.models
                .iter()
                .map(|&(name, summary, tcp)| [name.into(), url("tcp", tcp), summary.into()]),
        );
        format!(
            "{}\ngRPC       {}\nUM-Bridge  {http}\nmetrics    {http}{}\n",
            table(&rows),
            url("grpc", self.grpc),
            self.http.map_or("", |_| "/metrics"),
            http = url("http", self.http),
        )
    }
}
