//! `--remote`.

use std::io::{BufReader, Write};
use std::net::{SocketAddr, TcpListener};

use serde_json::Value;

use crate::support::embedded::{Embedded, workers};
use crate::support::grpc::{connect, v1};
use crate::support::probe::{self, Probe};
use crate::support::process::{Folder, Process};
use crate::support::{assert_mentions, wait_until, wire};

const SEARCH: &str = "optimize flowshop:ta011 --evaluations 2000 --seed 5";

fn outcome(result: &Value) -> [&Value; 2] {
    [&result["best"], &result["evaluations"]]
}

#[test]
fn every_protocol_and_reply_form_gives_the_local_result() {
    let folder = Folder::new();
    let local = folder.json(&format!("{SEARCH} --schedule local.csv"));
    for form in ["grpc", "dual", "legacy", "modern"] {
        // The small limit makes the gRPC client split its batches.
        let server = folder.serve(&format!(
            "flowshop:ta011 flowshop:ta001 --max-message-size 600 --reply {}",
            form.replace("grpc", "dual")
        ));
        let url = if form == "grpc" {
            format!("grpc://{}", server.grpc())
        } else {
            format!("tcp://{}", server.tcp(0))
        };
        let remote = folder.json(&format!("{SEARCH} --remote {url} --schedule remote.csv"));
        assert_eq!(
            (outcome(&remote), &remote["simulations"]),
            (outcome(&local), &local["simulations"]),
            "{form}"
        );
        assert_eq!(folder.read("remote.csv"), folder.read("local.csv"));
        assert!(server.metric("simulations_total") >= local["simulations"].as_u64().unwrap());
    }
}

#[test]
fn remotes_share_the_load_and_the_run_survives_the_loss_of_one() {
    let folder = Folder::new();
    let search = SEARCH.replace("2000", "12000");
    let local = folder.json(&search);
    for lost in [0, 1] {
        let mut servers = vec![folder.serve("flowshop:ta011"), folder.serve("flowshop:ta011")];
        let remotes =
            format!("--remote grpc://{} --remote tcp://{}", servers[0].grpc(), servers[1].tcp(0));
        let mut client = Process::start(folder.command(&format!("{search} {remotes} --json")));
        wait_until(|| servers.iter().all(|server| server.metric("evaluations_total") > 100));
        drop(servers.remove(lost));

        let remote: Value = serde_json::from_str(&client.first_line()).unwrap();
        assert_eq!(outcome(&remote), outcome(&local));
        assert_mentions(&client.log(), &[["lost grpc://", "lost tcp://"][lost]]);
    }
}

#[test]
fn a_remote_that_is_down_at_the_start_is_an_error_only_if_all_are() {
    let folder = Folder::new();
    let server = folder.serve("flowshop");
    // A socket that is bound but does not listen refuses connections, and keeps its port from others.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let down = socket.local_addr().unwrap();
    for scheme in ["grpc", "tcp"] {
        let (status, _, log) = folder.run(&format!("evaluate flowshop --remote {scheme}://{down}"));
        assert_eq!(status, 1);
        assert_mentions(&log, &[&format!("cannot reach {scheme}://{down}"), "refused"]);
        assert_eq!(
            folder.makespan(&format!(
                "flowshop --remote {scheme}://{down} --remote grpc://{}",
                server.grpc()
            )),
            1448.0
        );
    }
}

#[test]
fn another_instance_is_refused_over_grpc_and_never_stored_over_tcp() {
    let folder = Folder::new();
    let server = folder.serve("flowshop:ta002");
    let refusal =
        folder.refusal(&format!("evaluate flowshop:ta001 --remote grpc://{}", server.grpc()));
    assert_mentions(&refusal, &["fingerprint", "ta001", "ta002"]);

    let (_, _, log) = folder
        .run(&format!("evaluate flowshop:ta001 --store r.db --remote tcp://{}", server.tcp(0)));
    assert_mentions(&log, &["store is not used", "same instance?"]);
    assert_eq!(folder.makespan("flowshop:ta001 --store r.db"), 1448.0);

    let (status, _, log) =
        folder.run(&format!("optimize flowshop:ta031 --remote tcp://{}", server.tcp(0)));
    assert_eq!(status, 1);
    assert_mentions(&log, &["another problem"]);
}

