//! Where a job runs, and how often.

use std::time::Duration;

use super::{listing, serve};
use crate::support::child::{HANGS, HELD, Lab};
use crate::support::grpc::{connect, v1};
use crate::support::nats::Nats;
use crate::support::process::{Folder, Process, Serving};
use crate::support::{assert_mentions, probe, wait_until, wire};

/// Longer than a lease.
const LONG: Duration = Duration::from_secs(13);

/// Each on a connection of its own.
fn send_all(server: &Serving, xs: impl IntoIterator<Item = i64>) -> Vec<wire::Client> {
    let send = |x| {
        let mut client = server.client();
        client.send(&probe::over_tcp(x));
        client
    };
    xs.into_iter().map(send).collect()
}

fn answers(clients: &mut [wire::Client]) -> Vec<i64> {
    clients.iter_mut().map(|client| client.quality() as i64 / 2).collect()
}

#[test]
#[ignore = "needs nats-server"]
fn workers_pull_only_what_they_have_slots_for_and_a_newcomer_takes_the_rest() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let _first = nats.worker(&lab, "--workers 2 --name first");
    let server = serve(&lab, &nats, "");
    let mut clients = send_all(&server, HELD..HELD + 7);
    wait_until(|| server.metric("cluster_queue_depth") == 5);
    let _second = nats.worker(&lab, "--workers 3 --name second");
    lab.wait_for_calls(5);
    wait_until(|| server.metric("busy_workers") == 5);

    let figures = [
        "workers",
        "queued_jobs",
        "cluster_workers",
        "cluster_slots",
        "cluster_running_jobs",
        "cluster_open_jobs",
    ];
    assert_eq!(figures.map(|name| server.metric(name)), [5, 2, 2, 5, 5, 7]);
    let listed = listing(&lab, &nats);
    assert_eq!([&listed["workers"][1]["busy"], &listed["queues"][0]["waiting"]], [3, 2]);
    assert_mentions(
        &lab.run(&format!("workers --cluster {}", nats.url())).1,
        &["first   2 of 2", "second  3 of 3"],
    );
    lab.release();
    assert_eq!(answers(&mut clients), Vec::from_iter(HELD..HELD + 7));
    assert_eq!((lab.notes("calls").len(), server.metric("cluster_job_seconds_count")), (7, 7));
}

