//! A plant as data. A stored run holds one, so the fields are part of that format.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::time::{NEVER, Ticks};
use crate::input::check_limits;
use crate::model::{FingerprintBuilder, counted};
use crate::simulators::Storage;

const MAX_OPERATIONS: usize = 100_000;
const MAX_UNITS: usize = 1000;
const MAX_TIMES: usize = 1_000_000;
pub(crate) const MAX_OUTAGES: usize = 10_000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Plant {
    pub stages: Vec<Stage>,
    /// The names of the units, ordered by stage.
    pub units: Vec<String>,
    pub products: Vec<Product>,
    pub orders: Vec<Order>,
    pub downtime: Vec<Downtime>,
    pub storage: Storage,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stage {
    pub name: String,
    pub units: Range<usize>,
    /// A matrix with a row for the previous product and a column for the next. It is empty if the
    /// stage has no changeovers.
    pub changeovers: Vec<Ticks>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Product {
    pub name: String,
    /// The processing time on each unit, or [`NEVER`] if the unit cannot make the product.
    pub times: Vec<Ticks>,
}

/// One batch.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Order {
    pub name: String,
    pub product: usize,
    pub release: Ticks,
    pub due: Option<Ticks>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Downtime {
    pub unit: usize,
    pub start: Ticks,
    pub end: Ticks,
}

impl Plant {
    /// Builds a plant with one order for each product, and no downtime.
    pub(super) fn new(stages: Vec<Stage>, units: Vec<String>, products: Vec<Product>) -> Self {
        let order = |(product, Product { name, .. }): (usize, &Product)| Order {
            name: name.clone(),
            product,
            release: 0,
            due: None,
        };
        let orders = products.iter().enumerate().map(order).collect();
        Self { stages, units, products, orders, downtime: Vec::new(), storage: Storage::Unlimited }
    }

    pub fn stage_of(&self, unit: usize) -> usize {
        self.stages.partition_point(|stage| stage.units.end <= unit)
    }

    /// The changeovers to each product after this one, if the stage has any.
    pub fn changeovers_after(&self, stage: usize, product: usize) -> Option<&[Ticks]> {
        let count = self.products.len();
        self.stages[stage].changeovers.get(product * count..(product + 1) * count)
    }

    pub fn has_due_dates(&self) -> bool {
        self.orders.iter().any(|order| order.due.is_some())
    }

    pub fn size(&self) -> String {
        let counts = [
            counted(self.orders.len(), "order"),
            counted(self.products.len(), "product"),
            counted(self.units.len(), "unit"),
            counted(self.stages.len(), "stage"),
        ];
        format!("{}, storage {}", counts.join(", "), self.storage.name())
    }

    /// Adds the content, but not the files' names or layout.
    pub(super) fn add_to_fingerprint(&self, fingerprint: FingerprintBuilder) -> FingerprintBuilder {
        fn bytes(numbers: impl IntoIterator<Item = Ticks>) -> Vec<u8> {
            numbers.into_iter().flat_map(Ticks::to_le_bytes).collect()
        }
        let counts = [self.stages.len(), self.products.len(), self.orders.len()];
        let mut all = fingerprint.with(self.storage.name()).with(bytes(counts.map(|n| n as _)));
        for Stage { name, units, changeovers } in &self.stages {
            all = all.with(name).with(bytes([units.end as _])).with(bytes(changeovers.clone()));
        }
        all = self.units.iter().fold(all, FingerprintBuilder::with);
        for Product { name, times } in &self.products {
            all = all.with(name).with(bytes(times.clone()));
        }
        for Order { name, product, release, due } in &self.orders {
            all = all.with(name).with(bytes([*product as _, *release, due.unwrap_or(NEVER)]));
        }
        let downtime = self.downtime.iter().flat_map(|down| [down.unit as _, down.start, down.end]);
        all.with(bytes(downtime))
    }
}

/// Checks the size limits. `rows` is the number of orders or of products.
pub(crate) fn check_size(rows: usize, stages: usize, units: usize) -> Result<(), String> {
    check_limits(&[
        (units, MAX_UNITS, "units"),
        (rows.saturating_mul(stages), MAX_OPERATIONS, "for orders or products times stages"),
        (rows.saturating_mul(units), MAX_TIMES, "for orders or products times units"),
    ])
}
