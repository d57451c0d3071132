//! The formulation plant, and Benders decomposition.

use rand::{RngExt, SeedableRng};
use serde_json::Value;
use tokio::runtime::Runtime;

use crate::support::flowshop::{STORAGES, optimum, table};
use crate::support::plant::Random;
use crate::support::process::Folder;
use crate::support::simpy;
use crate::{compare, has_python, quantile, seconds, verdict};

const PLANTS: std::ops::RangeInclusive<u32> = 1..=3;
const SHOPS_OF_EACH_SIZE: usize = 20;

fn makespan(result: &Value) -> f64 {
    result["best"]["objectives"]["makespan"].as_f64().unwrap()
}

pub fn proofs(_: &Runtime) {
    let (folder, random) = (Folder::new(), &mut Random::seed_from_u64(1));
    println!("Flow shops of 3 to 7 jobs and 2 or 3 machines, proven against enumeration");
    for storage in STORAGES {
        let (mut times, mut proven) = (Vec::new(), 0);
        for (jobs, machines) in [(3, 2), (5, 3), (6, 3), (7, 2), (7, 3)].repeat(SHOPS_OF_EACH_SIZE)
        {
            let row = |_| (0..machines).map(|_| random.random_range(1..100)).collect();
            let shop: Vec<Vec<u64>> = (0..jobs).map(row).collect();
            folder.write("shop.csv", table(&shop));
            let line = format!(
                "optimize flowshop:shop.csv --algorithm benders --time-limit 5s --option storage={storage}"
            );
            let mut result = Value::Null;
            times.push(seconds(|| result = folder.json(&line)));
            let best = optimum(&shop, storage);
            proven +=
                usize::from(result["lower_bound"] == best && makespan(&result) == best as f64);
        }
        println!(
            "  storage {storage}: {proven} of {}, median {:.2} s, at most {:.2} s; target all in 5 s: {}",
            times.len(),
            quantile(times.clone(), 0.5),
            quantile(times.clone(), 1.0),
            verdict(proven == times.len() && quantile(times.clone(), 1.0) <= 5.0),
        );
    }
}

pub fn gap(_: &Runtime) {
    let study = Folder::new().json("study benders");
    println!("benders against auto on the generated plants, 60 s each");
    let runs = |method: &str| -> Vec<&Value> {
        study["runs"].as_array().unwrap().iter().filter(|run| run["method"] == method).collect()
    };
    for (ours, auto) in runs("benders").into_iter().zip(runs("auto")) {
        let [gap, makespan, bound, theirs] =
            [&ours["gap"], &ours["makespan"], &ours["lower_bound"], &auto["makespan"]]
                .map(|it| it.as_f64().unwrap());
        println!(
            "  plant {}: {makespan:.1} h over {bound:.1}, a gap of {:.1}%; target 15%, with a goal of 5%: {}; \
             auto {theirs:.1} h, target no better: {}",
            ours["run"],
            100.0 * gap,
            verdict(gap < 0.15),
            verdict(makespan <= theirs),
        );
    }
}

pub fn binding(_: &Runtime) {
    println!("What lifting a limit takes off the best makespan, in 30 s");
    for plant in PLANTS {
        let best = |lift: &str| {
            let line = format!(
                "optimize formulation --algorithm benders --time-limit 30s --option instance={plant} --option lift={lift}"
            );
            makespan(&Folder::new().json(&line))
        };
        let full = best("");
        for lift in ["staff", "tanks", "changeovers"] {
            let saving = 100.0 * (1.0 - best(lift) / full);
            println!(
                "  plant {plant}, {lift}: {saving:.1}% of {full:.1} h; target 3%: {}",
                verdict(saving >= 3.0)
            );
        }
    }
}

/// Our side is a whole random search on one worker, with its sampling and its cache.
pub fn against_simpy(_: &Runtime) {
    const MONTHS: u64 = 10_000;
    const SIMPY_MONTHS: u64 = 10;
    if !has_python("simpy") {
        return;
    }
    let folder = Folder::new();
    folder.json("init --template formulation-csv");
    let search = |algorithm: &str, evaluations: u64, seed: u64| {
        folder.json(&format!("optimize month --workers 1 --algorithm {algorithm} --evaluations {evaluations} --seed {seed}"))
    };
    let mut differences = Vec::new();
    let mut in_simpy = |results: &[Value]| {
        let variables: Vec<&Value> = results.iter().map(|it| &it["best"]["variables"]).collect();
        let months = simpy::formulation(&folder.path("formulation"), &variables);
        differences.extend(
            results.iter().zip(&months).map(|(ours, month)| (makespan(ours) - month.0).abs()),
        );
        months.len() as f64 / months.iter().map(|month| month.1).sum::<f64>()
    };
    compare(
        "Simulated months of random decisions, against SimPy",
        100.0,
        |seed| MONTHS as f64 / seconds(|| drop(search("random", MONTHS, seed))),
        |round| {
            in_simpy(
                &(0..SIMPY_MONTHS)
                    .map(|it| search("random", 1, round * SIMPY_MONTHS + it))
                    .collect::<Vec<_>>(),
            )
        },
    );
    in_simpy(&(0..SIMPY_MONTHS).map(|seed| search("benders", 20_000, seed)).collect::<Vec<_>>());
    let (count, largest) = (differences.len(), quantile(differences, 1.0));
    println!(
        "  {count} makespans differ by at most {largest} h; target 0: {}",
        verdict(largest == 0.0)
    );
}
