use std::collections::BTreeMap;
use std::time::Duration;

use futures_util::future::join_all;
use serde_json::{Value as Json, json};

use super::access::{Access, ClusterArguments, RemoteArguments, required_broker};
use super::{CliError, Context};
use crate::cluster::{Backlog, Broker, BrokerUrl, roll_call};
use crate::protocol::v1::{Offer, Presence};
use crate::report::table;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The NATS broker whose workers to list
    #[arg(long, value_name = "URL")]
    cluster: Option<BrokerUrl>,
    #[command(flatten)]
    access: ClusterArguments,
}

/// The workers that have one model.
struct Queue<'a> {
    offer: &'a Offer,
    workers: usize,
    slots: u64,
    backlog: Backlog,
}

pub(super) async fn run(context: &Context, arguments: &Arguments) -> Result<(), CliError> {
    let url = required_broker(&arguments.cluster, &context.config)?;
    let access = Access::of_client(&context.config, &arguments.access, &RemoteArguments::default());
    let broker = Broker::connect(&url, &access.cluster_settings()?).await?;
    let workers = roll_call(&broker).await;

    let mut queues = BTreeMap::new();
    for worker in &workers {
        for offer in &worker.offers {
            let empty = Queue { offer, workers: 0, slots: 0, backlog: Backlog::default() };
            let queue = queues.entry((&offer.name, &offer.fingerprint)).or_insert(empty);
            queue.workers += 1;
            queue.slots += u64::from(worker.slots);
        }
    }
    let with_backlog = async |queue| {
        let Queue { offer, .. } = queue;
        Queue { backlog: broker.backlog(&offer.fingerprint).await.unwrap_or_default(), ..queue }
    };
    let queues = join_all(queues.into_values().map(with_backlog)).await;
    let text = if workers.is_empty() {
        format!("no worker is at {url}\n")
    } else {
        as_text(&workers, &queues)
    };
    context.print(&as_json(&workers, &queues), &text)
}

fn as_json(workers: &[Presence], queues: &[Queue<'_>]) -> Json {
    let model = |offer: &Offer| json!({"name": offer.name, "fingerprint": offer.fingerprint});
    let worker = |worker: &Presence| {
        json!({
            "name": worker.name,
            "slots": worker.slots,
            "busy": worker.busy,
            "simulations": worker.simulations,
            "seconds_up": worker.seconds_up,
            "state": worker.condition(),
            "models": worker.offers.iter().map(model).collect::<Json>(),
        })
    };
    let queue = |Queue { offer, workers, slots, backlog }: &Queue<'_>| {
        json!({
            "model": offer.name,
            "fingerprint": offer.fingerprint,
            "summary": offer.summary(),
            "workers": workers,
            "slots": slots,
            "waiting": backlog.waiting,
            "running": backlog.running,
        })
    };
    json!({"workers": workers.iter().map(worker).collect::<Json>(), "queues": queues.iter().map(queue).collect::<Json>()})
}

fn as_text(workers: &[Presence], queues: &[Queue<'_>]) -> String {
    let label = |offer: &Offer| format!("{} ({:.8})", offer.name, offer.fingerprint);
    let mut worker_rows =
        vec![["worker", "busy", "simulations", "up", "models", "state"].map(String::from)];
    worker_rows.extend(workers.iter().map(|worker| {
        [
            worker.name.clone(),
            format!("{} of {}", worker.busy, worker.slots),
            worker.simulations.to_string(),
            humantime::format_duration(Duration::from_secs(worker.seconds_up as u64)).to_string(),
            worker.offers.iter().map(label).collect::<Vec<_>>().join(", "),
            worker.condition(),
        ]
    }));
    let mut queue_rows =
        vec![["model", "workers", "slots", "running", "waiting", "instance"].map(String::from)];
    queue_rows.extend(queues.iter().map(|Queue { offer, workers, slots, backlog }| {
        let [workers, slots, running, waiting] =
            [*workers as u64, *slots, backlog.running, backlog.waiting].map(|n| n.to_string());
        [label(offer), workers, slots, running, waiting, offer.summary().into()]
    }));
    format!("{}\n{}", table(&worker_rows), table(&queue_rows))
}
