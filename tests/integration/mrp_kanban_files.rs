//! Shops' files: what they set, and what is refused.

use serde_json::json;

use crate::support::assert_mentions;
use crate::support::process::Folder;

const BICYCLES: &str = include_str!("../../examples/bicycles.toml");

fn edited(from: &str, to: &str) -> Folder {
    assert!(BICYCLES.contains(from), "{from}");
    Folder::with("shop.toml", BICYCLES.replacen(from, to, 1))
}

#[test]
fn a_bad_shop_is_refused_by_name() {
    for (from, to, cause) in [
        ("tube = 4.5", "bicycle = 1", r#"cycle: "bicycle" needs "frame" needs "bicycle""#),
        ("tube = 4.5", "frame = 1", r#"cycle: "frame" needs "frame""#),
        ("tube = 4.5", "pipe = 1", r#"item "frame": its component "pipe" is not an item"#),
        (
            "wheel = 2",
            "wheel = 1.5",
            r#"item "bicycle": `components.wheel` must be a whole number"#,
        ),
        ("mean = 12", "mean = -12", r#"item "frame", step 2: `part-minutes` must be from 0"#),
        ("setup-minutes = 15", "setup-minutes = nan", r#"item "wheel", step 1: `setup-minutes`"#),
        ("mean = 8, sd = 2 } }", "mean = 8, sd = -2 } }", r#"item "bicycle": `lead-days.sd`"#),
        ("group = \"paint\"", "group = \"dye\"", r#"step 2: "dye" is not among the `groups`"#),
        (
            "machines = 1 }",
            "machines = 0 }",
            r#"group "paint": `machines` must be a whole number from 1"#,
        ),
        ("days = 240", "dayz = 240", "line 3: unknown field `dayz`"),
        ("days = 240", "format = 2", "it has format 2"),
        ("sd = 12", "sigma = 12", "unknown field `sigma`"),
        ("lead-time = 3", "containers = 3", r#"item "bicycle": `containers` does not go with"#),
        ("days = 240", "days = 'a year'", "expected a number"),
        (
            "default = 20",
            "min = 0, default = 21",
            "`safety-stock` is 21, which is not 0 plus steps of 5",
        ),
        ("max = 200", "max = 10", "`safety-stock.max` must be a whole number from 20"),
        ("orders-per-day = 2,", "orders-per-day = 20000,", "the limit is 2000000"),
        ("[items.tube]", "[items.Frame]", r#""Frame" is there twice among the items, apart from"#),
        ("[items.tube]", "[items.'a=b']", "no `=`"),
        (
            "[items.tube]",
            "[items.bell]\ncontrol = 'mrp'\n[items.tube]",
            r#"item "bell": it needs a `routing`"#,
        ),
        ("\"kanban\"", "\"purchased\"", r#"item "wheel": a purchased item"#),
        (BICYCLES, "", "a shop needs 1 to 1000 `items`"),
    ] {
        assert_mentions(
            &edited(from, to).refusal("describe mrp-kanban:shop.toml"),
            &["shop.toml", cause],
        );
    }
}

#[test]
fn a_segmented_group_needs_a_machine_for_each_control() {
    let folder = edited("machines = 3, kanban-machines = 1", "machines = 1");
    folder.json("describe mrp-kanban:shop.toml");
    let refusal = folder.refusal("describe mrp-kanban:shop.toml --option allocation=segmented");
    assert_mentions(&refusal, &[r#"group "assembly""#, "MRP gets 1 and kanban 0"]);
}

#[test]
fn a_file_sets_defaults_and_ranges_and_demand_sets_the_rest() {
    let variables = edited("", "").json("describe mrp-kanban:shop.toml")["variables"].take();
    let range = |index: usize| {
        ["name", "min", "default", "max", "step"].map(|key| variables[index][key].clone())
    };
    assert_eq!(json!(range(0)), json!(["lead_time_bicycle", 0, 3, 10, 1]));
    assert_eq!(json!(range(1)), json!(["safety_stock_bicycle", 0, 20, 200, 5]));
    // 80 wheels a day go into bicycles, and 5 are sold as spares.
    assert_eq!(json!(range(7)), json!(["container_size_wheel", 1, 43, 170, 1]));
}

#[test]
fn the_smallest_container_keeps_in_step_with_the_files_size() {
    let folder =
        edited("[items.wheel]", "[items.wheel]\ncontainer-size = { default = 25, step = 5 }");
    let line = "describe mrp-kanban:shop.toml --option smallest-container";
    assert_eq!(folder.json(&format!("{line}=12"))["variables"][7]["min"], 15);
    assert_mentions(&folder.refusal(&format!("{line}=30")), &["25", "smallest-container=30"]);
}

#[test]
fn a_smallest_container_that_leaves_no_step_is_refused() {
    let folder = edited("[items.wheel]", "[items.wheel]\ncontainer-size = { step = 7 }");
    let line = "describe mrp-kanban:shop.toml --option smallest-container=1000000000";
    assert_mentions(&folder.refusal(line), &[r#"item "wheel""#, "no multiple of 7"]);
}

#[test]
fn the_fingerprint_follows_the_shop_and_not_the_way_it_is_saved() {
    let fingerprint = |folder: Folder, options: &str| {
        folder.json(&format!("describe mrp-kanban:shop.toml {options}"))["fingerprint"].take()
    };
    let usual = fingerprint(edited("", ""), "");
    let utf16 = format!("\u{feff}{}", BICYCLES.replace('\n', "\r\n"));
    let utf16: Vec<u8> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(fingerprint(Folder::with("shop.toml", utf16), ""), usual);
    assert_eq!(fingerprint(edited("frame = 1, wheel = 2", "wheel = 2.0, frame = 1"), ""), usual);
    for (from, to) in [
        ("sd = 12", "sd = 13"),
        ("setup-minutes = 30", "setup-minutes = 31"),
        ("holding-cost = 0.3", "holding-cost = 0.4"),
        ("wheel = 2", "wheel = 3"),
        ("machines = 2", "machines = 3"),
        ("\"poisson\"", "\"regular\""),
        ("hours-per-day = 16", "hours-per-day = 17"),
        ("max = 200", "max = 300"),
    ] {
        assert_ne!(fingerprint(edited(from, to), ""), usual, "{to}");
    }
    assert_ne!(fingerprint(edited("", ""), "--option allocation=segmented"), usual);
}

#[test]
fn a_lot_beyond_the_limit_fails_and_names_it() {
    let shop = "days = 3000
        groups.x.machines = 1
        [items.a]
        control = 'kanban'
        components = { b = 1000000 }
        demand = { orders-per-day = 1, size = 1000 }
        routing = [{ group = 'x', part-minutes = 0 }]
        container-size = 2000000
        [items.b]
        control = 'mrp'
        routing = [{ group = 'x', part-minutes = 0 }]";
    let refusal = Folder::with("shop.toml", shop).refusal("evaluate mrp-kanban:shop.toml");
    assert_mentions(&refusal, &["more than 10^12 parts"]);
}

#[test]
fn mrp_share_gives_the_shop_with_those_order_sizes() {
    let mut shop = include_str!("../../examples/mrp-kanban.toml").to_owned();
    for (from, to) in [
        ("100, sd = 50", "120, sd = 60"),
        ("150, sd = 75", "180, sd = 90"),
        ("100, sd = 25", "80, sd = 20"),
        ("150, sd = 37.5", "120, sd = 30"),
    ] {
        shop = shop.replace(from, to);
    }
    let folder = Folder::with("shop.toml", shop);
    let describe =
        |model: &str| folder.json(&format!("describe {model} --option allocation=segmented"));
    let shifted = describe("mrp-kanban --option mrp-share=0.6");
    assert_eq!(shifted["fingerprint"], describe("mrp-kanban:shop.toml")["fingerprint"]);
    // 300 parts of 4.86 minutes, in a day of 1,440 minutes.
    assert_mentions(shifted["summary"].as_str().unwrap(), &["load 101.2%"]);
    assert_eq!(describe("mrp-kanban --option mrp-share=0.5"), describe("mrp-kanban"));

    for share in ["0", "1", "60", "60%", "nan"] {
        let cause = folder.refusal(&format!("describe mrp-kanban --option mrp-share={share}"));
        assert_mentions(&cause, &["mrp-share", "from 0.01 to 0.99"]);
    }
    let only_mrp =
        Folder::with("shop.toml", folder.read("shop.toml").replace("\"kanban\"", "\"mrp\""));
    assert_mentions(
        &only_mrp.refusal("study mrp-kanban:shop.toml --option mrp-share=0.6"),
        &["with mrp-share=0.6, no kanban item has a `demand`"],
    );
}
