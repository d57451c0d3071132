use super::access::{ClusterArguments, required_broker};
use super::context::Context;
use crate::cluster::{Broker, BrokerUrl};
use crate::model::Error;
use crate::registry::Access;
use crate::report::cluster::ClusterStatus;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The NATS broker whose workers to list
    #[arg(long, value_name = "URL")]
    cluster: Option<BrokerUrl>,
    #[command(flatten)]
    access: ClusterArguments,
}

pub(super) async fn run(context: &Context, arguments: Arguments) -> Result<(), Error> {
    let url = required_broker(&arguments.cluster, &context.config)?;
    let access = Access::of_client(arguments.access.over(&context.config), Default::default());
    let broker = Broker::connect(&url, &access.cluster_settings()?).await?;
    let status = ClusterStatus::ask(&broker).await;
    let text =
        if status.workers.is_empty() { format!("no worker is at {url}\n") } else { status.text() };
    context.print(&status, &text)
}
