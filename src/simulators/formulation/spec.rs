//! A plant as its user describes it: by names, in hours, and not yet checked. This is the TOML format.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(super) const FORMAT: u32 = 1;
pub(super) const STAGES: [&str; 2] = ["formulation", "filling"];

/// The changeover time in hours, by the family before and the family after.
pub(super) type Changeovers = IndexMap<String, IndexMap<String, f64>>;

/// Its JSON is part of the fingerprint, so a new field has to stay out of it while it is not given.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PlantSpec {
    #[serde(default, rename = "format", skip_serializing)]
    pub _format: u32,
    pub lines: Vec<Line>,
    #[serde(default)]
    pub tanks: Vec<Tank>,
    #[serde(default)]
    pub shifts: Vec<Shift>,
    pub products: Vec<Product>,
    /// The changeover times, by stage name.
    #[serde(default)]
    pub changeovers: IndexMap<String, Changeovers>,
    pub orders: Vec<Order>,
    #[serde(default)]
    pub arrivals: Vec<Arrival>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Line {
    pub name: String,
    pub stage: String,
    pub team: Option<String>,
    pub crew: Option<f64>,
    /// The largest lot.
    pub capacity: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tank {
    pub name: String,
    pub capacity: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Shift {
    pub team: Option<String>,
    pub people: f64,
    pub days: Option<String>,
    pub from: Option<String>,
    pub to: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Product {
    pub name: String,
    /// A product without a family forms a family of its own.
    pub formulation_family: Option<String>,
    pub filling_family: Option<String>,
    /// The quantity per hour, by line name.
    pub rates: IndexMap<String, f64>,
    /// The amount of each material per unit of the product.
    #[serde(default)]
    pub recipe: IndexMap<String, f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Order {
    pub name: Option<String>,
    pub product: String,
    pub quantity: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Arrival {
    pub material: String,
    /// The arrival time in hours, which is zero for initial stock.
    #[serde(default)]
    pub time: f64,
    pub amount: f64,
}

impl Product {
    pub fn family(&self, stage: usize) -> &String {
        [&self.formulation_family, &self.filling_family][stage].as_ref().unwrap_or(&self.name)
    }
}

impl Order {
    pub fn name(&self) -> &String {
        self.name.as_ref().unwrap_or(&self.product)
    }
}

/// The stage that a name or a number from 1 stands for.
pub(super) fn stage_named(name: &str) -> Option<usize> {
    match name.trim().to_lowercase().trim_end_matches(" line") {
        "formulation" | "formulierung" | "1" => Some(0),
        "filling" | "abfüllung" | "2" => Some(1),
        _ => None,
    }
}
