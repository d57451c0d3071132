//! What comes back from a cluster, and what its buckets keep.

use super::{outcome, serve};
use crate::support::child::{FAILS_ONCE, Lab, PENALTY, PLAIN};
use crate::support::nats::{Nats, own_address};
use crate::support::process::Folder;
use crate::support::{assert_mentions, permutation, probe};

const SEARCH: &str = "optimize flowshop:ta011 --algorithm ga --evaluations 3000 --seed 5";

#[test]
#[ignore = "needs nats-server"]
fn every_way_into_a_cluster_gives_the_local_result() {
    let (nats, folder) = (Nats::start(), Folder::new());
    let _workers =
        [1, 3].map(|slots| nats.worker(&folder, &format!("flowshop:ta011 --workers {slots}")));
    let (server, own) = (serve(&folder, &nats, ""), folder.serve("flowshop:ta011"));
    let remotes = [
        nats.url(),
        format!("grpc://{}", server.grpc()),
        format!("tcp://{}", server.tcp(0)),
        format!("http://{}", server.http()),
        format!("{} --remote grpc://{}", nats.url(), own.grpc()),
    ];
    for (seed, remote) in remotes.iter().enumerate() {
        let search = format!("optimize flowshop:ta011 --evaluations 400 --seed {seed}");
        let result = folder.json(&format!("{search} --remote {remote}"));
        assert_eq!(outcome(&result), outcome(&folder.json(&search)), "{remote}");
    }
    assert!(own.metric("simulations_total") > 0);
}

#[test]
#[ignore = "needs nats-server"]
fn seeds_and_a_schedule_over_the_brokers_limit_arrive_whole() {
    let nats = Nats::with(own_address(), "jetstream { store_dir: data }\nmax_payload: 4096");
    let folder = Folder::new();
    let _worker = nats.worker(&folder, "mrp-kanban --option days=60");
    let evaluate = "evaluate mrp-kanban --option days=60 --seed 7 --replications 3";
    let remote = folder.json(&format!("{evaluate} --schedule remote.csv --remote {}", nats.url()));
    assert_eq!(remote, folder.json(&format!("{evaluate} --schedule local.csv")));
    assert!(folder.read("local.csv").len() > 5 * 4096);
    assert_eq!(folder.read("remote.csv"), folder.read("local.csv"));
}

#[test]
#[ignore = "needs nats-server"]
fn cheap_simulations_travel_in_chunks_and_outlive_workers_and_broker() {
    let (mut nats, folder) = (Nats::start(), Folder::new());
    let worker = nats.worker(&folder, "flowshop:ta011 --workers 1");
    let search = format!("{SEARCH} --remote {} --cluster-wait 0s", nats.url());
    let last_job = || nats.client().stream("simeval-jobs-1", "last_seq");
    let (before, first) = (last_job(), folder.json(&search));
    assert_eq!(first["simulations"], folder.json(SEARCH)["simulations"]);
    let jobs = last_job() - before;
    assert!(jobs * 4 < first["simulations"].as_u64().unwrap(), "{jobs} jobs");

    drop(worker);
    nats.kill();
    nats.resume();
    let second = folder.json(&search);
    assert_eq!((outcome(&second), &second["simulations"]), (outcome(&first), &0.into()));
}

#[test]
#[ignore = "needs nats-server"]
fn a_second_server_simulates_nothing_again_and_no_failure_is_shared() {
    let (nats, lab) =
        (Nats::start(), Lab::with("process", "-20, max = 100_000_000", "retries = 0"));
    let ask = |xs: [i64; 2]| {
        let (_worker, server) = (nats.worker(&lab, ""), serve(&lab, &nats, ""));
        let mut client = server.client();
        (xs.map(|x| client.ask(&probe::over_tcp(x))), server.metric("simulations_total"))
    };
    assert_eq!(ask([21, FAILS_ONCE]), ([42.0, PENALTY], 1));
    assert_eq!(ask([21, FAILS_ONCE]), ([42.0, 2.0 * FAILS_ONCE as f64], 1));
    assert_eq!([21, FAILS_ONCE].map(|x| lab.pids_of(x).len()), [1, 2]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_full_bucket_drops_its_oldest_results() {
    let (nats, lab) = (Nats::start(), Lab::new("process"));
    let worker = nats.worker(&lab, "");
    let server = serve(&lab, &nats, "--cluster-bucket-size 64KiB");
    let mut client = server.client();
    (0..700).for_each(|x| _ = client.ask(&probe::over_tcp(PLAIN + x)));
    assert!((32 << 10..=64 << 10).contains(&nats.client().stream("KV_simeval-results-1", "bytes")));

    drop(worker);
    let _worker = nats.worker(&lab, "");
    let simulations = |x| {
        lab.json(&format!("evaluate child --set x={x} --remote {}", nats.url()))["simulations"]
            .clone()
    };
    assert_eq!([PLAIN, PLAIN + 699].map(simulations), [1, 0]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_solution_over_the_brokers_limit_is_refused_and_a_large_chunk_is_split() {
    let nats = Nats::with(own_address(), "jetstream { store_dir: data }\nmax_payload: 1500");
    let folder = Folder::with("long.txt", format!("1000 1\n{}\n", "1 ".repeat(1000)));
    let _worker = nats.worker(&folder, "flowshop:ta011 flowshop:long.txt");
    let sequence = permutation(1000, 1).iter().map(i64::to_string).collect::<Vec<_>>().join(",");
    let refusal =
        folder.refusal(&format!("evaluate long --set sequence={sequence} --remote {}", nats.url()));
    assert_mentions(&refusal, &["over the limit of 1244", "max_payload"]);
    let result = folder.json(&format!("{SEARCH} --remote {}", nats.url()));
    assert_eq!(outcome(&result), outcome(&folder.json(SEARCH)));
}
