//! Units, rates, dates, and columns that hold something other than times.

use super::book::{Cell, Table, workbook};
use super::{plant_with, warnings};
use crate::support::assert_mentions;
use crate::support::process::Folder;

#[test]
fn a_plants_times_may_state_their_unit_anywhere() {
    for times in [
        "Product,Mixer (min),Dryer [h]\nA,60,2\nB,30,4",
        "Product (h),Mixer min,Dryer\nA,60,2\nB,30,4",
        "Product,Mixer,Dryer\nUnit,[min],-\nA,60,2\nB,30,4",
        "Product,Mixer,Dryer\n,-,-\nA,1,2\nB,0.5,4",
        ",min,h\nProduct,Mixer,Dryer\nA,60,2\nB,30,4",
        "Product,Mixer,Dryer,Unit\nA,60,120,min\nB,0.5,4,h",
        "Bearbeitungszeit [min] KW 12\nProduct,Mixer,Dryer\nA,60,120\nB,30,240",
        "Product,Mixer,Dryer,,All times in minutes\nA,60,120\nB,30,240",
        "Jobs per day (day shift)\nProduct(s),Mixer,Dryer\nCream (day),1,2\nCream (night),0.5,4",
        "Unit:,Minutes\nProduct,Mixer,Dryer\nA,60,120\nB,30,240",
        "Product,Mixer,Dryer\nA,60,120\nB,30,240\n\nAll times in minutes",
        "Product,Mixer,Dryer\nA,1:00,2h\nB,30 min,4:00:00",
        "Product (mm:ss),Mixer,Dryer\nA,60:00,120:00\nB,30:00,240",
        "Product,Mixer,Dryer,Price (EUR)\nA,1,2,99\nB,0.5,4,120",
    ] {
        assert_eq!(plant_with(&[("ProcessTimes", times)]).makespan("plant:p"), 7.0, "{times}");
    }
}

#[test]
fn a_unit_that_is_in_doubt_draws_a_warning() {
    for (table, text, doubt) in [
        ("ProcessTimes", "Product,Mixer (min),Dryer\nA,60,120", "others are in min"),
        ("ProcessTimes", "Product,Mixer,Dryer\nA,1:00,0.1667", "others are in h:mm"),
        ("ProcessTimes", "Product,Mixer,Dryer\nA (min),60,120", "is read as a name"),
        ("ProcessTimes", "Product (s/pc),Mixer,Dryer\nA,60,120", "time per amount"),
        ("ProcessTimes", "Minutes as measured\nProduct,Mixer,Dryer\nA,60,120", "not clearly state"),
        ("Orders", "Order,Product,Release,Due (min)\n1,A,30,120", "others are in min"),
        ("Orders", "Order,Product,Due\n1,A,27.03\n2,B,01.04", "dates without a year"),
        ("Orders", "Order,Product,Unit,Due\n1,A,D,4\n2,B,C,5", "\"Unit\" is none of"),
    ] {
        let result = plant_with(&[(table, text)]).json("evaluate plant:p");
        assert_mentions(&warnings(&result), &[doubt]);
    }
}

#[test]
fn what_is_no_time_or_has_two_readings_is_refused() {
    for (table, text, cause) in [
        ("ProcessTimes", "Product (pcs/h),Mixer,Dryer\nA,1,2", "pcs/h)\" is a rate"),
        ("ProcessTimes", "Output per hour\nProduct,Mixer,Dryer\nA,1,2", "is a rate"),
        ("ProcessTimes", "Product,Mixer,Dryer\n,h,kg/h\nA,1,2", "\"kg/h\" is a rate"),
        ("ProcessTimes", "Product,Mixer,Dryer\nA,1,20 t/h", "\"t/h\" is a rate"),
        ("ProcessTimes", "Product,Mixer,Dryer (kg)\nA,1,2", "not a time"),
        ("ProcessTimes", "Product (shifts),Mixer,Dryer\nA,1,2", "none of h, min"),
        ("ProcessTimes", "Product (min),Mixer,Dryer\nA,1:30,2", "minutes and seconds"),
        ("ProcessTimes", "Product (h:mm),Mixer,Dryer\nA,1.30,2", "times such as 1:30"),
        ("ProcessTimes", "Product,Mixer (h),Dryer\n,min,\nA,1,2", "different units"),
        ("ProcessTimes", "Product,Mixer,Dryer\nA,1,46143", "the date 2026-05-01"),
        ("Orders", "Order,Product,Due (days)\n1,A,46447", "the date 2027-03-01"),
        ("Orders", "Order,Product,Due\n1,A,01.03.2027", "is a date"),
        ("Orders", "Order,Product,Release,Due,Unit\n1,A,1,2,days", "which columns"),
        ("Orders", "Times in min\nOrder,Product,Due date\n1,A,46447", "the date 2027-03-01"),
        ("Orders", "Order,Product,Due,Unit\n1,A,2,days\n2,B,3,shifts", "\"shifts\""),
        ("Downtime", "Unit,Start,Duration\nMixer,46447.25,2", "the date 2027-03-01"),
    ] {
        assert_mentions(&plant_with(&[(table, text)]).refusal("evaluate plant:p"), &[cause]);
    }
}