#[test]
#[ignore = "needs nats-server"]
fn two_models_share_a_workers_slots() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    lab.write("simeval.toml", lab.read("simeval.toml") + "[models.shop]\nkind = 'flowshop'\n");
    let _full = nats.worker(&lab, "--workers 1");
    let server = serve(&lab, &nats, "");
    let mut held = send_all(&server, [HELD]);
    lab.wait_for_calls(1);
    let mut shop = wire::Client::connect(server.tcp(1));
    shop.send(&wire::permutation_request(&Vec::from_iter(0..20)));
    wait_until(|| server.metric("cluster_queue_depth") == 1);

    let _other = nats.worker(&lab, "shop");
    assert_eq!(shop.quality(), 1448.0);
    lab.release();
    assert_eq!(answers(&mut held), [HELD]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_long_simulation_runs_once_through_restarts_of_server_and_broker() {
    let (mut nats, lab) = (Nats::start(), Lab::new("process"));
    let _workers = [(); 2].map(|()| nats.worker(&lab, ""));
    let server = serve(&lab, &nats, "");
    let _lost = send_all(&server, [HELD]);
    lab.wait_for_calls(1);
    drop(server);
    let servers = [(); 2].map(|()| serve(&lab, &nats, ""));
    let mut clients: Vec<_> = servers.iter().flat_map(|server| send_all(server, [HELD])).collect();
    std::thread::sleep(LONG);
    nats.kill();
    std::thread::sleep(LONG);
    nats.resume();
    std::thread::sleep(LONG / 2);
    lab.release();
    assert_eq!((answers(&mut clients), lab.notes("calls").len()), (vec![HELD; 2], 1));
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_that_runs_twice_is_answered_once() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let frozen = nats.worker(&lab, "--name frozen");
    let server = serve(&lab, &nats, "");
    let mut client = server.client();
    client.send(&probe::over_tcp(HELD));
    lab.wait_for_calls(1);
    frozen.signal("STOP");
    let _other = nats.worker(&lab, "--name other");
    lab.wait_for_calls(2);
    server.process.wait_for_log("lost worker frozen");
    lab.release();
    assert_eq!(client.quality(), 2.0 * HELD as f64);

    frozen.signal("CONT");
    wait_until(|| server.metric("cluster_workers") == 2);
    wait_until(|| listing(&lab, &nats)["workers"][0]["simulations"] == 1);
    assert_eq!(client.ask(&probe::over_tcp(5)), 10.0);
    assert_eq!(
        ["evaluations_total", "simulations_total", "cluster_retries_total"]
            .map(|name| server.metric(name)),
        [2, 2, 1]
    );
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn a_job_that_kills_four_workers_fails_and_its_neighbour_does_not() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let server = serve(&lab, &nats, "child");
    let client = connect(server.grpc()).await;
    let ask = |x| {
        let mut client = client.clone();
        tokio::spawn(
            async move { client.evaluate(probe::over_grpc(x)).await.unwrap().into_inner() },
        )
    };
    let (killer, neighbour) = (ask(HANGS), ask(HELD));
    for tries in 1..=4 {
        let _doomed = nats.worker(&lab, "--workers 2");
        if tries == 4 {
            lab.release();
        }
        wait_until(|| lab.pids_of(HANGS).len() == tries && lab.pids_of(HELD).len() >= tries.min(3));
    }
    let _survivor = nats.worker(&lab, "--workers 2");
    assert_eq!(neighbour.await.unwrap().value(), Ok(2.0 * HELD as f64));
    let failure = killer.await.unwrap().score().unwrap_err().clone();
    assert_eq!(failure.kind(), v1::failure::Kind::SimulatorFailed);
    assert_mentions(&failure.message, &["each of 4 tries"]);
    assert_eq!(lab.pids_of(HANGS).len(), 4);
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_that_leaves_finishes_its_jobs_or_at_a_second_signal_gives_them_back() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let mut workers = [(); 2].map(|()| nats.worker(&lab, "--workers 1"));
    let server = serve(&lab, &nats, "");
    let mut clients = send_all(&server, HELD..HELD + 3);
    lab.wait_for_calls(2);
    for worker in &mut workers {
        worker.signal("TERM");
        worker.wait_for_log("finishing the running simulations");
    }
    workers[1].signal("TERM");
    assert_eq!(workers[1].exit_status(), Some(1));
    lab.release();
    assert_eq!((workers[0].exit_status(), lab.notes("calls").len()), (Some(0), 2));

    let _next = nats.worker(&lab, "");
    assert_eq!(
        (answers(&mut clients), lab.notes("calls").len()),
        (Vec::from_iter(HELD..HELD + 3), 4)
    );
}

#[test]
#[ignore = "needs nats-server"]
fn giving_a_job_back_costs_it_no_try_and_only_a_running_job_outwaits_a_drain() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let mut worker = nats.worker(&lab, "--drain-timeout 0s");
    let server = serve(&lab, &nats, "--cluster-wait 3s");
    let mut running = send_all(&server, [HELD]);
    for calls in 1..=5 {
        lab.wait_for_calls(calls);
        let next = nats.worker(&lab, if calls < 5 { "--drain-timeout 0s" } else { "--name last" });
        worker.signal("TERM");
        assert_eq!(worker.exit_status(), Some(1));
        worker = next;
    }
    lab.wait_for_calls(6);
    worker.signal("TERM");
    wait_until(|| server.metric("cluster_slots") == 0);
    assert_eq!(send_all(&server, [7])[0].message(), None);
    server.process.wait_for_log("worker last is shutting down; waited 3s");
    lab.release();
    assert_eq!(answers(&mut running), [HELD]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_from_before_the_broker_lost_its_data_does_not_renew_a_later_ones_lease() {
    let (mut nats, lab) = (Nats::start(), Lab::new("process"));
    let _busy = nats.worker(&lab, "--workers 1");
    let evaluate = |nats: &Nats, x| {
        Process::start(lab.command(&format!("evaluate child --set x={x} --remote {}", nats.url())))
    };
    let early = evaluate(&nats, HELD);
    lab.wait_for_calls(1);
    drop(early);
    nats.kill();
    nats.lose_data();
    nats.resume();
    let (doomed, _late) = (nats.worker(&lab, ""), evaluate(&nats, HELD + 1));
    lab.wait_for_calls(2);
    drop(doomed);
    let _heir = nats.worker(&lab, "");
    wait_until(|| lab.pids_of(HELD + 1).len() == 2);
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_that_nobody_waits_for_is_dropped() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let _worker = nats.worker(&lab, "--workers 1");
    let evaluate = |x| {
        Process::start(lab.command(&format!("evaluate child --set x={x} --remote {}", nats.url())))
    };
    let _running = evaluate(HELD);
    lab.wait_for_calls(1);
    let abandoned = evaluate(HELD + 1);
    let mut broker = nats.client();
    wait_until(|| broker.stream("simeval-jobs-1", "messages") == 2);
    drop(abandoned);
    // Only costly jobs are asked after.
    std::thread::sleep(Duration::from_secs(1));
    lab.release();
    wait_until(|| broker.stream("simeval-jobs-1", "messages") == 0);
    assert_eq!(lab.notes("calls").len(), 1);
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_whose_script_was_edited_hands_its_jobs_to_the_others() {
    let nats = Nats::start();
    let [edited, sound] = [(); 2].map(|()| Folder::with("model.sh", "echo $1"));
    let start =
        |folder, name| nats.worker(folder, &format!("command --name {name} -- sh model.sh {{x}}"));
    let _edited = start(&edited, "edited");
    edited.write("model.sh", "echo 666");
    let evaluate = |x, wait| {
        format!(
            "evaluate command --set x={x} --remote {} --cluster-wait {wait} -- sh model.sh {{x}}",
            nats.url()
        )
    };
    let (status, _, log) = sound.run(&evaluate(1, "1s"));
    assert_eq!(status, 1);
    assert_mentions(&log, &["worker edited cannot simulate", "model.sh has changed"]);

    let _sound = start(&sound, "sound");
    for x in 1..8 {
        assert_eq!(sound.json(&evaluate(x, "30s"))["objectives"]["quality"], x);
    }
}
