//! A fault in the middle of a seeded search must not change its result.

use std::net::SocketAddr;

use serde_json::Value;

use super::{listing, outcome};
use crate::support::cable::Cable;
use crate::support::child::{HELD, Lab, SLEEPS};
use crate::support::nats::{Nats, own_address, ready};
use crate::support::process::{Process, Serving};
use crate::support::{assert_mentions, wait_until};

const SEARCH: &str = "optimize child --algorithm ga --evaluations 600 --replications 2 --seed 11";
/// How many simulations pass before the fault.
const HEAD_START: usize = 100;

/// A search that is held in mid-run, through a server and two workers with a cable each.
struct Scene {
    lab: Lab,
    nats: Nats,
    /// The workers', then the server's.
    cables: [Cable; 3],
    workers: [Option<Process>; 2],
    /// A worker that is simulating.
    busy: usize,
    server: Option<Serving>,
    address: SocketAddr,
    search: Option<Process>,
    undisturbed: Value,
}

impl Scene {
    fn new() -> Self {
        let lab =
            Lab::with("process", &format!("{HELD}, max = {}", SLEEPS - 1), "stochastic = true");
        lab.release();
        let undisturbed = lab.json(SEARCH);
        std::fs::remove_file(lab.path("calls")).unwrap();

        let nats = Nats::start();
        let cables = [(); 3].map(|()| Cable::to(nats.address));
        let worker = |index: usize| {
            let url = cables[index].address;
            Some(ready(
                lab.command(&format!("worker --cluster nats://{url} --workers 2 --name {index}")),
            ))
        };
        let workers = [0, 1].map(worker);
        let mut scene = Self {
            lab,
            nats,
            cables,
            workers,
            busy: 0,
            server: None,
            address: own_address(),
            search: None,
            undisturbed,
        };
        scene.start_server();
        let Self { lab, nats, address, .. } = &scene;
        let search = Process::start(
            lab.command(&format!("{SEARCH} --json --remote grpc://{address} --remote-wait 60s")),
        );
        lab.wait_for_calls(HEAD_START);
        std::fs::remove_file(lab.path("release")).unwrap();

        let mut busy = None;
        wait_until(|| {
            let calls = lab.notes("calls").len();
            let listed = listing(lab, nats);
            busy = listed["workers"]
                .as_array()
                .unwrap()
                .iter()
                .find(|worker| worker["busy"] != 0)
                .cloned();
            busy.is_some() && lab.notes("calls").len() == calls
        });
        let busy = busy.unwrap()["name"].as_str().unwrap().parse().unwrap();
        Self { busy, search: Some(search), ..scene }
    }

    fn start_server(&mut self) {
        let (broker, address) = (self.cables[2].address, self.address);
        let line = format!(
            "serve --json --cluster nats://{broker} --cluster-wait 60s --grpc {address} --tcp off --http 0"
        );
        self.server = Some(Serving::start(self.lab.command(&line)));
    }

    fn server(&mut self) -> &mut Serving {
        self.server.as_mut().unwrap()
    }

    fn worker(&mut self, index: usize) -> &mut Process {
        self.workers[index].as_mut().unwrap()
    }

    /// Returns how many simulations ran beyond those of the undisturbed search.
    fn finish(&mut self) -> usize {
        self.lab.release();
        let search = self.search.as_mut().unwrap();
        assert_eq!(search.exit_status(), Some(0), "{}", search.log());
        let result: Value = serde_json::from_str(&search.first_line()).unwrap();
        assert_eq!(outcome(&result), outcome(&self.undisturbed));
        self.lab.notes("calls").len() - self.undisturbed["simulations"].as_u64().unwrap() as usize
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_is_killed() {
    let mut scene = Scene::new();
    scene.workers[scene.busy] = None;
    assert!(scene.finish() > 0);
    assert_mentions(&scene.worker(1 - scene.busy).log(), &["try 2 of 4"]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_is_frozen_and_thaws_later() {
    let mut scene = Scene::new();
    scene.worker(scene.busy).signal("STOP");
    scene.lab.release();
    scene.worker(1 - scene.busy).wait_for_log("try 2 of 4");
    scene.worker(scene.busy).signal("CONT");
    assert!(scene.finish() > 0);
}

#[test]
#[ignore = "needs nats-server"]
fn the_broker_is_restarted_with_its_data_or_without() {
    for keeps_data in [true, false] {
        let mut scene = Scene::new();
        scene.nats.kill();
        if !keeps_data {
            scene.nats.lose_data();
        }
        scene.lab.release();
        scene.server().process.wait_for_log("cannot be reached");
        scene.nats.resume();
        scene.finish();
    }
}

#[test]
#[ignore = "needs nats-server"]
fn the_server_is_restarted() {
    let mut scene = Scene::new();
    scene.server = None;
    scene.search.as_mut().unwrap().wait_for_log("lost grpc://");
    scene.start_server();
    scene.finish();
    assert!(scene.server().metric("simulations_total") > 0);
}

#[test]
#[ignore = "needs nats-server"]
fn the_network_is_cut_and_restored() {
    let mut scene = Scene::new();
    scene.cables.iter().for_each(Cable::cut);
    scene.lab.release();
    scene.server().process.wait_for_log("lost nats://");
    (0..2).for_each(|index| scene.worker(index).wait_for_log("lost nats://"));
    scene.cables.iter().for_each(Cable::mend);
    scene.finish();
}

#[test]
#[ignore = "needs nats-server"]
fn only_the_server_is_cut_off_and_misses_its_answers() {
    let mut scene = Scene::new();
    scene.cables[2].cut();
    scene.lab.release();
    scene.server().process.wait_for_log("lost nats://");
    scene.cables[2].mend();
    assert_eq!(scene.finish(), 0);
}
