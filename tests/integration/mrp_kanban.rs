//! The MRP/kanban shop against what is known: hand-worked runs, a queueing formula and SimPy.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value as Json, json};

use crate::support::process::Folder;
use crate::support::{simpy, wire};

/// Ten days of 600 minutes.
const TEN_DAYS: &str = "days = 10\nwarm-up-days = 0\nhours-per-day = 10\n";

fn figure(result: &Json, name: &str) -> f64 {
    result["objectives"].get(name).unwrap_or(&result["indicators"][name]).as_f64().unwrap()
}

#[track_caller]
fn assert_figures(result: &Json, expected: &[(&str, f64)], tolerance: f64) {
    for &(name, value) in expected {
        let ours = figure(result, name);
        assert!((ours - value).abs() <= tolerance * value, "{name} is {ours}, not {value}");
    }
}

/// The item, the lot's parts, the step, the machine, the start and the end.
type Row = (String, u32, String, String, f64, f64);

fn run_with_schedule(folder: &Folder, arguments: &str) -> (Json, Vec<Row>) {
    let result = folder.json(&format!("evaluate {arguments} --schedule plan.csv"));
    let row = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let job: Vec<&str> = cells[0].split([' ', '(', ')']).collect();
        let [start, end] = [3, 4].map(|index| cells[index].parse().unwrap());
        (job[0].into(), job[3].parse().unwrap(), cells[1].into(), cells[2].into(), start, end)
    };
    (result, folder.read("plan.csv").lines().skip(1).map(row).collect())
}

fn lots_of(rows: &[Row], item: &str) -> Vec<(u32, f64, f64)> {
    let lots = rows.iter().filter(|row| row.0 == item && row.2 != "set-up");
    lots.map(|row| (row.1, row.4, row.5)).collect()
}

/// ```text
/// day                  0   1   2   3   4   5   6   7   8   9
/// A  gross                                10  10  10  10  10   each known five days ahead
///    receipts                             20      20      20   for two days each
///    releases                         20      20      20       a day earlier
///    parts held                       20  10  20  10  20  10   =  90
/// B  gross                            40      40      40       two for each A
///    releases                 40      40      40      40       two days earlier
///    parts held        5   5  45  45  45  45  45  45  45  45   = 370, with 5 of safety stock
/// ```
#[test]
fn two_levels_follow_a_hand_worked_mrp_table() {
    let shop = "groups = { x = { machines = 1 }, y = { machines = 1 } }
        [items.B]
        control = 'mrp'
        routing = [{ group = 'y', part-minutes = 3 }]
        lead-time = 2
        safety-stock = 5
        [items.A]
        control = 'mrp'
        components = { B = 2 }
        demand = { orders-per-day = 1, size = 10, lead-days = 5 }
        routing = [{ group = 'x', part-minutes = 6 }]
        lead-time = 1
        order-period = 2";
    let folder = Folder::with("shop.toml", format!("{TEN_DAYS}{shop}"));
    let (result, rows) = run_with_schedule(&folder, "mrp-kanban:shop.toml");
    let on_day = |parts, day: u32| (parts, f64::from(day * 600), f64::from(day * 600 + 120));
    assert_eq!(lots_of(&rows, "A"), [4, 6, 8].map(|day| on_day(20, day)));
    assert_eq!(lots_of(&rows, "B"), [2, 4, 6, 8].map(|day| on_day(40, day)));
    let expected =
        [("cost", 460.0), ("tardiness_cost", 0.0), ("service_level", 1.0), ("utilization", 0.07)];
    assert_figures(&result, &expected, 1e-12);
}

fn one_kanban_item(head: &str, demand: &str, minutes: &str, loop_size: [u32; 2]) -> Folder {
    let [containers, size] = loop_size;
    let shop = format!(
        "{head}groups.x.machines = 1\n[items.K]\ncontrol = 'kanban'\ndemand = {{ {demand} }}\n\
         routing = [{{ group = 'x', part-minutes = {minutes} }}]\n\
         containers = {containers}\ncontainer-size = {size}"
    );
    Folder::with("shop.toml", shop)
}

