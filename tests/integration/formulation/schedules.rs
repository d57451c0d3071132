//! What the simulation makes of decisions.

use serde_json::Value;

use super::checker::{Checker, Row, rows};
use super::random_plant::random_plant;
use super::{EXAMPLE, makespan, template};
use crate::support::process::Folder;
use crate::support::simpy;

/// A takes 2 h and then 5, B takes 1 h and then 1, and C takes 3 h and then 2.
const TWO_LINES: &str = "
lines = [{ name = 'F', stage = 'formulation' }, { name = 'L', stage = 'filling' }]
products = [
    { name = 'A', rates = { F = 15, L = 6 } },
    { name = 'B', rates = { F = 30, L = 30 }, recipe = { Oil = 0 } },
    { name = 'C', rates = { F = 10, L = 15 } },
]
orders = [{ product = 'A', quantity = 30 }, { product = 'B', quantity = 30 }, { product = 'C', quantity = 30 }]
";

/// Each row's lot, resource, times and reason, and the result.
fn schedule(plant: &str, flags: &str) -> (Vec<String>, Value) {
    let folder = Folder::with("plant.toml", plant);
    let result = folder.json(&format!(
        "evaluate formulation:plant.toml --option lots=1 --schedule out.csv {flags}"
    ));
    let brief = |it: Row| {
        format!(
            "{} {} {}-{}-{} {}",
            it.lot, it.resource, it.start, it.end, it.released, it.critical
        )
    };
    (
        rows(&folder.read("out.csv")).into_iter().map(|row| brief(row).trim().into()).collect(),
        result,
    )
}

#[test]
fn a_lot_with_nowhere_to_go_blocks_its_line() {
    let expected = [
        "A F 0-2-2 start",
        "A L 2-7-7 job",
        "B F 2-3-7",
        "B L 7-8-8 resource",
        "C F 7-10-10 blocking",
        "C L 10-12-12 job",
    ];
    let (rows, result) = schedule(TWO_LINES, "");
    assert_eq!(
        (rows, &result["indicators"]["blocked_time"]),
        (expected.map(String::from).into(), &4.into())
    );
    let (rows, _) = schedule(&format!("{TWO_LINES}tanks = [{{ name = 'T', capacity = 29 }}]"), "");
    assert_eq!(rows[4], "C F 7-10-10 tank");
}

#[test]
fn a_tank_frees_the_line_and_is_freed_when_filling_begins() {
    let (rows, result) =
        schedule(&format!("{TWO_LINES}tanks = [{{ name = 'T', capacity = 30 }}]"), "");
    let expected = [
        "B F 2-3-3",
        "B T 3-7-7",
        "B L 7-8-8 resource",
        "C F 3-6-7",
        "C T 7-8-8",
        "C L 8-10-10 resource",
    ];
    assert_eq!(rows[2..], expected);
    // Each operation's hours, times its middle.
    let moment = 2.0 * 1.0 + 5.0 * 4.5 + 2.5 + 7.5 + 3.0 * 4.5 + 2.0 * 9.0;
    assert!((result["indicators"]["work_centre"].as_f64().unwrap() - moment / 14.0).abs() < 1e-9);
}

#[test]
fn work_waits_for_people_and_pauses_without_them() {
    let plant = format!(
        "{TWO_LINES}shifts = [{{ people = 1, days = 'Mon-Fri', from = '08:00', to = '12:00' }}]"
    );
    let (rows, result) = schedule(&plant, "");
    assert_eq!(rows[..3], ["A F 8-10-10 shift", "A L 10-35-35 job", "B F 35-36-56 staff"]);
    assert_eq!(makespan(&result), 3.0 * 24.0 + 10.0);
    // From Friday at 10:00, the 14 hours end on Wednesday at noon.
    assert_eq!(makespan(&schedule(&plant, "--option start=fri,10:00").1), 5.0 * 24.0 + 2.0);
}

#[test]
fn a_lot_waits_for_its_material_while_its_line_is_changed_over() {
    let plant = TWO_LINES.replace("Oil = 0", "Oil = 0.5")
        + "arrivals = [{ material = 'oil', amount = 14 }, { material = 'Oil', amount = 1, time = 20 }]\n\
           changeovers.formulation = { A = { B = 4, C = 9 }, B = { A = 9, C = 0.5 }, C = { A = 9, B = 9 } }";
    let (rows, result) = schedule(&plant, "");
    assert_eq!(
        rows[2..5],
        ["B F 20-21-21 material", "B L 21-22-22", "C F 21.5-24.5-24.5 changeover"]
    );
    assert_eq!(result["indicators"]["changeover_time"], 4.5);
}

