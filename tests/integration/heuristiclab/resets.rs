//! HeuristicLab reconnects after a reset, but takes an orderly close for a bad reply.

use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};

use crate::support::PATIENCE;
use crate::support::embedded::{Embedded, workers};
use crate::support::nats::{Nats, own_address};
use crate::support::probe::{self, HELD, Probe, UNAVAILABLE};
use crate::support::process::{Folder, Serving};
use crate::support::wire::{permutation_request, quality_of, read_message};

fn sending(address: SocketAddr, request: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(request).unwrap();
    stream
}

fn next_read(mut stream: TcpStream) -> Result<usize, ErrorKind> {
    stream.read(&mut [0]).map_err(|error| error.kind())
}

#[test]
fn a_failure_of_the_server_resets_the_connection() {
    let probe = Probe::new();
    let server = Embedded::start(probe.clone(), &workers(2));
    let alone = sending(server.tcp, &probe::over_tcp(UNAVAILABLE));
    assert_eq!(next_read(alone), Err(ErrorKind::ConnectionReset));

    // Behind a reply that has to wait, the failure is met by the connection's second thread.
    let mut pipelined = sending(server.tcp, &[HELD, UNAVAILABLE].map(probe::over_tcp).concat());
    probe.wait_for_starts(2);
    probe.release_all();
    assert_eq!(quality_of(&read_message(&mut pipelined).unwrap()), 2000.0);
    assert_eq!(next_read(pipelined), Err(ErrorKind::ConnectionReset));
    assert_eq!(server.client().ask(&probe::over_tcp(1)), 2.0);
}

#[test]
fn a_request_that_would_fail_again_gets_an_orderly_close() {
    let server = Embedded::start(Probe::new(), &workers(1));
    assert_eq!(next_read(sending(server.tcp, &permutation_request(&[0, 1]))), Ok(0));
}

#[test]
#[ignore = "needs nats-server"]
fn a_cluster_without_workers_resets_the_connection() {
    let (nats, folder) = (Nats::start(), Folder::new());
    // Without a model, the server gives up before it has read anything.
    for (model, request) in
        [("", Vec::new()), ("flowshop", permutation_request(&Vec::from_iter(0..20)))]
    {
        let (address, url) = (own_address(), nats.url());
        let line = format!(
            "serve {model} --json --cluster {url} --cluster-wait 1s --tcp {address} --grpc 0 --http 0"
        );
        let _server = Serving::start(folder.command(&line));
        let stream = sending(address, &request);
        assert_eq!(next_read(stream), Err(ErrorKind::ConnectionReset), "{model}");
    }
}

#[cfg(unix)]
#[test]
fn a_server_that_is_killed_resets_its_connections() {
    let server = Folder::new().serve("flowshop");
    let mut stream = sending(server.tcp(0), &permutation_request(&Vec::from_iter(0..20)));
    assert_eq!(quality_of(&read_message(&mut stream).unwrap()), 1448.0);
    server.process.signal("KILL");
    assert_eq!(next_read(stream), Err(ErrorKind::ConnectionReset));
}
