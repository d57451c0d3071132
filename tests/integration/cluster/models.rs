//! Which models a server offers, and what it does without a worker.

use std::net::SocketAddr;

use serde_json::Value;

use super::{listing, outcome, serve};
use crate::support::child::{Lab, PENALTY};
use crate::support::grpc::{connect, v1};
use crate::support::nats::{Nats, own_address, ready};
use crate::support::process::{Folder, Process, Serving};
use crate::support::{TINY_SHOP, assert_mentions, probe, wait_until, wire};

#[test]
#[ignore = "needs nats-server"]
fn a_server_with_no_files_offers_the_models_that_come_later() {
    let (nats, empty, address) = (Nats::start(), Folder::new(), own_address());
    let server = Serving::start(empty.command(&format!(
        "serve --json --cluster {} --tcp {address} --grpc 0 --http 0",
        nats.url()
    )));
    let mut early = server.client();
    early.send(&wire::permutation_request(&[1, 0, 2]));
    server.process.wait_for_log("no worker has announced the model yet");

    let (shop, lab) =
        (Folder::with("shop.csv", TINY_SHOP), Lab::with("process", "0, max = 999", ""));
    let _first = nats.worker(&shop, "flowshop:shop.csv");
    assert_eq!(early.quality(), 9.0);
    let _second = nats.worker(&lab, "");
    server.process.wait_for_log("serving child");
    let mut late = wire::Client::connect(SocketAddr::new(address.ip(), address.port() + 1));
    assert_eq!([4, -21].map(|x| late.ask(&probe::over_tcp(x))), [8.0, PENALTY]);

    let search = "optimize child --evaluations 60";
    for remote in [nats.url(), format!("grpc://{}", server.grpc())] {
        let result = empty.json(&format!("{search} --remote {remote}"));
        assert_eq!(outcome(&result), outcome(&lab.json(search)));
    }
    assert_mentions(
        &empty.refusal(&format!("evaluate chlid --remote {}", nats.url())),
        &["\"chlid\"", "child: "],
    );
}

#[test]
#[ignore = "needs nats-server"]
fn named_models_keep_their_ports_and_penalties_whoever_comes_first() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let shop =
        Folder::with("simeval.toml", "[models.shop]\nkind = 'flowshop'\npath = 'shop.csv'\n");
    shop.write("shop.csv", TINY_SHOP);
    let _first = nats.worker(&shop, "");
    let server =
        serve(&Folder::with("simeval.toml", "[models.child]\npenalty = 77\n"), &nats, "child shop");
    let _second = nats.worker(&lab, "");
    assert_eq!([3, -21].map(|x| server.client().ask(&probe::over_tcp(x))), [6.0, 77.0]);
    assert_eq!(wire::Client::connect(server.tcp(1)).score(&[0, 1, 2]), 11.0);
}

#[test]
#[ignore = "needs nats-server"]
fn workers_with_another_fingerprint_get_no_jobs_and_the_log_says_what_differs() {
    let (nats, folder) = (Nats::start(), Folder::new());
    let old = nats.worker(&folder, "flowshop:ta011 --name old");
    let new = nats.worker(&folder, "flowshop:ta011 --name new --option storage=none");
    let server = serve(&folder, &nats, "--cluster-wait 1s");
    let difference = "the option `storage` is \"none\" instead of not given";
    assert_mentions(&server.process.log(), &["worker new has another flowshop", difference]);
    assert_mentions(&new.log(), &["worker old has another flowshop"]);

    let search = "optimize flowshop:ta011 --evaluations 300";
    let result = folder.json(&format!("{search} --remote tcp://{}", server.tcp(0)));
    assert_eq!(outcome(&result), outcome(&folder.json(search)));
    let workers = &listing(&folder, &nats)["workers"];
    assert_eq!((&workers[0]["name"], &workers[0]["simulations"]), (&"new".into(), &0.into()));

    old.signal("TERM");
    server.process.wait_for_log("worker old has left");
    let mut client = server.client();
    client.send(&wire::permutation_request(&(0..20).rev().collect::<Vec<_>>()));
    assert_eq!(client.message(), None);
    assert_mentions(
        &folder.refusal(&format!("evaluate flowshop:ta011 --remote {}", nats.url())),
        &[difference],
    );
}

#[test]
#[ignore = "needs nats-server"]
fn the_senders_bounds_count_and_a_server_takes_the_oldest_workers() {
    let (nats, ours) = (Nats::start(), Lab::with("process", "0, max = 999", "version = 1"));
    let others = Lab::with("process", "900, max = 999", "version = 1");
    let oldest = nats.worker(&ours, "--workers 1");
    let _newer = [(); 3].map(|()| nats.worker(&others, "--name newer"));
    let server = serve(&Folder::new(), &nats, "");
    assert_mentions(&server.process.log(), &["worker newer declares child with other bounds"]);
    oldest.signal("TERM");
    server.process.wait_for_log("has left");
    assert_eq!([5, 1000].map(|x| server.client().ask(&probe::over_tcp(x))), [10.0, PENALTY]);

    let search = "optimize child --evaluations 60";
    let result = ours.json(&format!("{search} --remote {}", nats.url()));
    assert_eq!(outcome(&result), outcome(&ours.json(search)));
}

