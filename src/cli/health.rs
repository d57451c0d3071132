use std::path::PathBuf;

use serde_json::json;

use super::context::Context;
use crate::external::{RemoteAccess, RemoteUrl, check_health};
use crate::model::Error;
use crate::protocol::tls::Trust;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The HTTP address of a server or a worker
    #[arg(default_value = "http://127.0.0.1:4242")]
    url: RemoteUrl,
    /// The certificate authority for https:// [default: the system's]
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
}

pub(super) async fn run(
    context: &Context,
    Arguments { url, tls_ca }: &Arguments,
) -> Result<(), Error> {
    let access = RemoteAccess { trust: Trust::read(tls_ca.as_deref())?, ..RemoteAccess::default() };
    match check_health(url, &access).await? {
        None => context.print(&json!({"healthy": true}), "ok\n"),
        Some(answer) => Err(Error::failed(format!("{url} answers {answer}"))),
    }
}