#[test]
fn a_due_time_is_read_in_its_own_unit() {
    for (orders, due) in [
        ("Order,Product,Due\n1,A,46447 h", 46_447.0),
        ("Order,Product,Due (min)\n1,A,46440", 774.0),
        ("Order,Product,Due,Unit\n1,A,2,days", 48.0),
        ("Order,Product,Due\n-,-,d\n1,A,2", 48.0),
        ("Order,Product,Due\n1,A,30:30", 30.5),
    ] {
        let result = plant_with(&[("Orders", orders)]).json("evaluate plant:p");
        assert_eq!(result["objectives"]["max_lateness"], 3.0 - due, "{orders}");
        assert_eq!(warnings(&result), "");
    }
    let result = plant_with(&[("Orders", "Order,Product,Due\n1,A,14:00")]).json("evaluate plant:p");
    assert_mentions(&warnings(&result), &["Orders.csv", "not as times of day"]);
}

#[test]
fn a_flow_shop_in_several_units_needs_the_unit_of_its_results() {
    for text in [
        "job,saw (h),mill (min)\nA,3,120\nB,1,240\nC,2,140",
        "job,saw,mill_min\nA,3,120\nB,1,240\nC,2,140",
        "job,saw,mill\nA,3,2:00\nB,1,4:00\nC,2,2:20",
        "Machine,A,B,C\nsaw,3,1,2\nmill (min),120,240,140",
    ] {
        let folder = Folder::with("s", text);
        assert_mentions(&folder.refusal("evaluate flowshop:s"), &["units differ", "unit=h"]);
        let hours = folder.makespan("flowshop:s --option unit=h --schedule out.csv");
        assert!((hours - 34.0 / 3.0).abs() < 1e-12, "{text}: {hours}");
        assert_mentions(&folder.read("out.csv"), &["C,1,mill,9,"]);
    }
    let folder = Folder::with("s", "job,saw (h),mill (min)\nA,3,20");
    assert_eq!(folder.makespan("flowshop:s --option unit=min"), 200.0);
    assert_mentions(
        &folder.refusal("evaluate flowshop:s --option unit=kg"),
        &["h, min, s or days"],
    );
    assert_mentions(
        &folder.refusal("evaluate flowshop:ta001 --option unit=h"),
        &["planner's table"],
    );
    for machines in [
        "Line D,Press (H),Mill S",
        "M_c,M_d,M_g",
        "M3,ML,Mill (MM)",
        "Line (a),Line (d),Oven (day)",
    ] {
        let names = Folder::with("s", format!("Type,{machines}\n3D,1,2,3"));
        assert_eq!(names.makespan("flowshop:s"), 6.0);
    }
}

#[test]
fn a_column_of_other_numbers_is_no_machine() {
    let with = |title: &str, [a, b]: [&str; 2]| {
        Folder::with("s", format!("job,saw,{title},mill\nA,3,{a},2\nB,1,{b},4"))
    };
    for title in [
        "Weight kg",
        "Unit price",
        "Prices",
        "EUR",
        "Nettogewicht",
        "Margin (%)",
        "Article no.",
        "Coil [kg]",
    ] {
        let result = with(title, ["2", "3"]).json("evaluate flowshop:s");
        assert_eq!(result["objectives"]["makespan"], 9.0, "{title}");
        assert_mentions(&warnings(&result), &[title, "skipped"]);
    }
    assert_eq!(with("Coil", ["2 kg", "3 kg"]).makespan("flowshop:s"), 9.0);
    for title in ["Shipping weight", "Price per roll", "Size"] {
        let folder = with(title, ["2", "3"]);
        assert_mentions(&folder.refusal("evaluate flowshop:s"), &[title, "columns="]);
        assert_eq!(folder.makespan("flowshop:s --option columns=saw,MILL"), 9.0);
    }
    for (title, cells) in [("Weight check", ["2", "3"]), ("Rolls", ["200", "300"])] {
        let result = with(title, cells).json("evaluate flowshop:s");
        assert_mentions(&warnings(&result), &[title, "read as a machine", "columns="]);
    }
    let folder = with("Rolls", ["2", "3"]);
    assert_mentions(
        &folder.run("evaluate flowshop:s").2,
        &["\"saw\", \"Rolls\", \"mill\"", "columns="],
    );
    assert_eq!(folder.makespan("flowshop:s --option columns=mill,saw"), 7.0);
    assert_mentions(&folder.refusal("evaluate flowshop:s --option columns=drill"), &["\"Rolls\""]);
    let by_rows = Folder::with("s", "Machine,A,B\nsaw,3,1\nWeight,20,30\nmill,2,4");
    assert_eq!(by_rows.makespan("flowshop:s"), 9.0);
}

