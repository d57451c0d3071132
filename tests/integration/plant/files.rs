use serde_json::Value;

use super::template;
use crate::support::assert_mentions;
use crate::support::plant::workbook;
use crate::support::process::Folder;

fn tables(folder: &Folder) -> Vec<(String, String)> {
    let table = |entry: std::io::Result<std::fs::DirEntry>| {
        let path = entry.unwrap().path();
        (path.file_stem().unwrap().to_str().unwrap().into(), std::fs::read_to_string(path).unwrap())
    };
    folder.path("plant").read_dir().unwrap().map(table).collect()
}

fn fingerprint(folder: &Folder, path: &str) -> Value {
    folder.json(&format!("describe plant:{path}"))["fingerprint"].take()
}

/// The template with a change to one table, as `plant/` and as `plant.xlsx`.
fn changed(table: &str, from: &str, to: &str) -> Folder {
    let (folder, file) = (template(), format!("plant/{table}.csv"));
    let text = folder.read(&file);
    assert!(text.contains(from), "{from}");
    folder.write(&file, if from.is_empty() { to.into() } else { text.replace(from, to) });
    folder.write("plant.xlsx", workbook(&tables(&folder)));
    folder
}

#[test]
fn a_planner_goes_from_the_template_to_a_schedule() {
    let folder = Folder::new();
    folder.json("init --template plant");
    let result = folder.json("optimize powders --evaluations 500 --schedule schedule.csv");
    assert!(result["best"]["objectives"]["max_lateness"].as_f64().unwrap() < 0.0);
    assert_mentions(
        &folder.read("schedule.csv"),
        &["job,step,resource,start,end", "A-104,Drying,Dryer,"],
    );
    let as_csv = template();
    assert_eq!(fingerprint(&folder, "plant.xlsx"), fingerprint(&as_csv, "plant"));
    assert_eq!(fingerprint(&as_csv, "plant/Orders.csv"), fingerprint(&as_csv, "plant"));
    assert!(folder.refusal("init --template plant-csv").contains("exists already"));
}

#[test]
fn tables_as_people_write_them_give_the_same_plant() {
    let clean = fingerprint(&template(), "plant");
    let list = "Machine,Stage\nMixer 1,Mixing\nDryer,Drying\nMixer 2,mixing\nLine A,Packing\nLine B,Packing";
    for (table, from, to) in [
        ("ProcessTimes", ",0,", ",,"),
        ("ProcessTimes", ",0,", ",-,"),
        ("ProcessTimes", "Product (h)", "Times of week 12,2026\n\n"),
        ("ProcessTimes", "0,1.5\n", "0,1.5\nTotal,3.75,6.5,6,3,3.75\n\nas of Monday\n"),
        ("StageMachineMap", "", list),
        (
            "StageMachineMap",
            "",
            "Stage,Unit\nMixing,Mixer 1\nMixing,Mixer 2\nDrying,Dryer\nPacking,Line A\nPacking,Line B",
        ),
        ("StageMachineMap", "Packing\nMixer 1,1,0,0", "Packing,Remark\nMixer 1,1,0,0,new"),
        (
            "ChangeoverTimes_Drying",
            "",
            "Whey,Vanilla,Malt,Cocoa,From\n0,.75,.75,0,Whey\n0,0,0,0,Cocoa\n.5,.5,0,0,Malt\n.25,0,.25,0,Vanilla",
        ),
        ("StageMachineMap", ",0", ","),
        ("StageMachineMap", ",1", ",x"),
        ("StageMachineMap", "Unit,", "Our line,2026\nUnit,"),
        ("ChangeoverTimes_Mixing", "Cocoa,0,", "COCOA,,"),
        (
            "Orders",
            "Order,Product,Release (h),Due (h)",
            "Order no.,PRODUCT,Release date,Deadline,Customer",
        ),
        ("Orders", "Vanilla,2,10", "vanilla,120 min,10h"),
        ("Orders", ",0,", ",,"),
        ("Downtime", "", "Outages in minutes\nUnit,Start,End\nLine B,360,450"),
        (
            "ChangeoverTimes_Drying",
            "",
            "Minutes per batch,Cocoa,Malt,Vanilla,Whey\nCocoa,0,0,0,0\nMalt,0,0,30,30\nVanilla,0,15,0,15\nWhey,0,45,45,0",
        ),
        ("Downtime", "", "Duration (min),Machine,From\n90,line b,6"),
    ] {
        let folder = changed(table, from, to);
        assert_eq!(
            [fingerprint(&folder, "plant"), fingerprint(&folder, "plant.xlsx")],
            [clean.clone(), clean.clone()],
            "{to}"
        );
    }
    let folder = template();
    for (name, text) in tables(&folder) {
        let german = text.replace(',', ";").replace('.', ",").replace('\n', "\r\n");
        folder.write(
            &format!("german/{}.CSV", name.to_lowercase().replace('_', " ")),
            format!("\u{feff}{german}"),
        );
    }
    assert_eq!(fingerprint(&folder, "german"), clean);
}

