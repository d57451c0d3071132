//! A bakery's TOML file, and its options.

use crate::support::assert_mentions;
use crate::support::bakery::{PLANT, figure};
use crate::support::process::Folder;

fn with_change(from: &str, to: &str) -> Folder {
    assert!(PLANT.contains(from), "{from}");
    Folder::with("b.toml", PLANT.replacen(from, to, 1))
}

#[test]
fn an_oven_that_is_too_weak_is_reported() {
    let weak =
        |power: &str| with_change("to = 220, power = 80", &format!("to = 220, power = {power}"));
    assert_mentions(
        &weak("10").refusal("evaluate bakery:b.toml"),
        &["b.toml", "\"oven\" is too weak", "220 °C", "161 °C"],
    );
    assert_mentions(&weak("0").refusal("optimize bakery:b.toml"), &["too weak"]);
    assert_mentions(&weak("14.15").refusal("evaluate bakery:b.toml"), &["36.3 hours"]);

    // This one heats up, but cools under load.
    let (status, output, log) = weak("25").run("evaluate bakery:b.toml --json");
    assert!(status == 0 && figure(&serde_json::from_str(&output).unwrap(), "spoiled_units") > 0.0);
    assert_mentions(&log, &["spoils", "\"oven\", which is too weak"]);

    let hasty = with_change("heat-capacity = 0.35", "heat-capacity = 0.35\nsetup-minutes = 30");
    assert_mentions(&hasty.run("evaluate bakery:b.toml").2, &["59 minutes from cold"]);

    let folder = weak("10");
    folder.write("o.csv", "product,quantity,due\nfrozen,5,24\n");
    assert_eq!(
        figure(&folder.json("evaluate bakery:b.toml --option orders=o.csv"), "missing_units"),
        0.0
    );
}

#[test]
fn each_mistake_in_a_plant_is_named() {
    for (from, to, causes) in [
        ("format = 1", "format = 2", &["format 2"][..]),
        ("gap-minutes", "gap", &["line 6", "unknown field `gap`"]),
        ("outside = [8, ", "outside = [", &["1 temperature, or 24"]),
        (
            "\"belt\", \"oven\"",
            "\"belt\", \"owen\"",
            &["product \"baked\"", "no station \"owen\"", "mixer, belt"],
        ),
        ("\"belt\", \"oven\"", "\"belt\", \"belt\"", &["twice"]),
        (", \"warehouse\"]", "]", &["then one storage"]),
        ("minutes = 6\n", "minutes = 0\n", &["station \"mixer\"", "`minutes` must be from 0.01"]),
        ("minutes = 6\n", "minutes = nan\n", &["NaN"]),
        ("minutes = 6\n", "minutes = 6\ninterval-minutes = 1\n", &["one unit at a time"]),
        ("conductance = 0.07\n", "", &["station \"oven\"", "`conductance` is missing"]),
        ("kind = \"storage\"", "kind = \"storage\"\npower = 1", &["only its `kind`"]),
        ("from = \"heater\"", "from = \"sun\"", &["zone \"hall\"", "no source \"sun\""]),
        ("to = 18", "to = 28", &["heated to above"]),
        ("outside = 0.08", "hall = 0.08", &["wall to \"hall\" once"]),
        ("heat-capacity = 8", "heat-capacity = 0.001", &["zone \"hall\"", "one minute"]),
        ("efficiency = 0.9", "efficiency = 90", &["converter \"heater\"", "`efficiency`"]),
        ("[providers.electricity]", "[providers.grid]", &["no provider \"electricity\""]),
        ("[products.baked]", "[products.Frozen]", &["twice among the products"]),
        ("08:00", "08:10", &["quarter of an hour"]),
        ("Tue, Thu", "Tux", &["\"Tux, Sat\" is not days"]),
        ("[products.baked]", "[products.bread]", &["no product \"baked\"", "orders=FILE"]),
    ] {
        assert_mentions(&with_change(from, to).refusal("evaluate bakery:b.toml"), causes);
    }
    let zones: String = (0..13).map(|it| format!("[zones.z{it}]\nheat-capacity = 1\n")).collect();
    let folder = Folder::with("b.toml", format!("{PLANT}{zones}"));
    assert_mentions(&folder.refusal("evaluate bakery:b.toml"), &["limit of 16 zones"]);
}

#[test]
fn each_mistake_in_an_option_is_named() {
    let folder = Folder::with("o.csv", "product,quantity,due\nfrozen,5,24\n");
    for (arguments, cause) in [
        ("bakery --option scenario=3", "from 1 to 2"),
        ("bakery:o.csv --option scenario=2", "in one way"),
        ("bakery --option weights=1,2", "five numbers"),
        ("bakery --option weights=1,-2,1,1,1", "five numbers"),
        ("bakery --option start=Monday", "a day such as 2024-03-25"),
        ("bakery --option start=2024-03-25T06:00", "a day such as"),
        ("bakery --option start=03/04/2024", "two ways"),
        ("bakery --option timezone=Mars/Olympus", "Europe/Vienna"),
        ("bakery --option price-column=DE", "prices=FILE"),
        ("bakery --option prices=", "prices=FILE"),
        ("bakery --option prices=none.csv", "none.csv"),
        ("bakery --option temperature-start=2024-03-25", "temperatures=FILE"),
        ("bakery --option price=o.csv", "prices, price-column"),
        ("bakery --option orders=o.csv --schedule o.csv", "this command reads it"),
    ] {
        assert_mentions(&folder.refusal(&format!("evaluate {arguments}")), &[cause]);
    }
}

#[test]
fn both_templates_give_the_same_week() {
    let [workbook, table] = ["bakery", "bakery-csv"].map(|template| {
        let folder = Folder::new();
        folder.json(&format!("init site --template {template}"));
        folder.json("evaluate week --config site/simeval.toml")
    });
    assert_eq!(workbook, table);
    assert_eq!(table["plan"][0]["due"], "Tue 06:00");
}