#[test]
fn a_deadlock_is_repaired_and_counted() {
    let (rows, result) = schedule(TWO_LINES, "--set filling_order=2,1,0");
    assert_eq!((makespan(&result), &result["indicators"]["repairs"]), (12.0, &2.into()));
    assert_eq!(rows[3], "B L 7-8-8 deadlock");
}

#[test]
fn splits_are_merged_or_cut_down_to_what_the_lines_take() {
    let folder = Folder::with("plant.toml", EXAMPLE);
    folder
        .json("evaluate formulation:plant.toml --set split=0.05,0.25,1,0.95,0 --schedule out.csv");
    let mut lots: Vec<_> = rows(&folder.read("out.csv"))
        .into_iter()
        .map(|it| format!("{} {:.3}", it.lot, it.quantity))
        .collect();
    lots.sort();
    lots.dedup();
    let expected = "A-101/2 18.000 A-102/1 7.500 A-102/2 22.500 A-103/1 40.000 A-103/2 20.000 A-104/1 12.000 A-105/2 16.000";
    assert_eq!(lots.join(" "), expected);
}

#[test]
fn random_decisions_on_random_plants_give_feasible_schedules() {
    let (folder, mut repairs) = (Folder::new(), 0);
    for seed in 0..80 {
        let plant =
            if seed < 8 { EXAMPLE.into() } else { random_plant(seed, 2 + seed as usize % 7, true) };
        folder.write("plant.toml", &plant);
        let (lots, evaluations) = (1 + (seed % 3).max(u64::from(seed < 8)), 1 + seed % 2 * 30);
        let best = &folder.json(&format!(
            "optimize formulation:plant.toml --option lots={lots} --algorithm random --evaluations {evaluations} --seed {seed} --schedule out.csv"
        ))["best"];
        assert_eq!(
            Checker::new(&plant).check(&rows(&folder.read("out.csv")), best),
            Ok(()),
            "{seed}"
        );
        repairs += best["indicators"]["repairs"].as_u64().unwrap();
    }
    assert!(repairs > 20);
}

#[test]
fn the_checker_notices_what_a_stricter_plant_forbids() {
    let folder = Folder::with("plant.toml", EXAMPLE);
    let result = folder.json("evaluate formulation:plant.toml --schedule out.csv");
    let rows = rows(&folder.read("out.csv"));
    assert_eq!(Checker::new(EXAMPLE).check(&rows, &result), Ok(()));
    for (lax, strict, fault) in [
        ("people = 2", "people = 1", "lacks people"),
        ("to = \"06:00\"", "to = \"05:00\"", "lacks people"),
        ("\"Tank B\", capacity = 40", "\"Tank B\", capacity = 4", "overflows"),
        ("time = 32", "time = 300", "is short"),
        ("Large = 2.5", "Large = 2.6", "the changeover"),
        ("Drums = 3", "Drums = 2.9", "the work"),
    ] {
        let found = Checker::new(&EXAMPLE.replace(lax, strict)).check(&rows, &result);
        assert!(found.as_ref().is_err_and(|found| found.contains(fault)), "{strict}: {found:?}");
    }
}

#[test]
fn the_generated_plants_have_the_papers_scale_and_stay_the_same() {
    let folder = Folder::new();
    let summary = folder.json("describe formulation")["summary"].take();
    assert_eq!(
        summary,
        "generated plant 1: 83 orders in up to 2 lots each, 7 + 7 lines, 7 tanks, 50 raw materials"
    );
    assert_eq!((folder.makespan("formulation") * 3600.0).round(), 4_104_179.0);
    assert_ne!(folder.makespan("formulation --option instance=2"), folder.makespan("formulation"));
    let lifted = |lift: &str| {
        folder.json(&format!("evaluate formulation --option lift={lift}"))["indicators"].take()
    };
    assert_eq!(
        [&lifted("tanks")["blocked_time"], &lifted("changeovers")["changeover_time"]],
        [0, 0]
    );
    assert!(lifted("staff")["work_centre"].as_f64() < lifted("")["work_centre"].as_f64());
}

#[test]
#[ignore = "needs Python with tests/python/requirements.txt"]
fn simpy_gives_the_same_makespans() {
    let folder = template();
    let search = |seed: u64| {
        let flags =
            if seed < 10 { "random --evaluations 1" } else { "annealing --evaluations 200" };
        folder.json(&format!("optimize month --seed {seed} --algorithm {flags}"))["best"].take()
    };
    let results: Vec<Value> = (0..14).map(search).collect();
    let variables: Vec<&Value> = results.iter().map(|result| &result["variables"]).collect();
    let theirs = simpy::formulation(&folder.path("formulation"), &variables);
    assert_eq!(
        results.iter().map(makespan).collect::<Vec<_>>(),
        theirs.iter().map(|it| it.0).collect::<Vec<_>>()
    );
}
