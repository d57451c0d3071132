//! Against a model that shares no code with ours.

use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::bakery::{PLANT, figure, in_scipy, scenario, settings, week};
use crate::support::plant::{Random, quarters};
use crate::support::process::Folder;

#[test]
#[ignore = "needs Python"]
fn random_plans_cost_what_they_do_in_scipy() {
    // Its hall overheats and freezes, its freezer sags, and its baked goods are frozen as well.
    let strained = PLANT
        .replace("to = 26, power = 30", "to = 21, power = 3")
        .replace("to = 18, power = 30", "to = 18, power = 4")
        .replace("to = -30, power = 30", "to = -30, power = 16")
        .replace("to = 220, power = 80", "to = 220, power = 40")
        .replace("\"cooling\", \"packer\"", "\"cooling\", \"freezer\", \"packer\"");
    let random = &mut Random::seed_from_u64(1);
    for plant in [PLANT, &strained] {
        let folder = Folder::with("b.toml", plant);
        let mut plans = vec![folder.json("evaluate bakery:b.toml")["variables"].take()];
        plans.extend((0..3).map(|_| {
            json!({
                "start": (0..15).map(|_| quarters(random, 0, 672)).collect::<Value>(),
                "merged": (0..15).map(|_| random.random_ratio(1, 3)).collect::<Value>(),
                "setup_oven": quarters(random, 0, 12),
                "setup_freezer": quarters(random, 0, 12),
            })
        }));
        let theirs = in_scipy(plant, &week(&scenario(1), &plans), ["RK45", "1e-10"]);
        assert!(theirs.iter().any(|it| it["separation_cost"] != 0.0));
        assert!(plant == PLANT || theirs.iter().any(|it| it["spoiled_units"] != 0));
        for (plan, theirs) in plans.iter().zip(theirs) {
            let ours = folder.json(&format!("evaluate bakery:b.toml{}", settings(plan)));
            for (name, value) in theirs.as_object().unwrap().iter().filter(|it| it.0 != "seconds") {
                let (ours, theirs) = (figure(&ours, name), value.as_f64().unwrap());
                assert!(
                    (ours - theirs).abs() <= 1e-6 * theirs.abs(),
                    "{name}: {ours} and {theirs} for {plan}"
                );
            }
        }
    }
}
