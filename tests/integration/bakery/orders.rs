//! Demand plans.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::support::assert_mentions;
use crate::support::plant::workbook;
use crate::support::process::Folder;

/// From a Saturday, so that the clocks go forward before the second order is due.
const FROM_SATURDAY: &str = "describe bakery:o --option start=2024-03-30";
const IN_HOURS: &str = "product,quantity,due\nbaked,6,18\nfrozen,1200,77.5\n";

fn fingerprint(orders: impl AsRef<[u8]>) -> serde_json::Value {
    Folder::with("o", orders).json(FROM_SATURDAY)["fingerprint"].take()
}

#[test]
fn each_way_of_writing_the_orders_gives_the_same_model() {
    let mut dated = Workbook::new();
    let (sheet, format) = (dated.add_worksheet(), Format::new().set_num_format("dd.mm.yy hh:mm"));
    sheet.write_row(0, 0, ["Produkt", "Menge", "Liefertermin"]).unwrap();
    for (row, (product, units, due)) in
        (1..).zip([("baked", 6, "2024-03-30T18:00:00"), ("frozen", 1200, "2024-04-02T06:30:00")])
    {
        sheet.write(row, 0, product).unwrap().write(row, 1, units).unwrap();
        sheet
            .write_with_format(row, 2, ExcelDateTime::parse_from_str(due).unwrap(), &format)
            .unwrap();
    }
    let sheets = [("Notes", "as of,Friday"), ("Orders", IN_HOURS)]
        .map(|(name, text)| (name.into(), text.into()));
    let clean = fingerprint(IN_HOURS);
    for orders in [
        "Week 13\n\nDue (min);Qty;Product\n1080;6;Baked\n4650;1 200,0;FROZEN\nTotal;1206;\n".into(),
        "product,quantity,due\nbaked,6,Sat 18:00\nfrozen,1200,Tuesday 6:30\nbaked,0,Sun\n".into(),
        "product,quantity,due\nbaked,6,30/03/2024 18:00\nfrozen,1200,02/04/2024 06:30\n".into(),
        "product,quantity,due\nbaked,6,2024-03-30T17:00Z\nfrozen,1200,02.04.2024 06:30\n".into(),
        "Produkt;Menge;Lieferdatum;Uhrzeit\nbaked;6;30.03.2024;18:00\nfrozen;1200;Di;06:30\n"
            .into(),
        "product,quantity,due (UTC)\nbaked,6,2024-03-30 17:00\nfrozen,1200,2024-04-02 04:30\n"
            .into(),
        "order,customer,product,quantity,due\n1,Ann,baked,6,18\n2,Ann,frozen,1200,77.5\n".into(),
        workbook(&sheets),
        dated.save_to_buffer().unwrap(),
    ] {
        assert_eq!(fingerprint(&orders), clean, "{}", String::from_utf8_lossy(&orders));
    }
    assert_ne!(fingerprint(IN_HOURS.replace("77.5", "78.5")), clean);
}

#[test]
fn each_mistake_in_the_orders_is_named() {
    for (rows, causes) in [
        ("", &["no orders"][..]),
        ("cake,6,18", &["line 2, column 1", "no product \"cake\"", "baked, frozen"]),
        ("baked,,18", &["`quantity` is missing"]),
        ("baked,2.5,18", &["line 2, column 2", "whole number"]),
        ("baked,-1,18", &["whole number"]),
        ("baked,6,", &["`due` is missing"]),
        ("baked,6,soon", &["\"soon\"", "Wed 06:00"]),
        ("baked,6,2024-03-29", &["before the plan begins, on Sat 2024-03-30"]),
        ("baked,6,27.03", &["two ways", "add the year"]),
        ("baked,6,1e300", &["over a year"]),
        ("baked,6,04/05/2024", &["two ways", "date-order"]),
        ("baked,150000,18\nbaked,150000,18", &["limit of 200000 units"]),
        (&"baked,1,18\n".repeat(2001), &["limit of 2000 orders"]),
    ] {
        let folder = Folder::with("o", format!("product,quantity,due\n{rows}\n"));
        assert_mentions(&folder.refusal(FROM_SATURDAY), causes);
    }
    let folder = Folder::with("o", "product,quantity,due\nbaked,6,2024-03-30\n");
    assert_mentions(&folder.refusal("evaluate bakery:o"), &["--option start="]);
    folder.write("o", "product,quantity (kg),due\nbaked,600,18\n");
    assert_mentions(&folder.refusal("evaluate bakery:o"), &["is a weight"]);
}

#[test]
fn the_end_of_sunday_is_not_the_start_of_monday() {
    let folder = Folder::with("o", "product,quantity,due\nbaked,1,Sun 24:00\nbaked,1,Mon\n");
    let (_, text, log) = folder.run("evaluate bakery:o");
    assert_eq!(text.matches("Mon 00:00, week 2").count(), 1);
    assert_mentions(&log, &["the order \"2\" is due on Mon 00:00, before it can be made"]);
}

#[test]
fn names_stay_text_and_apart() {
    let folder =
        Folder::with("o.csv", "customer,product,quantity,due\n=1+1,baked,1,9\n=1+1,frozen,1,9\n");
    let result = folder.json("evaluate bakery:o.csv --schedule s.csv");
    assert_eq!([&result["plan"][0]["order"], &result["plan"][1]["order"]], ["=1+1", "=1+1 (2)"]);
    assert!(folder.read("s.csv").lines().skip(1).all(|row| row.starts_with("'=1+1")));
}
