//! Against closed forms.

use std::f64::consts::LN_2;

use serde_json::{Value, json};

use super::assert_near;
use crate::support::assert_mentions;
use crate::support::bakery::{figure, scenario, table};
use crate::support::process::Folder;

const HEAT_UP: f64 = 10.0 * LN_2;
const TINY: &str = "evaluate bakery:tiny.toml --option orders=o.csv --option hours=24";

fn tiny(orders: &str) -> Folder {
    let folder = Folder::with("tiny.toml", include_str!("../../fixtures/bakery-1.toml"));
    folder.write("o.csv", format!("order,product,quantity,due\n{orders}"));
    folder
}

#[track_caller]
fn assert_figures(result: &Value, expected: &[(&str, f64)]) {
    expected.iter().for_each(|&(name, value)| assert_near(figure(result, name), value));
}

#[test]
fn a_plant_of_format_1_costs_what_its_exponentials_say() {
    let folder = tiny("A,bread,2,20\n");
    let result = folder.json(&format!("{TINY} --set start=10 --schedule s.csv"));
    // The oven is on from 2 to 11.5 h, and its drive from 10 to 12 h.
    let heating = 40.0 * HEAT_UP + 20.0 * (9.5 - HEAT_UP) + 2.0 * 2.0;
    let lost = heating - 2.0 * 2.0 - 200.0 * (-12.5_f64 / 10.0).exp();
    let (electricity, gas) = (heating + 2.0, (50.0 * 24.0 - lost - 2.0) / 0.8);
    // Sunday's period runs until 4:15 on Monday.
    let energy = 0.25 * electricity - 0.3 * 40.0 * 2.25 + 0.1 * gas;
    let storage = 2.0 * 8.5 * 0.25;
    assert_figures(
        &result,
        &[
            ("electricity_kwh", electricity),
            ("gas_kwh", gas),
            ("energy_cost", energy),
            ("storage_cost", storage),
            ("cost", 2.0 * energy + 0.5 * storage),
        ],
    );
    assert_eq!(
        folder.read("s.csv"),
        "job,step,resource,start,end,released,quantity,changeovers,pauses\nA,1,oven,10,11.5,11.5,2,2 to 10,\n"
    );
    let row = &result["plan"][0];
    assert_eq!(
        [&row["switch_on"]["oven"], &row["start"], &row["stored"]],
        ["Mon 02:00", "Mon 10:00", "Mon 11:30"]
    );
}

#[test]
fn goods_wait_until_the_oven_is_hot_and_spoil_if_that_takes_too_long() {
    let folder = tiny("A,bread,3,12\n");
    // They come at 10, 10.5 and 11 h, and may wait for 0.75 h.
    let result = folder.json(&format!("{TINY} --set start=10 --set setup_oven=6 --schedule s.csv"));
    let (hot, schedule) = (4.0 + HEAT_UP, folder.read("s.csv"));
    assert_near(schedule.lines().nth(1).unwrap().split(',').nth(3).unwrap().parse().unwrap(), hot);
    let late = 2.0 * (hot + 1.5 - 12.0) + (24.0 - 12.0);
    assert_figures(
        &result,
        &[
            ("spoiled_units", 1.0),
            ("deviation_cost", 70.0),
            ("delay_cost", 3.0 * late),
            ("storage_cost", 0.0),
        ],
    );
    assert_eq!(result["plan"][0]["problems"], json!(["1 unit missing", "late"]));
}

#[test]
fn infeasible_plans_are_penalized_by_the_weights() {
    let folder = tiny("A,bread,2,12\nB,bread,4,24\n");
    let run = |flags: &str| folder.json(&format!("{TINY} --option weights=3,0,5,7,9 {flags}"));
    // A leaves the line's start at 11 h, so B has to wait until 12 h.
    let storage = 0.25 * (2.0 * 0.5 + 4.0 * 9.5);
    assert_figures(
        &run("--set start=10,10.5"),
        &[("separation_cost", 16.5), ("cost", 5.0 * storage + 9.0 * 16.5)],
    );
    let merged = run("--set start=10,20 --set merged=true,true");
    assert_figures(
        &merged,
        &[("separation_cost", 0.0), ("storage_cost", 0.25 * (2.0 * 0.5 + 4.0 * 10.5))],
    );
    // The last unit to count leaves as the time ends.
    assert_figures(
        &run("--set start=10,22.5"),
        &[("missing_units", 2.0), ("spoiled_units", 0.0), ("cost", 3.0 * 140.0 + 5.0 * 0.25)],
    );
    assert_figures(
        &run("--set start=24,24"),
        &[("missing_units", 6.0), ("delay_cost", 3.0 * 2.0 * 12.0)],
    );
}

#[test]
fn the_default_plan_goes_by_due_dates_as_soon_as_gaps_and_setups_allow() {
    let result = tiny("A,bread,2,24\nB,bread,4,12\n").json(TINY);
    let expected = json!({"start": [19.0, 8.0], "merged": [false, false], "setup_oven": 8.0});
    assert_eq!(result["variables"], expected);
}

#[test]
fn the_built_in_scenarios_are_table_2_and_their_default_plans_are_feasible() {
    for number in [1, 2] {
        let folder = Folder::with("o.csv", table(&scenario(number)));
        let result = folder.json(&format!("evaluate bakery --option scenario={number}"));
        assert_eq!(result, folder.json("evaluate bakery:o.csv"));
        assert_figures(
            &result,
            &[("deviation_cost", 0.0), ("delay_cost", 0.0), ("separation_cost", 0.0)],
        );
        let text = folder.run(&format!("evaluate bakery --option scenario={number}")).1;
        assert_mentions(&text, &["oven on at Mon 00:36", "Mon 01:30"]);
    }
}