#[test]
fn a_formulation_plant_has_one_unit_of_quantity_and_rates_per_any_time() {
    let with = |tables: &[(&str, &str)]| {
        let folder = Folder::with("p/Lines.csv", "Line,Stage\nF,Formulation\nL,Filling");
        let usual =
            [("Rates", "Product (t/h),F,L\nA,1.5,3"), ("Orders", "Product,Quantity (t)\nA,15")];
        usual.iter().chain(tables).for_each(|it| folder.write(&format!("p/{}.csv", it.0), it.1));
        folder
    };
    let recipe = ("Recipes", "Product,Material,Amount (%)\nA,M,20");
    for tables in [
        &[("Rates", "Product,F (t/day),L\nA,36,3")][..],
        &[("Rates", "Product,F,L\n,t/min,t/h\nA,0.025,3"), ("Orders", "Product,Quantity\nA,15 t")],
        &[("Rates", "Product (t/8h),F,L\nA,12,24")],
        &[recipe, ("Arrivals", "Material,Amount\nM,3")],
    ] {
        assert_eq!(with(tables).makespan("formulation:p"), 15.0, "{tables:?}");
    }
    for (tables, cause) in [
        (&[("Orders", "Product,Quantity (kg)\nA,15")][..], "in kg, but \"Product (t/h)\" is in t"),
        (&[("Orders", "Product,Quantity,Unit\nA,15,t\nA,500,kg")], "line 3"),
        (&[("Tanks", "Tank,Capacity [m3]\nT,5")], "in m³"),
        (&[("Rates", "Product (t/shift),F,L\nA,12,24")], "not a rate per hour"),
        (&[("Orders", "Quantities in kg\nProduct,Quantity\nA,15")], "in kg"),
        (&[("Recipes", "Product,Material,Amount (g/kg)\nA,M,2")], "in kg"),
        (&[("Rates", "Product (min/t),F,L\nA,40,20")], "a rate such as kg/h"),
        (
            &[
                ("Recipes", "Product,Material,Amount (kg/t)\nA,M,2"),
                ("Arrivals", "Material,Amount (t)\nM,30"),
            ],
            "all amounts of \"M\"",
        ),
    ] {
        assert_mentions(&with(tables).refusal("evaluate formulation:p"), &[cause]);
    }
}

#[test]
fn projects_have_one_unit_and_a_percentage_counts_once() {
    let fingerprint = |title: &str, [duration, arrival, cv]: [Cell; 3]| {
        let text = format!("Activity,Predecessors,Duration,Arrival,{title}\nA,,2,,\nB,A,,,");
        let table = Table::new("Tasks", &text)
            .with((2, 2), duration)
            .with((2, 3), arrival)
            .with((2, 4), cv);
        let (status, output, log) =
            Folder::with("w", workbook(&[table])).run("describe projects:w --json");
        if status == 0 { output } else { log }
    };
    let number = Cell::Number;
    let clean = fingerprint("cv", [number(3.0), number(1.0), number(0.25)]);
    assert_mentions(&clean, &["fingerprint"]);
    for (title, cv) in [
        ("cv (%)", number(25.0)),
        ("cv (%)", Cell::Formatted(0.25, "0%")),
        ("cv", Cell::Text("25%".into())),
    ] {
        assert_eq!(fingerprint(title, [number(3.0), number(1.0), cv]), clean);
    }
    let in_days = Cell::Formatted(3.0, r#"0 "days""#);
    assert_mentions(&fingerprint("cv", [in_days, number(1.0), number(0.0)]), &["the same unit"]);
    let dated = fingerprint("cv", [number(3.0), number(46_447.0), number(0.0)]);
    assert_mentions(&dated, &["D3", "the date 2027-03-01"]);
}
