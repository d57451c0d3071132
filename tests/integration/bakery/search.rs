//! `gvns`.

use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::support::assert_mentions;
use crate::support::bakery::{figure, settings};
use crate::support::flowshop::{optimum, table};
use crate::support::plant::Random;
use crate::support::process::Folder;

const ORDERS: &str = "product,quantity,due\nbaked,3,20\nfrozen,4,30\nbaked,2,20\nfrozen,2,30\n";
const MODEL: &str = "bakery:o.csv --option hours=30";

fn gvns(folder: &Folder, flags: &str) -> Value {
    folder.json(&format!("optimize {MODEL} --algorithm gvns {flags}"))
}

#[test]
fn with_free_energy_it_finds_the_plan_that_ends_each_lot_when_it_is_due() {
    let folder = Folder::with("o.csv", ORDERS);
    let best = gvns(&folder, "--option weights=1,0,1,1,1 --evaluations 500")["best"].take();
    // In each lot one order waits for the other, at 0.1 h a unit.
    let least = 3.0 * 0.2 * 0.02 + 4.0 * 0.2 * 0.01;
    assert!((figure(&best, "cost") - least).abs() < 1e-9, "{best}");
    assert_eq!(
        best["plan"].as_array().unwrap().iter().filter(|job| job["merged"] == true).count(),
        2
    );
}

#[test]
fn it_moves_the_baking_into_the_cheap_hours_and_shortens_the_setups() {
    let folder = Folder::with("o.csv", ORDERS);
    let price = |hour| if (6..11).contains(&hour) { -50 } else { 400 };
    let rows = (0..30)
        .map(|hour| format!("2024-05-{:02} {}:00,{}\n", 6 + hour / 24, hour % 24, price(hour)));
    folder.write("p.csv", format!("time,EUR/MWh\n{}", rows.collect::<String>()));
    let best = gvns(&folder, "--option prices=p.csv --evaluations 600")["best"].take();
    let variables = &best["variables"];
    let starts = variables["start"].as_array().unwrap();
    assert!(
        [0, 2].iter().all(|&job| (6.0..10.5).contains(&starts[job].as_f64().unwrap())),
        "{best}"
    );
    assert!(variables["setup_freezer"].as_f64() < Some(1.5), "{best}");
    assert!(figure(&best, "cost") < best["default_plan"]["cost"].as_f64().unwrap());
    assert_eq!((figure(&best, "missing_units"), figure(&best, "delay_cost")), (0.0, 0.0));
    let again =
        folder.json(&format!("evaluate {MODEL} --option prices=p.csv{}", settings(variables)));
    assert_eq!((&again["objectives"], &again["plan"]), (&best["objectives"], &best["plan"]));
}

#[test]
fn many_small_orders_that_the_default_plan_cannot_fit_are_merged_until_they_do() {
    let rows = "baked,1,30\nfrozen,1,30\n".repeat(60);
    let folder = Folder::with("o.csv", format!("product,quantity,due\n{rows}"));
    let (_, text, _) = folder.run(&format!("optimize {MODEL} --algorithm gvns --evaluations 20"));
    assert!(
        text.contains("The default plan leaves") && !text.contains("This plan leaves"),
        "{text}"
    );
}

#[test]
fn remotes_workers_and_a_checkpoint_change_nothing() {
    const SEARCH: &str = "--param iterations=6 --seed 3";
    let folder = Folder::with("o.csv", ORDERS);
    let here = gvns(&folder, &format!("{SEARCH} --workers 1"));
    assert_eq!(here["end"], "finished");
    let server = folder.serve(MODEL);
    for url in [
        format!("grpc://{}", server.grpc()),
        format!("tcp://{}", server.tcp(0)),
        format!("http://{}", server.http()),
    ] {
        assert_eq!(
            gvns(&folder, &format!("{SEARCH} --remote {url}"))["best"],
            here["best"],
            "{url}"
        );
    }
    assert!(server.metric("evaluations_total") > 30);
    gvns(&folder, &format!("{SEARCH} --checkpoint c --evaluations 1"));
    assert_eq!(
        gvns(&folder, &format!("{SEARCH} --checkpoint c --workers 3"))["best"],
        here["best"]
    );
}

#[test]
fn black_box_searches_improve_on_the_default_plan_too() {
    let folder = Folder::with("o.csv", ORDERS);
    let best = folder.json(&format!("optimize {MODEL} --evaluations 300"))["best"].take();
    assert!(figure(&best, "cost") < best["default_plan"]["cost"].as_f64().unwrap());
    let text = folder.run(&format!("optimize {MODEL} --algorithm ga --evaluations 64")).1;
    assert_mentions(&text, &["default plan", "this plan", "saved", "oven on at"]);
}

#[test]
fn it_finds_the_optimum_of_small_flow_shops() {
    let random = &mut Random::seed_from_u64(1);
    for _ in 0..4 {
        let times: Vec<Vec<u64>> =
            (0..7).map(|_| (0..4).map(|_| random.random_range(1..=99)).collect()).collect();
        let folder = Folder::with("f.csv", table(&times));
        let result = folder.json("optimize flowshop:f.csv --algorithm gvns --evaluations 2500");
        assert_eq!(result["best"]["objectives"]["makespan"], optimum(&times, "unlimited"));
    }
}
