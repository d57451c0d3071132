//! Small random formulation plants as TOML, for the tests here and those from outside.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Two lines a stage. Changeovers break the triangle inequality, and orders may share a product. With
/// `limits` it has few tanks, staff on shifts and late material. Without, use `lift=tanks`.
pub fn random_plant(seed: u64, orders: usize, has_limits: bool) -> String {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut text = String::new();
    let mut add = |table: &str, entries: String| {
        _ = writeln!(text, "{table}\n{}", entries.replace("; ", "\n"));
    };
    let teams = random.random_range(1..=2);
    for (number, name) in ["F1", "F2", "L1", "L2"].into_iter().enumerate() {
        let mut line =
            format!("name = '{name}'; stage = '{}'", ["formulation", "filling"][number / 2]);
        if has_limits {
            let (team, crew) = (number / 2 % teams, random.random_range(1..=2));
            line += &format!("; team = 'T{team}'; crew = {crew}");
        }
        // The first line of a stage can take any order whole.
        if number % 2 == 1 && random.random_bool(0.3) {
            line += "; capacity = 12";
        }
        add("[[lines]]", line);
    }
    for team in (0..teams).filter(|_| has_limits) {
        let days = ["Mon-Sun", "Mon-Fri", "Tue-Wed"][random.random_range(0..3)];
        for (people, days, from, to) in
            [(2..=3, days, "06:00", "18:00"), (0..=2, "Mon-Sun", "16:00", "07:00")]
        {
            let people = random.random_range(people);
            let hours = format!("days = '{days}'; from = '{from}'; to = '{to}'");
            add("[[shifts]]", format!("team = 'T{team}'; people = {people}; {hours}"));
        }
    }
    for tank in 0..random.random_range(0..=2) {
        add("[[tanks]]", format!("name = 'B{tank}'; capacity = {}", random.random_range(5..25)));
    }
    for number in 0..orders {
        let mut rates = Vec::new();
        for line in ["F1", "F2", "L1", "L2"] {
            if line.ends_with('1') || random.random_bool(0.7) {
                rates.push(format!("{line} = {}", f64::from(random.random_range(2..9)) / 2.0));
            }
        }
        let [first, second] = [(); 2].map(|()| random.random_range(0..3));
        let recipe = if has_limits && random.random() { "M = 1" } else { "M = 0" };
        let families = format!("formulation_family = 'G{first}'; filling_family = 'G{second}'");
        let tables = format!("rates = {{ {} }}; recipe = {{ {recipe} }}", rates.join(", "));
        add("[[products]]", format!("name = 'P{number}'; {families}; {tables}"));
        let product = if random.random_bool(0.2) { 0 } else { number };
        let quantity = random.random_range(4..25);
        add(
            "[[orders]]",
            format!("name = 'O{number}'; product = 'P{product}'; quantity = {quantity}"),
        );
    }
    add("[[arrivals]]", format!("material = 'M'; amount = {}", random.random_range(0..20)));
    let time = random.random_range(1..30);
    add("[[arrivals]]", format!("material = 'M'; amount = 1000; time = {time}"));
    for stage in ["formulation", "filling"] {
        let row = |from| {
            let [a, b, c] = [(); 3].map(|()| [0, 1, 2, 9][random.random_range(0..4)]);
            format!("G{from} = {{ G0 = {a}, G1 = {b}, G2 = {c} }}; ")
        };
        add(&format!("[changeovers.{stage}]"), (0..3).map(row).collect());
    }
    text
}
