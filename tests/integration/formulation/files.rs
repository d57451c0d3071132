//! Reading a plant, and refusing one.

use rust_xlsxwriter::{Format, Workbook};

use super::{EXAMPLE, template};
use crate::support::assert_mentions;
use crate::support::process::Folder;

/// One product that takes 10 h and then 5.
const TABLES: [(&str, &str); 3] = [
    ("Lines", "Line,Stage\nF,Formulation\nL,Filling\n"),
    ("Rates", "Product,F,L\nA,1.5,3\n"),
    ("Orders", "Product,Quantity (t)\nA,15\n"),
];

fn with_tables(more: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    TABLES.iter().chain(more).for_each(|(name, text)| folder.write(&format!("p/{name}.csv"), text));
    folder
}

#[test]
fn the_templates_are_the_built_in_plant() {
    let (tables, workbook) = (template(), Folder::new());
    workbook.json("init --template formulation");
    let search = "--algorithm random --evaluations 3";
    let built_in = tables.json(&format!("optimize formulation {search}"))["best"].take();
    for (folder, model) in
        [(&tables, "month"), (&tables, "formulation:formulation/Orders.csv"), (&workbook, "month")]
    {
        assert_eq!(folder.json(&format!("optimize {model} {search}"))["best"], built_in);
    }
    assert_mentions(
        &tables.refusal("evaluate month --schedule formulation/Tanks.csv"),
        &["reads it"],
    );
}

#[test]
fn three_tables_are_enough_however_they_are_saved() {
    assert_eq!(with_tables(&[]).makespan("formulation:p"), 15.0);
    let twice = [("Orders", "Product,Quantity\nA,15\nA,15\n"), ("Tanks", "Tank,Remark\nT,new\n")];
    assert_eq!(with_tables(&twice).makespan("formulation:p"), 25.0);
    let german = [
        ("Rates", "Run rates, week 3\n\nProdukt;l;f;Remark\na;3,0;1,5;new\n"),
        ("Shifts", "\u{feff}Tage;Von;Bis;Personen\r\nMo–Fr;22:00;6:00;1\r\n"),
    ];
    // Eight hours from Monday night, and seven from Tuesday's.
    assert_eq!(with_tables(&german).makespan("formulation:p"), 46.0 + 7.0);
}

#[test]
fn a_workbooks_own_times_of_day_are_read() {
    let mut workbook = Workbook::new();
    for (name, text) in TABLES.into_iter().chain([("Shifts", "People,From,To\n1\n")]) {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        for (row, line) in (0..).zip(text.lines()) {
            sheet.write_row(row, 0, line.split(',')).unwrap();
        }
    }
    let (shifts, clock) =
        (workbook.worksheet_from_name("Shifts").unwrap(), Format::new().set_num_format("hh:mm"));
    shifts.write_row_with_format(1, 1, [6.5 / 24.0, 14.0 / 24.0], &clock).unwrap();
    let folder = Folder::with("p.xlsx", workbook.save_to_buffer().unwrap());
    assert_eq!(folder.makespan("formulation:p.xlsx"), 24.0 + 14.0);
}

