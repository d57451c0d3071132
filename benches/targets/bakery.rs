//! The bakery. Our side is timed as a user would: whole searches, on one worker.

use serde_json::{Value, json};
use tokio::runtime::Runtime;

use crate::support::bakery::{Order, PLANT, figure, in_scipy, scenario, settings, table, week};
use crate::support::process::Folder;
use crate::{compare, compare_sizes, has_python, seconds, verdict};

const SEARCH: &str = "--algorithm gvns --workers 1 --evaluations";

/// The default plan, and the best of searches of growing length.
fn plans(folder: &Folder, model: &str) -> Vec<Value> {
    let best = |evaluations| {
        folder.json(&format!("optimize {model} {SEARCH} {evaluations}"))["best"]["variables"].take()
    };
    [1, 30, 300, 3000].map(best).into()
}

/// The seconds of a whole command that searches, for each simulation in it.
fn each_simulation(folder: &Folder, model: &str, evaluations: u64) -> f64 {
    let mut result = Value::Null;
    let all = seconds(|| result = folder.json(&format!("optimize {model} {SEARCH} {evaluations}")));
    all / result["simulations"].as_f64().unwrap()
}

pub fn against_scipy(_: &Runtime) {
    if !has_python("scipy") {
        return;
    }
    let folder = Folder::new();
    let week = week(&scenario(1), &plans(&folder, "bakery"));
    let rate = |method| {
        let results = in_scipy(PLANT, &week, [method, "1e-6"]);
        results.len() as f64 / results.iter().map(|it| it["seconds"].as_f64().unwrap()).sum::<f64>()
    };
    let rates =
        ["RK23", "RK45", "DOP853", "LSODA"].map(|method| (rate(method).max(rate(method)), method));
    let (_, fastest) = rates.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    compare(
        &format!("Simulated weeks, against SciPy's fastest method, {fastest}; the goal is 1,000"),
        200.0,
        |_| 1.0 / each_simulation(&folder, "bakery", 5000),
        |_| rate(fastest),
    );
}

pub fn accuracy(_: &Runtime) {
    if !has_python("scipy") {
        return;
    }
    let prices: Vec<f64> = (0..168).map(|hour| f64::from(hour * 37 % 23 - 5) / 100.0).collect();
    let rows = (0..)
        .zip(&prices)
        .map(|(hour, price)| format!("2024-05-{:02} {}:00,{price}\n", 6 + hour / 24, hour % 24));
    let (folder, mut largest) =
        (Folder::with("p.csv", format!("time,EUR/kWh\n{}", rows.collect::<String>())), 0.0_f64);
    for (number, has_file) in [(1, false), (2, false), (1, true), (2, true)] {
        let model = format!(
            "bakery --option scenario={number}{}",
            if has_file { " --option prices=p.csv" } else { "" }
        );
        let plans = plans(&folder, &model);
        let mut week = week(&scenario(number), &plans);
        if has_file {
            week["prices"] = json!(prices);
        }
        for (plan, theirs) in plans.iter().zip(in_scipy(PLANT, &week, ["DOP853", "1e-12"])) {
            let ours = folder.json(&format!("evaluate {model}{}", settings(plan)));
            for name in ["electricity_kwh", "gas_kwh", "energy_cost"] {
                largest =
                    largest.max((figure(&ours, name) / theirs[name].as_f64().unwrap() - 1.0).abs());
            }
        }
    }
    println!(
        "Energy and its cost in 16 plans, against SciPy at 1e-12\n  apart by at most {largest:.1e}; target 0.001: {}",
        verdict(largest <= 1e-3)
    );
}

pub fn ten_times_the_week(_: &Runtime) {
    let later = |week: u32| {
        scenario(1).into_iter().map(move |(product, units, due)| (product, units, due + 168 * week))
    };
    let folder = Folder::with("ten.csv", table(&(0..10).flat_map(later).collect::<Vec<Order>>()));
    let round = |_| {
        [("bakery", 3000), ("bakery:ten.csv --option hours=1680", 300)]
            .map(|(model, count)| each_simulation(&folder, model, count))
    };
    compare_sizes("Ten weeks and 150 jobs against one and 15", round);
}
