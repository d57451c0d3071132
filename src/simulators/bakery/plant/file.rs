//! A bakery's TOML file, as it is written. docs/reference/models/bakery.md explains the keys.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::input;

pub(super) const FORMAT_VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct PlantFile {
    #[serde(rename = "format")]
    _format: Option<u32>,
    pub name: Option<String>,
    #[serde(default)]
    pub gap_minutes: f64,
    pub outside: Outside,
    #[serde(default)]
    pub penalties: Penalties,
    pub products: IndexMap<String, ProductEntry>,
    pub stations: IndexMap<String, StationEntry>,
    pub zones: IndexMap<String, ZoneEntry>,
    #[serde(default)]
    pub converters: IndexMap<String, ConverterEntry>,
    pub providers: IndexMap<String, ProviderEntry>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`outside` needs 1 temperature, or 24")]
pub(super) enum Outside {
    Always(f64),
    ByHour(Vec<f64>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", expecting = "a product's table")]
pub(super) struct ProductEntry {
    pub route: Vec<String>,
    pub storage_cost: f64,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Machine,
    Conveyor,
    #[default]
    Storage,
}

#[derive(Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", expecting = "a station's table")]
pub(super) struct StationEntry {
    pub kind: Kind,
    pub zone: Option<String>,
    pub minutes: Option<f64>,
    pub interval_minutes: Option<f64>,
    pub run_on_minutes: Option<f64>,
    pub max_wait_minutes: Option<f64>,
    pub setup_minutes: Option<f64>,
    pub power: Option<f64>,
    pub heat_per_unit: Option<f64>,
    pub heat_capacity: Option<f64>,
    pub conductance: Option<f64>,
    pub heating: Option<ControlEntry>,
    pub cooling: Option<ControlEntry>,
}

#[derive(PartialEq, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { to = 18, power = 30, from = \"heater\" }"
)]
pub(super) struct ControlEntry {
    pub to: f64,
    pub power: f64,
    pub from: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", expecting = "a zone's table")]
pub(super) struct ZoneEntry {
    pub heat_capacity: f64,
    #[serde(default)]
    pub walls: IndexMap<String, f64>,
    pub initial: Option<f64>,
    pub heating: Option<ControlEntry>,
    pub cooling: Option<ControlEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { from = \"gas\", efficiency = 0.9 }")]
pub(super) struct ConverterEntry {
    pub from: String,
    pub efficiency: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a provider's table")]
pub(super) struct ProviderEntry {
    pub price: f64,
    #[serde(default)]
    pub periods: Vec<PeriodEntry>,
    #[serde(default)]
    pub surcharge: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with days, from, to and price")]
pub(super) struct PeriodEntry {
    pub days: String,
    pub from: String,
    pub to: String,
    pub price: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(in crate::simulators::bakery) struct Penalties {
    pub missing_unit: f64,
    pub late_unit_hour: f64,
    pub separation_hour: f64,
}

impl Default for Penalties {
    fn default() -> Self {
        Self { missing_unit: 100.0, late_unit_hour: 1.0, separation_hour: 100.0 }
    }
}

/// Checks that the value of a key is in a range.
pub(super) fn within(key: &str, value: f64, [min, max]: [f64; 2]) -> Result<f64, String> {
    input::within(format_args!("`{key}`"), value, min..=max)
}