/// Four a day from containers of ten: the 10th part goes on day 2, the 20th on day 4, and so on.
#[test]
fn a_card_returns_only_when_its_container_is_empty() {
    let folder = one_kanban_item(TEN_DAYS, "orders-per-day = 1, size = 4", "1", [2, 10]);
    let (result, rows) = run_with_schedule(&folder, "mrp-kanban:shop.toml");
    assert_eq!(
        lots_of(&rows, "K"),
        [2.0, 4.0, 7.0, 9.0].map(|day| (10, day * 600.0, day * 600.0 + 10.0))
    );
    assert_figures(&result, &[("cost", 2.0 * (16.0 + 12.0 + 18.0 + 14.0 + 20.0))], 1e-12);
}

/// The one part goes at once, and the next is never finished: 9, 19, ... 99 parts are late.
#[test]
fn orders_that_are_open_at_the_end_are_charged_as_late() {
    let folder = one_kanban_item(TEN_DAYS, "orders-per-day = 1, size = 10", "99999", [1, 1]);
    let expected =
        [("inventory_cost", 10.0), ("tardiness_cost", 20.0 * 540.0), ("service_level", 0.0)];
    assert_figures(&folder.json("evaluate mrp-kanban:shop.toml"), &expected, 1e-12);
}

/// With one card and orders of one container, the backlog is the queue of an M/G/1 system.
#[test]
fn one_machine_obeys_pollaczek_and_khinchine() {
    let demand = "orders-per-day = 100, arrivals = 'poisson', size = 4";
    let folder = one_kanban_item("days = 800\n", demand, "{ mean = 2.52, sd = 2.52 }", [1, 4]);
    let (load, squared_variation) = (100.0 * 4.0 * 2.52 / 1440.0, 1.0 / 4.0);
    let queue = load * load * (1.0 + squared_variation) / (2.0 * (1.0 - load));
    let expected = [
        ("tardiness_cost", 20.0 * 4.0 * queue * 800.0),
        ("utilization", load),
        ("service_level", 1.0 - load),
    ];
    assert_figures(&folder.json("evaluate mrp-kanban:shop.toml"), &expected, 0.03);
}

#[test]
fn the_earliest_due_date_goes_first_and_a_change_of_item_costs_a_set_up() {
    let item = |name, days| {
        format!(
            "[items.{name}]\ncontrol = 'mrp'\nlead-time = 9\n\
             demand = {{ orders-per-day = 0.01, size = 10, lead-days = {days} }}\n\
             routing = [{{ group = 'x', part-minutes = 1, setup-minutes = 5 }}]\n"
        )
    };
    let items = [item("late", 7), item("early", 2), item("middle", 4)].concat();
    let folder = Folder::with("shop.toml", format!("{TEN_DAYS}groups.x.machines = 1\n{items}"));
    let (_, rows) = run_with_schedule(&folder, "mrp-kanban:shop.toml");
    let starts = ["early", "middle", "late"].map(|item| lots_of(&rows, item)[0].1);
    assert_eq!(starts, [5.0, 20.0, 35.0]);
}

#[test]
fn schedules_keep_to_the_machines_the_set_ups_and_the_allocation() {
    for (allocation, expected) in [
        ("mixed", ["10 11 12 13", "10 11 12 13", "30 31", "30 31"]),
        ("segmented", ["10 11", "12 13", "30", "31"]),
    ] {
        let arguments = format!(
            "mrp-kanban --option days=30 --option allocation={allocation} --replications 1"
        );
        let (result, rows) = run_with_schedule(&Folder::new(), &arguments);
        let mut by_machine: HashMap<&str, Vec<&Row>> = HashMap::new();
        rows.iter().for_each(|row| by_machine.entry(&row.3).or_default().push(row));
        for pair in by_machine.values().flat_map(|rows| rows.windows(2)) {
            assert!(pair[0].5 <= pair[1].4, "{pair:?}");
            assert_eq!(pair[0].0 != pair[1].0, pair[1].2 == "set-up", "{pair:?}");
        }
        let items = ["packaging 1", "packaging 2", "production 1", "production 2"].map(|machine| {
            let items: BTreeSet<&str> = by_machine[machine].iter().map(|row| &*row.0).collect();
            Vec::from_iter(items).join(" ")
        });
        assert_eq!(items, expected);

        let counted = |time: f64| time.clamp(30.0 * 1440.0, 60.0 * 1440.0);
        let busy: f64 = rows.iter().map(|row| counted(row.5) - counted(row.4)).sum();
        assert_figures(&result, &[("utilization", busy / (6.0 * 30.0 * 1440.0))], 1e-9);
    }
}

