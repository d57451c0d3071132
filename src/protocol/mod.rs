//! The generated messages, their framing, and their conversions to and from our own types.

mod failures;
pub(crate) mod framing;
mod grpc;
pub(crate) mod quality;
pub(crate) mod secret;
mod solution_ids;
pub(crate) mod solution_message;
pub(crate) mod tls;
mod trace;
pub(crate) mod umbridge;

use std::time::Duration;

pub(crate) use failures::{RemoteError, failure_from_status, root_cause, status_of, token_refusal};
pub(crate) use grpc::{description_from, description_message, evaluation_message, result_from};
pub use quality::ReplyForm;
pub(crate) use solution_ids::SolutionIds;

#[allow(clippy::all, dead_code, missing_docs)]
pub(crate) mod heuristiclab {
    tonic::include_proto!("heuristic_lab.problems.external_evaluation");
}

#[allow(clippy::all, missing_docs)]
pub(crate) mod v1 {
    tonic::include_proto!("simeval.v1");
}

/// The schemas that clients use, for gRPC reflection.
pub(crate) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

pub(crate) const DEFAULT_TCP_PORT: u16 = 8842;
pub(crate) const DEFAULT_GRPC_PORT: u16 = 50051;
pub(crate) const DEFAULT_HTTP_PORT: u16 = 4242;
pub(crate) const DEFAULT_MAX_MESSAGE_BYTES: usize = 4 << 20;
/// The most replications, over all its solutions, that one batch may ask for.
pub(crate) const MAX_BATCH_RUNS: usize = 100_000;
/// The most solutions in a batch that asks for traces, which are large.
pub(crate) const MAX_BATCH_TRACES: usize = 100;

/// Keeps a connection alive through firewalls during a long simulation, and finds a dead peer.
pub(crate) const KEEPALIVE_PERIOD: Duration = Duration::from_secs(30);

pub(crate) fn tune_socket(socket: socket2::SockRef<'_>) -> std::io::Result<()> {
    socket.set_tcp_nodelay(true)?;
    let keepalive = socket2::TcpKeepalive::new().with_time(KEEPALIVE_PERIOD);
    socket.set_tcp_keepalive(&keepalive.with_interval(KEEPALIVE_PERIOD))
}

/// Accepts a host name or an IP address, with or without brackets.
pub(crate) fn is_loopback_host(host: &str) -> bool {
    let host = host.trim_matches(['[', ']']).trim_end_matches('.');
    host.eq_ignore_ascii_case("localhost")
        || host.parse().is_ok_and(|ip: std::net::IpAddr| ip.to_canonical().is_loopback())
}
