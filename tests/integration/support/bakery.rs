//! The bakery's orders as the paper gives them, and its SciPy model.

use serde_json::{Value, json};

use super::process::Folder;
use super::simpy::{results, script};

pub const PLANT: &str = include_str!("../../../examples/bakery.toml");

/// The product, the quantity and the due time.
pub type Order = (&'static str, u32, u32);

/// Table 2.
pub fn scenario(number: u32) -> Vec<Order> {
    let products = "bbffbfbfbbbffbf".chars().map(|it| if it == 'b' { "baked" } else { "frozen" });
    let quantities = [6, 6, 20, 20, 24, 50, 36, 50, 8, 8, 8, 25, 25, 20, 75];
    let days =
        [2, 2, 2, 2, 3, 3, 5, 5, 6, 6, 6, 6, 6, 7, 7].map(|it| if number == 1 { it } else { 7 });
    products
        .zip(quantities)
        .zip(days)
        .map(|((product, units), day)| (product, units, 24 * day))
        .collect()
}

pub fn table(orders: &[Order]) -> String {
    let rows = orders.iter().map(|(product, units, due)| format!("{product},{units},{due} h\n"));
    format!("Product Type,Quantity,Due Time\n{}", rows.collect::<String>())
}

/// The flags that give a plan's variables.
pub fn settings(variables: &Value) -> String {
    variables
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, value)| format!(" --set {name}={value}"))
        .collect()
}

/// An objective or an indicator.
#[track_caller]
pub fn figure(result: &Value, name: &str) -> f64 {
    result["objectives"][name].as_f64().or(result["indicators"][name].as_f64()).unwrap()
}

pub fn week(orders: &[Order], plans: &[Value]) -> Value {
    json!({"hours": 168, "orders": orders, "plans": plans})
}

/// Each plan's figures and seconds. `solver` is a method of `solve_ivp` and its tolerance.
pub fn in_scipy(plant: &str, week: &Value, solver: [&str; 2]) -> Vec<Value> {
    let folder = Folder::with("plant.toml", plant);
    folder.write("week.json", week.to_string());
    let mut command = script("scipy_bakery.py");
    command.arg(folder.path("plant.toml")).args(solver);
    command.stdin(std::fs::File::open(folder.path("week.json")).unwrap());
    results(command)
}