#[test]
fn the_papers_shop_has_its_load_and_five_replications() {
    let folder = Folder::new();
    let result = folder.json("evaluate mrp-kanban");
    assert_eq!(json!([result["replications"], result["simulations"]]), json!([5, 5]));
    assert_figures(&result, &[("utilization", 15_000.0 * 4.86 / (2.0 * 30.0 * 1440.0))], 0.02);
    let parts = figure(&result, "inventory_cost") + figure(&result, "tardiness_cost");
    assert_figures(&result, &[("cost", parts)], 1e-12);
    assert_eq!(folder.json("describe mrp-kanban")["variables"].as_array().unwrap().len(), 20);
}

#[test]
fn customers_order_the_same_whatever_the_plan() {
    let folder = Folder::new();
    let lots = |settings: &str| {
        let arguments = format!("mrp-kanban --option days=10 --set lead_time_10=10 {settings}");
        let rows = run_with_schedule(&folder, &arguments).1;
        let parts: Vec<u32> = lots_of(&rows, "10").iter().map(|lot| lot.0).collect();
        parts[..15].to_vec()
    };
    let usual = lots("");
    assert_eq!(lots("--set container_size_12=17 --set container_size_31=40"), usual);
    assert_ne!(lots("--seed 1"), usual);
}

#[test]
fn one_container_of_one_part_ends_with_a_high_cost() {
    let folder = Folder::new();
    let line = "evaluate mrp-kanban --replications 1 --option days=90";
    let absurd = ["12", "13", "21", "31"]
        .map(|i| format!(" --set containers_{i}=1 --set container_size_{i}=1"));
    let cost = figure(&folder.json(&format!("{line}{}", absurd.concat())), "cost");
    assert!(cost > 10.0 * figure(&folder.json(line), "cost"), "{cost}");
    let description = folder.json("describe mrp-kanban --option days=90");
    assert!(cost < description["objectives"][0]["penalty"].as_f64().unwrap());
}

#[test]
fn heuristiclab_gets_the_mean_of_five_replications() {
    let folder = Folder::new();
    let local = folder.json("evaluate mrp-kanban --option days=20");
    let vector: Vec<i64> =
        local["variables"].as_object().unwrap().values().flat_map(Json::as_i64).collect();
    let server = folder.serve("mrp-kanban --option days=20");
    let reply = server.client().ask(&wire::request(0, &[wire::integers("IntegerVector", &vector)]));
    assert_eq!((reply, server.metric("simulations_total")), (figure(&local, "cost"), 5));
}

/// Stored results and checkpoints rest on these. A change to them needs a new logic version.
#[test]
fn logic_version_1_keeps_its_fingerprint_and_its_random_numbers() {
    let folder = Folder::new();
    assert_eq!(
        folder.json("describe mrp-kanban")["fingerprint"],
        "1589ae62a4cce4972dc1f1c9bcac6e10"
    );
    assert_eq!(figure(&folder.json("evaluate mrp-kanban"), "cost"), 1832643.5235150456);
}

#[test]
#[ignore = "needs Python with tests/python/requirements.txt"]
fn simpy_agrees_on_every_figure() {
    for (name, allocation) in
        [("mrp-kanban.toml", "mixed"), ("mrp-kanban.toml", "segmented"), ("bicycles.toml", "mixed")]
    {
        let shop = simpy::example(name);
        let folder = Folder::with(name, std::fs::read(&shop).unwrap());
        let ours = folder.json(&format!(
            "evaluate mrp-kanban:{name} --option allocation={allocation} --replications 100"
        ));
        let theirs = simpy::replicate(&shop, &ours["variables"], allocation, 0..30);
        for figure in ["cost", "inventory_cost", "tardiness_cost", "service_level", "utilization"] {
            let (mean, errors) = simpy::difference(&ours, &theirs, figure);
            assert!(
                errors.abs() < 3.5,
                "{name}, {allocation}: {figure} is {mean} in SimPy, but {ours}"
            );
        }
    }
}
