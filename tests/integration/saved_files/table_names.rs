//! Tables under other names than ours.

use super::book::{Table, workbook};
use super::{PLANT, plant_with, warnings};
use crate::support::assert_mentions;
use crate::support::process::Folder;

const ONE_ORDER: &str = "Order,Product\n1,A";

#[test]
fn a_table_under_another_name_is_pointed_out_and_can_be_named() {
    for (name, text, key, makespan) in [
        ("Aufträge", ONE_ORDER, "orders", 3.0),
        ("Orders_2027", ONE_ORDER, "orders", 3.0),
        ("Export", ONE_ORDER, "orders", 3.0),
        ("Sheet4", "Machine,From,To\nDryer,0,2", "downtime", 8.0),
        ("Matrix", ",A,B\nA,0,3\nB,1,0", "changeovers-2", 10.0),
    ] {
        let folder = plant_with(&[(name, text)]);
        let tables = PLANT.into_iter().chain([(name, text)]).map(|it| Table::new(it.0, it.1));
        folder.write("w", workbook(&Vec::from_iter(tables)));
        for model in ["plant:p", "plant:w"] {
            let option = format!("table.{}", key.trim_end_matches('2'));
            let (_, output, log) = folder.run(&format!("evaluate {model} --json"));
            assert_mentions(&log, &["WARN", name, &option]);
            assert_mentions(&warnings(&serde_json::from_str(&output).unwrap()), &[name, &option]);
            let named = folder.json(&format!("evaluate {model} --option table.{key}={name}"));
            assert_eq!(
                (named["objectives"]["makespan"].as_f64(), warnings(&named)),
                (Some(makespan), String::new())
            );
        }
    }
}

#[test]
fn a_second_table_of_orders_is_pointed_out_until_one_is_chosen() {
    let folder = plant_with(&[("Orders", ONE_ORDER), ("Orders 2027", "Order,Product\n1,B")]);
    let mut quiet = folder.command("optimize plant:p --evaluations 5 --json");
    let output = quiet.env("SIMEVAL_LOG", "off").output().unwrap();
    let result = serde_json::from_slice(&output.stdout).unwrap();
    assert_mentions(
        &warnings(&result),
        &["\"Orders\" is read instead", "table.orders='Orders 2027.csv'"],
    );
    assert_eq!(folder.makespan("plant:p --option table.orders=orders2027"), 4.5);
    assert_eq!(warnings(&folder.json("evaluate plant:p --option table.orders=Orders")), "");
}

#[test]
fn a_table_in_any_language_is_pointed_out_by_the_names_in_it() {
    let folder = plant_with(&[("Feuille1", "N°,Article,Livraison\n1,A,12\n2,B,20")]);
    assert_mentions(
        &warnings(&folder.json("evaluate plant:p")),
        &["Feuille1.csv", "table.orders="],
    );
}

#[test]
fn other_files_beside_the_tables_draw_no_warning() {
    let events = "Time,Event,Unit,Order,Product,Start,Duration\n1,rush order,,R,A,,";
    let folder = plant_with(&[
        ("events", events),
        ("Process notes", "none"),
        ("Phone list", "Name,Phone\nGate,12"),
    ]);
    folder.json("evaluate plant:p --schedule p/plan.csv");
    assert!(folder.json("evaluate plant:p").get("warnings").is_none());
}

#[test]
fn a_wrong_key_or_name_is_refused() {
    let folder = plant_with(&[]);
    for (option, causes) in [
        ("table.order-list=X", &["no table \"order-list\"", "downtime"][..]),
        ("table.orders=Missing", &["\"Missing\"", "\"ProcessTimes.csv\""]),
        ("table.order=A --option table.orders=B", &["the same table"]),
    ] {
        assert_mentions(&folder.refusal(&format!("evaluate plant:p --option {option}")), causes);
    }
}

#[test]
fn a_reader_of_one_table_says_which_of_several_sheets_it_took() {
    let tasks =
        |name, days| Table::new(name, &format!("Activity,Duration,Predecessors\nA,{days},"));
    let makespan = |folder: &Folder, options: &str| {
        let result =
            folder.json(&format!("evaluate projects:w --option objectives=makespan {options}"));
        (result["objectives"]["makespan"].as_f64().unwrap(), warnings(&result))
    };
    let folder = Folder::with("w", workbook(&[tasks("Activities old", 2), tasks("Activities", 3)]));
    let (days, warning) = makespan(&folder, "");
    assert_eq!(days, 3.0);
    assert_mentions(&warning, &["not \"Activities old\"", "table.activities="]);
    let folder = Folder::with("w", workbook(&[tasks("North", 2), tasks("South", 3)]));
    assert_mentions(&folder.refusal("evaluate projects:w"), &["\"South\"", "table.activities="]);
    assert_eq!(makespan(&folder, "--option table.activities=south"), (3.0, String::new()));
}

#[test]
fn a_configuration_may_name_a_table_and_no_output_replaces_it() {
    let folder = plant_with(&[("Week", ONE_ORDER)]);
    let model = "[models.m]\nkind = 'plant'\npath = 'p'\noptions = { table.orders = 'Week' }";
    folder.write("simeval.toml", model);
    assert_eq!(folder.makespan("m"), 3.0);
    assert_mentions(&folder.refusal("evaluate m --schedule p/Week.csv"), &["reads it"]);
}
