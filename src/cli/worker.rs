use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::access::{ClusterArguments, required_broker};
use super::context::Context;
use super::engine::EngineArguments;
use super::models::ModelsArguments;
use super::protection::ProtectionArguments;
use super::signals::{DrainArguments, StopSignals};
use crate::cluster::{Broker, BrokerUrl, ServedModel, Worker};
use crate::config::{Address, local_address};
use crate::evaluation::{Engine, EngineSettings};
use crate::external::{RemoteUrl, RunningProgram};
use crate::model::{Error, counted};
use crate::protocol::DEFAULT_HTTP_PORT;
use crate::registry::{Access, is_user_defined};
use crate::report::table;
use crate::server::{Deployment, Server};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    models: ModelsArguments,
    /// The NATS broker to take jobs from
    #[arg(long, value_name = "URL")]
    cluster: Option<BrokerUrl>,
    /// The worker's name in logs and in `simeval workers` [default: the host's name and the process id]
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// The address of /healthz and /metrics [default: off]
    #[arg(long, value_name = "ADDR")]
    http: Option<Address>,
    #[command(flatten)]
    drain: DrainArguments,
    #[command(flatten)]
    engine: EngineArguments,
    #[command(flatten)]
    access: ClusterArguments,
    #[command(flatten)]
    protection: ProtectionArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), Error> {
    let mut signals = StopSignals::catch().map_err(Error::failed)?;
    let Some(started) = signals.unless_stopped(start(context, &arguments)).await else {
        return Ok(());
    };
    let (worker, server, _programs) = started?;

    let drain_timeout = arguments.drain.timeout(&context.config);
    let abort = async {
        signals.next().await;
        tracing::info!(
            "finishing the running simulations; a second signal gives them back to the queue"
        );
        worker.drain();
        _ = tokio::time::timeout(drain_timeout, signals.next()).await;
    };
    tokio::select! {
        is_drained = worker.run(abort) => match is_drained {
            true => Ok(()),
            false => Err(Error::failed("stopped in the middle of simulations, which went back to the queue")),
        },
        result = server.run(std::future::pending()) => Ok(result?),
    }
}

/// The server owns the worker's engine, and answers only /healthz and /metrics.
async fn start(
    context: &Context,
    arguments: &Arguments,
) -> Result<(Arc<Worker>, Server, Vec<Option<RunningProgram>>), Error> {
    let config = &context.config;
    let url = required_broker(&arguments.cluster, config)?;
    let access = Access::of_server(arguments.access.clone().over(config));
    let settings = access.cluster_settings()?;
    let address = arguments.http.as_ref().filter(|address| !address.is_off);
    let protection =
        address.map(|_| arguments.protection.load(config)).transpose()?.unwrap_or_default();
    let specs = arguments.models.specs(config)?;

    let engine_settings = EngineSettings {
        // The slots bound its work already.
        queue_size: usize::MAX,
        // A configured store is the server's, which may share simeval.toml with its workers.
        store: arguments.engine.store.clone(),
        ..arguments.engine.settings(config)
    };
    let (mut engine, slots) = (Engine::new(&engine_settings)?, engine_settings.workers);
    let (mut models, mut programs) = (Vec::new(), Vec::new());
    for spec in &specs {
        if spec.urls().iter().any(RemoteUrl::is_cluster) {
            return Err(spec.bad_input("a worker cannot pass its jobs on to a cluster"));
        }
        let mut model = spec.load(&access).await?;
        model.remotes.is_served = true;
        let origin = model.remotes.fingerprint_inputs.clone();
        let started = model.start_in(&mut engine, slots).await?;
        let serve = |hosted: &Arc<_>| {
            ServedModel::new(Arc::clone(hosted), &origin, is_user_defined(&spec.kind))
        };
        models.extend(engine.model(&spec.name).map(serve));
        programs.push(started.program);
    }
    let default_address = Address::default().with_port(DEFAULT_HTTP_PORT);
    let listener = address.map(|address| address.or(&default_address).bind("--http")).transpose();
    let listener = listener.map_err(Error::failed)?;

    let own_name =
        || format!("{}:{}", gethostname::gethostname().to_string_lossy(), std::process::id());
    let name = arguments.name.clone().unwrap_or_else(own_name);
    let mut rows = vec![["model", "fingerprint", "instance"].map(String::from)];
    rows.extend(models.iter().map(|ServedModel { offer, .. }| {
        [offer.name.clone(), offer.fingerprint.clone(), offer.summary().into()]
    }));
    let worker = Worker::new(Broker::connect(&url, &settings).await?, &name, slots, models).await?;

    let http = local_address(&listener);
    let deployment =
        Deployment { protection, worker: Some(worker.clone()), ..Deployment::default() };
    let server = Server::deployed(engine, arguments.protection.limits(config), deployment)?;
    let model = |[name, fingerprint, summary]: &[String; 3]| json!({"name": name, "fingerprint": fingerprint, "summary": summary});
    let json = json!({"name": name, "slots": slots, "models": rows[1..].iter().map(model).collect::<Json>(), "http": http});
    context.print(&json, &table(&rows))?;
    tracing::info!("worker {name} is ready at {url}, with {}", counted(slots, "slot"));
    Ok((worker, listener.into_iter().fold(server, Server::http), programs))
}
