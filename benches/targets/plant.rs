//! The pharmaceutical plant of the reference material.

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use tokio::runtime::Runtime;

use crate::support::child::compile;
use crate::support::plant::{Random, Tables, product_name, unit_name};
use crate::support::process::Folder;
use crate::support::scheduler::*;
use crate::{compare, quantile, verdict};

const SEEDS: u32 = 5;
const SHIFTS: usize = 25;
const EVENTS_PER_SHIFT: u32 = 40;

/// With the plant in `1/`, and with ten orders of each product in `10/`.
fn plants() -> Folder {
    let folder = Folder::new();
    [1, 10]
        .iter()
        .for_each(|&repeats| Tables::pharma(repeats).write(&folder, &repeats.to_string()));
    folder
}

/// Of a whole search on one core, moves and bookkeeping included.
fn schedules_per_second(folder: &Folder, plant: &str, seed: u64) -> f64 {
    let result =
        folder.json(&format!("optimize plant:{plant} --time-limit 1s --workers 1 --seed {seed}"));
    result["simulations"].as_f64().unwrap() / result["seconds"].as_f64().unwrap()
}

pub fn against_c(_: &Runtime) {
    let (folder, tables) = (plants(), Tables::pharma(1));
    let program = folder.path("list_scheduler");
    compile(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/targets/list_scheduler.c"),
        &program,
    );
    let counts = [tables.times.len(), tables.stage_of_unit.len(), tables.changeovers.len()];
    let counts = counts.iter().chain(&tables.stage_of_unit).map(|&count| count as f64);
    let times = tables.times.iter().chain(tables.changeovers.iter().flatten()).flatten().copied();
    folder
        .write("input", counts.chain(times).map(|number| format!("{number} ")).collect::<String>());
    let in_c = |_| {
        let input = File::open(folder.path("input")).unwrap();
        let output = Command::new(&program).arg("300000").stdin(input).output().unwrap().stdout;
        let lines: Vec<f64> =
            str::from_utf8(&output).unwrap().lines().map(|x| x.parse().unwrap()).collect();
        assert_eq!(lines[0], folder.makespan("plant:1"));
        lines[1]
    };
    let ours = |seed| schedules_per_second(&folder, "1", seed);
    compare(
        "Schedules on one core, against a bare list scheduler in C (the goal is 0.8)",
        0.334,
        ours,
        in_c,
    );
}

pub fn ten_times_the_orders(_: &Runtime) {
    let folder = plants();
    let ratio =
        |seed| schedules_per_second(&folder, "1", seed) / schedules_per_second(&folder, "10", seed);
    let ratio = quantile((0..crate::ROUNDS).map(ratio).collect(), 0.5);
    println!(
        "300 orders against 30\n  {ratio:.1} times the time per schedule; target 12 or less: {}",
        verdict(ratio <= 12.0)
    );
}

pub fn makespan(_: &Runtime) {
    let folder = plants();
    let search = |seed| {
        let result = folder.json(&format!("optimize plant:1 --time-limit 30s --seed {seed}"));
        result["best"]["objectives"]["makespan"].as_f64().unwrap()
    };
    let makespans: Vec<f64> = (1..=SEEDS).map(search).collect();
    let mean = makespans.iter().sum::<f64>() / f64::from(SEEDS);
    let is_met = makespans.iter().all(|&makespan| makespan <= 25.0);
    println!(
        "auto in 30 s\n  {makespans:?}, mean {mean:.2} h; target 25.0, with a goal of 24.5: {}",
        verdict(is_met)
    );
}

pub fn events(runtime: &Runtime) {
    let (folder, random) = (plants(), &mut Random::seed_from_u64(1));
    println!("From an event to its schedule, stored and over gRPC, while the search runs");
    for plant in ["1", "10"] {
        let server = folder.serve(&format!("plant:{plant} --store {plant}.db"));
        let (mut events, mut fetches) = (Vec::new(), Vec::new());
        for _ in 0..SHIFTS {
            runtime.block_on(async {
                let mut production =
                    Production::open(server.grpc(), opening("shift")).await.unwrap();
                for number in 1..=EVENTS_PER_SHIFT {
                    let (time, unit) =
                        (f64::from(number) / 5.0, unit_name(random.random_range(0..17)));
                    let last = production.schedule.operations.last().unwrap();
                    let kind = match number % 5 {
                        0 => rush_order(
                            &format!("R{number}"),
                            &product_name(random.random_range(0..30)),
                            time + 12.0,
                        ),
                        1 => breakdown(&unit, 1.0),
                        2 => maintenance(&unit, 1.0),
                        3 => overrun(&last.order, &last.stage, 0.5),
                        _ => cancellation(&last.order),
                    };
                    let start = Instant::now();
                    production.report(&[at(time, kind)]).await.unwrap();
                    events.push(1e3 * start.elapsed().as_secs_f64());
                    let evaluations = production.schedule.evaluations;
                    tokio::time::sleep(Duration::from_millis(20)).await;
                    production.fetch().await;
                    fetches.push((production.schedule.evaluations - evaluations) as f64);
                }
                production.close().await;
            });
        }
        let [median, high, highest] = [0.5, 0.99, 1.0].map(|share| quantile(events.clone(), share));
        println!(
            "  {plant} of each product: median {median:.1} ms, 99th percentile {high:.1}, at most {highest:.1}, \
             with {:.0} evaluations between events; target 50: {}",
            quantile(fetches, 0.5),
            verdict(high <= 50.0),
        );
    }
}

pub fn share_recovered(_: &Runtime) {
    let study = plants().json("study rescheduling plant:1");
    println!("The share of the gap between no replanning and clairvoyance that is recovered");
    for finding in study["findings"].as_array().unwrap() {
        println!("  {}: {}", finding["subject"], finding["ours"]);
    }
    let share = study["schedulers"][0]["share_recovered"].as_f64().unwrap();
    println!("  target for our default scheduler, 85%: {}", verdict(share >= 0.85));
}