#[test]
fn tcp_remotes_with_another_model_never_steer_the_search() {
    let folder = Folder::new();
    let [right, blocking, two_objectives] =
        ["storage=unlimited", "storage=none", "objectives=makespan,total_flow_time"]
            .map(|option| folder.serve(&format!("flowshop:ta011 --option {option}")));
    let search = |other: SocketAddr| {
        format!("{SEARCH} --remote tcp://{} --remote tcp://{other}", right.tcp(0))
    };
    assert_mentions(&folder.refusal(&search(blocking.tcp(0))), &["serve different models"]);
    assert_eq!(
        outcome(&folder.json(&search(two_objectives.tcp(0)))),
        outcome(&folder.json(SEARCH))
    );
}

/// A foreign server that takes one connection at a time, and closes it after `per_connection` replies.
fn foreign_server(reply: Vec<u8>, per_connection: usize) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let mut input = BufReader::new(&stream);
            for _ in std::iter::from_fn(|| wire::read_message(&mut input)).take(per_connection) {
                _ = (&stream).write_all(&reply);
            }
        }
    });
    address
}

#[test]
fn a_foreign_servers_values_are_used_and_its_nonsense_is_reported() {
    let folder = Folder::new();
    let legacy =
        |quality: f64| wire::framed(&[&[0x08, 0, 0x11][..], &quality.to_le_bytes()].concat());
    let search = |address| format!("optimize flowshop --evaluations 100 --remote tcp://{address}");
    for per_connection in [usize::MAX, 7] {
        let result = folder.json(&search(foreign_server(legacy(1.5), per_connection)));
        assert_eq!(
            (&result["best"]["objectives"]["makespan"], &result["evaluations"]),
            (&1.5.into(), &100.into())
        );
    }
    for (reply, cause) in [(legacy(f64::NAN), "returned NaN"), (b"Welcome!\n".to_vec(), "Welcome!")]
    {
        let (status, output, log) = folder.run(&search(foreign_server(reply, usize::MAX)));
        assert_eq!((status, &*output), (1, ""));
        assert_mentions(&log, &[cause]);
    }
}

#[tokio::test]
async fn grpc_carries_the_seed_of_every_replication() {
    let [direct, behind_client] =
        [(); 2].map(|()| Embedded::start(Probe::stochastic(), &workers(2)));
    let settings = Some(v1::Settings { seed: 9, replications: 6, ..Default::default() });
    let mean = probe::values(
        connect(direct.grpc).await,
        v1::EvaluateBatchRequest { settings, ..probe::batch_of([4]) },
    )
    .await;
    let line = format!(
        "evaluate test --set x=4 --seed 9 --replications 6 --remote grpc://{}",
        behind_client.grpc
    );
    let result = Folder::new().json(&line);
    assert_eq!(
        (result["objectives"]["twice"].as_f64(), &result["simulations"]),
        (mean[0].ok(), &6.into())
    );
}

const SHOP: &str = "mrp-kanban --option days=5";

#[test]
fn over_tcp_the_same_stochastic_model_here_adds_intervals_fresh_seeds_and_the_schedule() {
    let folder = Folder::new();
    let server = folder.serve(SHOP);
    let remote = format!("--remote tcp://{} --schedule remote.csv", server.tcp(0));
    for command in ["evaluate", "optimize --evaluations 60"] {
        let local = folder.json(&format!("{command} {SHOP} --schedule local.csv"));
        let over_tcp = folder.json(&format!("{command} {SHOP} {remote}"));
        for key in ["objectives", "intervals", "replications", "best", "method"] {
            assert_eq!(over_tcp[key], local[key], "{key}");
        }
        assert_eq!(folder.read("remote.csv"), folder.read("local.csv"));
    }
}

#[test]
fn over_tcp_another_stochastic_model_is_reported_and_never_mixed_with_grpc() {
    let folder = Folder::new();
    let server = folder.serve(SHOP);
    let tcp = format!("--remote tcp://{}", server.tcp(0));
    let (status, output, log) =
        folder.run(&format!("optimize mrp-kanban --option days=6 --evaluations 20 --json {tcp}"));
    assert!(status == 0 && !output.contains("rescoring"), "{output}");
    assert_mentions(&log, &["probably too good", "the same instance?"]);

    let both = format!("evaluate {SHOP} {tcp} --remote grpc://{}", server.grpc());
    assert_mentions(&folder.refusal(&both), &["cannot share a stochastic model"]);
}
