//! A shop's TOML file, as it is written. docs/reference/models/mrp-kanban.md explains the keys.

use indexmap::IndexMap;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer};

pub(super) const FORMAT_VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct ShopFile {
    #[serde(rename = "format")]
    _format: Option<u32>,
    pub name: Option<String>,
    pub days: Option<f64>,
    pub warm_up_days: Option<f64>,
    pub hours_per_day: Option<f64>,
    pub holding_cost: Option<f64>,
    pub tardiness_ratio: Option<f64>,
    #[serde(default)]
    pub groups: IndexMap<String, GroupEntry>,
    #[serde(default)]
    pub items: IndexMap<String, ItemEntry>,
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    rename_all = "kebab-case",
    expecting = "a table such as { machines = 2 }"
)]
pub(super) struct GroupEntry {
    pub machines: f64,
    pub kanban_machines: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum ControlEntry {
    #[serde(alias = "MRP")]
    Mrp,
    #[serde(alias = "Kanban")]
    Kanban,
    #[serde(alias = "Purchased")]
    Purchased,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", expecting = "an item's table")]
pub(super) struct ItemEntry {
    pub control: ControlEntry,
    pub holding_cost: Option<f64>,
    #[serde(default)]
    pub components: IndexMap<String, f64>,
    #[serde(default)]
    pub routing: Vec<StepEntry>,
    pub demand: Option<DemandEntry>,
    lead_time: Option<NumberOr<RangeEntry>>,
    safety_stock: Option<NumberOr<RangeEntry>>,
    order_period: Option<NumberOr<RangeEntry>>,
    containers: Option<NumberOr<RangeEntry>>,
    container_size: Option<NumberOr<RangeEntry>>,
}

impl ItemEntry {
    /// The planning parameters that the file sets, by their keys.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, RangeEntry)> {
        let all = [
            ("lead-time", self.lead_time),
            ("safety-stock", self.safety_stock),
            ("order-period", self.order_period),
            ("containers", self.containers),
            ("container-size", self.container_size),
        ];
        all.into_iter().filter_map(|(key, range)| Some((key, range?.0)))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", expecting = "a step's table")]
pub(super) struct StepEntry {
    pub group: String,
    pub part_minutes: NumberOr<DistributionEntry>,
    #[serde(default)]
    pub setup_minutes: NumberOr<DistributionEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", expecting = "a table of the demand")]
pub(super) struct DemandEntry {
    pub orders_per_day: f64,
    #[serde(default)]
    pub arrivals: Arrivals,
    pub size: NumberOr<DistributionEntry>,
    #[serde(default)]
    pub lead_days: NumberOr<DistributionEntry>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Arrivals {
    #[default]
    Regular,
    #[serde(alias = "Poisson")]
    Poisson,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DistributionEntry {
    pub mean: f64,
    #[serde(default)]
    pub sd: f64,
}

impl From<f64> for DistributionEntry {
    fn from(mean: f64) -> Self {
        Self { mean, sd: 0.0 }
    }
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RangeEntry {
    pub default: Option<f64>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub step: Option<f64>,
}

impl From<f64> for RangeEntry {
    fn from(default: f64) -> Self {
        Self { default: Some(default), ..Self::default() }
    }
}

/// A table, or a number that is short for one.
#[derive(Clone, Copy, Default)]
pub(super) struct NumberOr<T>(pub T);

// An untagged enum would hide what is wrong with the table.
impl<'de, T: DeserializeOwned + From<f64>> Deserialize<'de> for NumberOr<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::Integer(number) => Ok(Self((number as f64).into())),
            toml::Value::Float(number) => Ok(Self(number.into())),
            table @ toml::Value::Table(_) => table.try_into().map(Self).map_err(Error::custom),
            other => Err(Error::custom(format!(
                "expected a number or a table, but found a {}",
                other.type_str()
            ))),
        }
    }
}