#[test]
#[ignore = "needs nats-server"]
fn a_different_script_is_named() {
    let nats = Nats::start();
    let [ours, theirs] = ["echo 1", "echo 2"].map(|script| Folder::with("model.sh", script));
    let _worker = nats.worker(&theirs, "command -- sh model.sh");
    let refusal = ours.refusal(&format!("evaluate command --remote {} -- sh model.sh", nats.url()));
    assert_mentions(&refusal, &["the digest of model.sh is"]);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn with_no_worker_requests_wait_and_then_fail_as_unavailable() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let server = serve(&lab, &nats, "child --cluster-wait 1s");
    // These would outlast the test's patience if each waited in turn.
    let values = probe::values(connect(server.grpc()).await, probe::batch_of(0..1000));
    let values = tokio::time::timeout(crate::support::PATIENCE, values).await.unwrap();
    assert_eq!(values, vec![Err(v1::failure::Kind::Unavailable); 1000]);
    assert_mentions(
        &server.process.log(),
        &["child: waiting up to 1s, since no worker at nats://"],
    );
    assert_eq!((lab.notes("calls").len(), server.metric("failures_total")), (0, 1000));

    let empty = serve(&lab, &nats, "--cluster-wait 1s");
    let status = connect(empty.grpc()).await.evaluate(probe::over_grpc(1)).await.unwrap_err();
    assert_eq!(status.code(), tonic::Code::Unavailable);
    let server_of_none = format!("grpc://{}", empty.grpc());
    assert_mentions(
        &lab.run(&format!("evaluate later --remote {server_of_none}")).2,
        &["unavailable", "waited 1s"],
    );
    for model in ["child", "unknown"] {
        let (status, _, log) =
            lab.run(&format!("evaluate {model} --remote {} --cluster-wait 1s", nats.url()));
        assert_eq!(status, 1);
        assert_mentions(&log, &["waiting up to 1s", "unavailable", "--cluster-wait"]);
    }

    let mut patient = Process::start(
        lab.command(&format!("--json evaluate child --set x=4 --remote {}", nats.url())),
    );
    patient.wait_for_log("waiting up to 30s");
    let _worker = nats.worker(&lab, "");
    assert_eq!(
        serde_json::from_str::<Value>(&patient.first_line()).unwrap()["objectives"]["twice"],
        8
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_waits_for_its_broker_and_its_health_follows_it() {
    let (mut nats, folder, http) = (Nats::start(), Folder::new(), own_address());
    nats.kill();
    let (status, _, log) = folder.run(&format!("workers --cluster {}", nats.url()));
    assert_eq!(status, 1);
    assert_mentions(&log, &[&format!("cannot reach {}", nats.url()), "refused"]);

    let worker = folder.command(&format!(
        "worker flowshop --cluster {} --http {http} --log-format json",
        nats.url()
    ));
    let worker = std::thread::scope(|scope| {
        let worker = scope.spawn(|| ready(worker));
        wait_until(|| std::net::TcpStream::connect(http).is_ok());
        nats.resume();
        worker.join().unwrap()
    });
    let health = || folder.run(&format!("health http://{http}"));
    assert_eq!(health().0, 0);
    assert!(wire::http_get(http, "/Info").0.contains("404"));
    nats.kill();
    wait_until(|| health().2.contains("no broker"));
    assert_eq!(wire::metric(http, "cluster_connected"), 0);
    nats.resume();
    wait_until(|| health().0 == 0);
    let levels: Vec<Value> = worker
        .log()
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["level"].clone())
        .collect();
    assert!(levels.contains(&"WARN".into()) && levels.contains(&"INFO".into()));
}

#[test]
#[ignore = "needs nats-server"]
fn workers_that_reach_a_new_broker_together_all_start() {
    let (nats, folder) = (Nats::start(), Folder::new());
    let broker = nats.process.as_ref().unwrap();
    broker.signal("STOP");
    std::thread::scope(|scope| {
        let workers =
            [(); 12].map(|()| scope.spawn(|| nats.worker(&folder, "flowshop --workers 1")));
        std::thread::sleep(std::time::Duration::from_secs(1));
        broker.signal("CONT");
        let _workers = workers.map(|worker| worker.join().unwrap());
        wait_until(|| listing(&folder, &nats)["queues"][0]["workers"] == 12);
    });
}

#[test]
#[ignore = "needs nats-server"]
fn a_broker_without_jetstream_is_refused_with_the_remedy() {
    let nats = Nats::with(own_address(), "");
    let (status, _, log) = Folder::new().run(&format!("worker --cluster {}", nats.url()));
    assert_eq!(status, 1);
    assert_mentions(&log, &["has no JetStream", "--jetstream"]);
}

#[test]
fn mistakes_in_a_clusters_settings_are_refused_before_connecting() {
    let folder = Folder::with("two-lines", "ada\nsecret\n");
    for (line, cause) in [
        ("worker flowshop", "--cluster URL"),
        ("workers --cluster grpc://127.0.0.1", "expected nats://"),
        ("worker --cluster nats://ada:secret@127.0.0.1:99999", "expected nats://"),
        ("evaluate flowshop --remote nats://ada:secret@127.0.0.1:x", "expected nats://"),
        ("workers nats://ada:secret@127.0.0.1:1", "unexpected argument"),
        ("serve nats://ada:secret@127.0.0.1:1", "there is no model"),
        ("worker --cluster nats://127.0.0.1:1 --cluster-credentials ada:secret", "name of a file"),
        ("serve --cluster nats://127.0.0.1:1 --option storage=none", "give those to `worker`"),
        ("serve --cluster nats://127.0.0.1:1 --stdio", "name it"),
        ("worker --cluster nats://127.0.0.1:1 --cluster-credentials two-lines", "one line"),
        ("worker --cluster nats://127.0.0.1:1 --cluster-cert two-lines", "go together"),
        ("worker --cluster nats://127.0.0.1:1 --cluster-bucket-size 5", "at least"),
    ] {
        let refusal = folder.refusal(line);
        assert!(refusal.contains(cause) && !refusal.contains("secret"), "{line}: {refusal}");
    }
}