#[test]
fn a_mistake_is_refused_with_its_sheet_and_cell() {
    for (table, from, to, cell, cause) in [
        (
            "ProcessTimes",
            "Vanilla,0,1.5,1.5,1.25,0",
            "Vanilla,0,0,0,0,0",
            "A4",
            "\"Vanilla\" has no route",
        ),
        ("ProcessTimes", "Vanilla,0,1.5,1.5,1.25,0", "Vanilla", "A4", "\"Vanilla\" has no route"),
        ("ProcessTimes", "Whey", "malt", "A5", "\"malt\" is there twice, apart from its"),
        ("ProcessTimes", "Line B", "Line A", "F1", "\"Line A\" is there twice; it is also at"),
        ("ProcessTimes", "Line B", "Line C", "F1", "\"Line C\" is in no stage"),
        ("ProcessTimes", "Malt,1,", "Malt,-1,", "B3", "negative"),
        ("ProcessTimes", "Malt,1,", "Malt,one,", "B3", "not a number (\"Malt\", \"Mixer 1\")"),
        ("ProcessTimes", "Malt,1,", "Malt,1e9,", "B3", "limit of 100000 hours"),
        ("StageMachineMap", "Dryer,0,1,0", "Dryer,0,1,1", "D4", "second stage"),
        ("StageMachineMap", "Line A,0,0,1", "Line A,0,0,0", "A5", "in no stage"),
        ("StageMachineMap", "Mixer 2", "Mixer 1", "A3", "is also at"),
        ("StageMachineMap", "Packing", "Mixing", "D1", "is also at"),
        ("ChangeoverTimes_Drying", "Whey,0,0.75,0.75,0\n", "", "A1", "\"Whey\" has no row"),
        ("ChangeoverTimes_Drying", ",Whey", ",Wheat", "F1", "\"Whey\" has no column"),
        ("ChangeoverTimes_Drying", "Malt,0,0,0.5", "Malt,0,0,", "D3", "empty"),
        ("Orders", "A-105", "A-101", "A6", "is also at"),
        ("Orders", "Whey", "Wheat", "B4", "no product \"Wheat\"; the products are Cocoa"),
        ("Orders", "4,18", "4,2026-03-02", "D7", "hours from the start"),
        ("Downtime", "Line B", "Line C", "A2", "no unit \"Line C\""),
        ("Downtime", "7.5", "5", "C2", "after the start"),
    ] {
        let folder = changed(table, from, to);
        let in_workbook = format!("plant.xlsx, sheet \"{table}\", cell {cell}: ");
        assert_mentions(&folder.refusal("evaluate plant:plant.xlsx"), &[&in_workbook, cause]);
        let in_file =
            format!("{table}.csv, line {}, column {}: ", &cell[1..], cell.as_bytes()[0] - b'A' + 1);
        assert_mentions(&folder.refusal("evaluate plant:plant"), &[&in_file, cause]);
    }
}

#[test]
fn what_is_no_plant_is_refused() {
    let folder = template();
    for (text, cause) in [
        ("job,saw\nA,1", "a plant is a folder of tables"),
        ("2 2\n1 1\n1 2\n", "need 4 times, but the file has fewer"),
        ("1 2\n1 1\n1 2\n3 4", "line 4: 1 jobs in 2 stages need 2 times, but the file has more"),
        ("2 2\n1 1\n1\n2 3 4", "line 3: this row has 1 time, but"),
        ("1 2\n1 1\n0 0", "no route"),
        ("4000000000 1\n1", "over the limit"),
        ("1 1\n4000000000", "over the limit of 1000 units"),
    ] {
        folder.write("shop.txt", text);
        assert_mentions(&folder.refusal("evaluate plant:shop.txt"), &[cause]);
    }
    assert_mentions(&folder.refusal("evaluate plant:."), &["no table named StageMachineMap"]);
    folder.write("plant/ChangeoverTimes_Baking.csv", "");
    assert_mentions(
        &folder.refusal("evaluate plant:plant"),
        &["Baking.csv", "Mixing, Drying, Packing"],
    );
    folder.write("plant/orders.txt", "");
    assert_mentions(&folder.refusal("evaluate plant:plant"), &["holds this table too"]);
}

#[test]
fn names_stay_text_in_a_schedule() {
    let folder = changed("Orders", "A-101", "=1+1");
    folder.json("evaluate plant:plant --schedule out.csv");
    assert_mentions(&folder.read("out.csv"), &["\n'=1+1,Mixing"]);
}

#[test]
fn a_schedule_never_replaces_a_table() {
    for plant in ["plant", "plant/ProcessTimes.csv"] {
        let refusal =
            template().refusal(&format!("evaluate plant:{plant} --schedule plant/Orders.csv"));
        assert_mentions(&refusal, &["this command reads it"]);
    }
}