#[test]
fn a_faulty_table_is_refused_with_its_place() {
    for (name, text, mentions) in [
        ("Rates", "Product,F,L\nA,1.5,\n", &["\"A\"", "no eligible filling line"][..]),
        ("Rates", "Product,F,L\nA,fast,3\n", &["Rates.csv, line 2, column 2", "not a number"]),
        ("Rates", "Product,F,L,M\nA,1,3,2\n", &["\"M\" is not in the table of lines"]),
        ("Orders", "Product,Quantity\nA,\n", &["Orders.csv, line 2", "`quantity` is missing"]),
        ("Orders", "Product,Quantity\n", &["no orders"]),
        ("Products", "Product,Family\nZ,1\n", &["\"Z\" has no eligible line"]),
        ("Shifts", "Team,People\n", &["Shifts.csv", "the calendar has no staff"]),
        ("Shifts", "People,From,To\n1,6.30,14\n", &["\"6.30\" is not a time of day"]),
        (
            "Arrivals",
            "Material,Time,Amount\nM,2026-03-01,5\n",
            &["Arrivals.csv, line 2", "hours from the start"],
        ),
        ("Arrivals", "Material,Delivery date,Amount\nM,46010,5\n", &["looks like dates"]),
        ("Arrivals", "Material,Amount\nM,5\n", &["no recipes"]),
        ("Shifts", "People,Hours\n1,06:00-22:00\n", &["line 1, column 2", "\"Hours\" meant for"]),
        ("Shifts", "People,Days\n1,Mon\n2,\n", &["line 3", "`days` is missing"]),
        ("Shifts", "People,From,To\n1,0:00,0:00\n", &["all day or not at all"]),
        ("Tanks", "Tank,m3\nT,5\n", &["\"m3\" meant for `capacity`"]),
        ("Changeovers_Mixing", ",A\nA,1\n", &["must end in formulation or filling"]),
    ] {
        assert_mentions(&with_tables(&[(name, text)]).refusal("evaluate formulation:p"), mentions);
    }
}

#[test]
fn a_plant_that_cannot_make_its_orders_is_refused_by_name() {
    for (right, wrong, mentions) in [
        ("\"Mill 2\" = 1, ", "", &["\"Aphid Guard 1 l\"", "no eligible formulation line"][..]),
        ("quantity = 60", "quantity = 81", &["\"A-103\"", "fits nowhere", "lots=N"]),
        ("people = 3", "people = 0", &["\"Packing\" has no staff"]),
        ("people = 3", "people = 1", &["\"Bottles\"", "a crew of 2", "more than 1"]),
        ("people = 3", "people = 2.5", &["\"Packing\"", "whole number"]),
        (
            "team = \"Packing\" }",
            "team = \"Pack\" }",
            &["\"Drums\"", "no team \"Pack\"", "Process, Packing"],
        ),
        ("amount = 14", "amount = 12", &["\"Sulphur\"", "18.4", "add up to 18"]),
        ("Fungicide = 8, ", "", &["no time from \"Herbicide\" to \"Fungicide\""]),
        ("A-102", "a-101", &["\"a-101\" is there twice"]),
        ("Tank A", "Drums", &["\"Drums\" is there twice among the lines and tanks"]),
        (
            "product = \"Weedex 1 l\"",
            "product = \"Weedex\"",
            &["\"A-101\"", "no product \"Weedex\""],
        ),
        ("Drums = 3", "Drums = 1e-9", &["\"A-103\"", "in hours must be from 0 to 100000"]),
        ("Drums = 3", "Drums = nan", &["\"Weedex 200 l\"", "\"Drums\"", "NaN"]),
        ("quantity = 18", "quantity = -18", &["\"A-101\"", "-18"]),
        ("crew = 2", "crews = 2", &["line 7", "crews"]),
        ("format = 1", "format = 2", &["format 2"]),
    ] {
        assert!(EXAMPLE.contains(right), "{right}");
        let folder = Folder::with("plant.toml", EXAMPLE.replace(right, wrong));
        assert_mentions(&folder.refusal("evaluate formulation:plant.toml"), mentions);
    }
}

#[test]
fn sizes_and_options_have_limits() {
    let orders: String = (0..1001).map(|number| format!("O{number},A,1\n")).collect();
    let folder = with_tables(&[("Orders", &format!("Order,Product,Quantity\n{orders}"))]);
    assert_mentions(&folder.refusal("evaluate formulation:p"), &["limit of 1000 orders"]);
    let rare = [
        ("Shifts", "People,Days,From,To\n1,Mon,06:00,06:01\n"),
        ("Orders", "Product,Quantity\nA,9000\n"),
    ];
    assert_mentions(
        &with_tables(&rare).refusal("evaluate formulation:p"),
        &["limit of 10000000 hours"],
    );
    for (option, mention) in
        [("lots=9", "1 to 8"), ("lift=lines", "staff, tanks"), ("start=noon", "Wed 06:00")]
    {
        assert_mentions(
            &folder.refusal(&format!("evaluate formulation --option {option}")),
            &[mention],
        );
    }
}
