//! Evaluators that simulate on other servers.

mod balancer;
mod grpc;
mod tcp;
mod url;

use std::time::Duration;

use futures_util::future::join_all;

use balancer::{Balancer, Member};
use grpc::GrpcRemote;
use tcp::TcpRemote;
pub(crate) use url::{RemoteUrl, Scheme};

use crate::evaluation::{Evaluator, Persistence};
use crate::model::Description;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Debug, thiserror::Error)]
pub(crate) enum RemoteError {
    #[error("cannot reach {0}")]
    Unreachable(String),
    /// The server answers, but not for the model that was asked for.
    #[error("{0}")]
    WrongModel(String),
}

/// The description of a model that only the servers have.
pub(crate) async fn describe(urls: &[RemoteUrl], name: &str) -> Result<Description, RemoteError> {
    let mut result =
        Err(RemoteError::WrongModel("only a grpc:// remote can describe a model".into()));
    for url in urls.iter().filter(|url| url.scheme == Scheme::Grpc) {
        result = grpc::describe(url, name).await;
        if !matches!(result, Err(RemoteError::Unreachable(_))) {
            break;
        }
    }
    result
}

/// One evaluator over all the servers, of which at least one must be up. A server that does not say
/// how many workers it has is assumed to have `default_slots`.
pub(crate) async fn connect(
    urls: &[RemoteUrl],
    local: &Description,
    default_slots: usize,
) -> Result<(Box<dyn Evaluator>, Persistence), RemoteError> {
    let mut description = local.clone();
    let mut persistence = Persistence::Stored;
    let uses_tcp = urls.iter().any(|url| url.scheme == Scheme::Tcp);
    if uses_tcp {
        if description.stochastic {
            if urls.iter().any(|url| url.scheme != Scheme::Tcp) {
                return Err(RemoteError::WrongModel(
                    "tcp:// and grpc:// cannot share a stochastic model: only grpc:// carries seeds, \
                     so their scores would differ"
                        .into(),
                ));
            }
            tracing::warn!(
                "tcp:// carries no seeds, so the server chooses them and the number of replications"
            );
        }
        description.stochastic = false;
        description.indicators.clear();
        persistence = Persistence::MemoryOnly;
    }

    let connect_one = async |url: &RemoteUrl| {
        let (evaluator, slots): (Box<dyn Evaluator>, _) = match url.scheme {
            Scheme::Grpc => {
                let mut remote = GrpcRemote::new(url, local.clone());
                let workers = remote.check_model().await;
                (Box::new(remote), workers)
            }
            Scheme::Tcp => {
                let remote = TcpRemote::new(url, description.clone());
                let connected = remote.check_connection().await;
                (Box::new(remote), connected.map(|()| default_slots))
            }
        };
        let member =
            Member { url: url.to_string(), evaluator, slots: *slots.as_ref().unwrap_or(&1) };
        (member, slots.err())
    };
    let (mut members, mut unreachable) = (Vec::new(), Vec::new());
    for (member, error) in join_all(urls.iter().map(connect_one)).await {
        let is_up = error.is_none();
        match error {
            Some(RemoteError::Unreachable(cause)) => unreachable.push(cause),
            Some(wrong_model) => return Err(wrong_model),
            None => {}
        }
        members.push((member, is_up));
    }
    if unreachable.len() == urls.len() {
        return Err(RemoteError::Unreachable(unreachable.join(", or ")));
    }
    for cause in unreachable {
        tracing::warn!("cannot reach {cause}; going on with the others");
    }
    let balancer = Balancer::new(description, members);
    // An extra simulation is affordable only for the kind of model that promises a steady cost.
    if uses_tcp && urls.len() > 1 && local.steady_cost && !local.stochastic {
        balancer.compare_members().await.map_err(RemoteError::WrongModel)?;
    }
    Ok((Box::new(balancer), persistence))
}
